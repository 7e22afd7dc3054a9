/** Chooses rows that span all of them, by Gram–Schmidt with the largest remainder first, so that they are well conditioned. */

import { addScaled, dot, norm } from "../../linalg/vectors.ts";

/** With entries of at most about 1, a remainder below this may be round-off. */
const DEPENDENT = 1e-11;

/** A row that is alone in some column needs no arithmetic, and that is true of nearly all in a sum of squares. */
function peeled(rows: readonly Float64Array[]): { lone: number[]; rest: number[]; columns: number[] } {
  const counts = new Int32Array(rows[0].length);
  for (const row of rows) for (let j = 0; j < row.length; j++) if (row[j]) counts[j]++;
  const isLone = rows.map((row) => row.some((entry, j) => counts[j] === 1 && Math.abs(entry) > Math.sqrt(DEPENDENT)));
  const rest = [...rows.keys()].filter((i) => !isLone[i]);
  const columns = [...counts.keys()].filter((j) => counts[j] && rest.some((i) => rows[i][j]));
  return { lone: [...rows.keys()].filter((i) => isLone[i]), rest, columns };
}

/** Their places, in order. Any of the `preferred` rows goes before the others. `spend` is told of each multiplication. */
export function independentRows(
  rows: readonly Float64Array[],
  spend: (multiplications: number) => void,
  preferred: (place: number) => boolean = () => true,
): number[] {
  if (!rows.length) return [];
  const { lone: chosen, rest, columns } = peeled(rows);
  let open = rest.map((place) => {
    const remainder = Float64Array.from(columns, (j) => rows[place][j]);
    return { place, remainder, length: norm(remainder) };
  });
  for (;;) {
    open = open.filter(({ length }) => length > DEPENDENT);
    if (!open.length) return chosen.sort((a, b) => a - b);
    const first = open.filter(({ place }) => preferred(place));
    const pivot = (first.length ? first : open).reduce((a, b) => (b.length > a.length ? b : a));
    const direction = pivot.remainder.map((entry) => entry / pivot.length);
    chosen.push(pivot.place);
    for (const row of open) {
      const along = dot(direction, row.remainder);
      if (!along) continue;
      addScaled(row.remainder, -along, direction);
      row.length = row === pivot ? 0 : norm(row.remainder);
      spend(columns.length);
    }
  }
}
