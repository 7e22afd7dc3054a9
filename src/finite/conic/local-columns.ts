/**
 * Finds the free entries that Newton's equations can lose one by one: those that are in only a few rows, and meet no other
 * such entry there. The variable behind each term of a sum of `abs` is one, so 50,000 of them cost next to nothing.
 */
import type { ConicProgram, ConicRow } from "./program.ts";

const MOST_ROWS = 8;
/**
 * A row with this share of the entries is long. While such rows are rare, they do better to stay in Newton's equations: a local
 * entry would have them eliminated, which couples all their columns. A sum of hidden variables in a constraint is one.
 */
const LONG = { entries: 64, share: 0.2, rarity: 16 };

/** Not zero for such an entry of x. */
export function localEntries({ size, rows, open }: ConicProgram, owners: Int32Array): Uint8Array {
  const local = new Uint8Array(size);
  if (!open) return local;
  const counts = new Int32Array(size);
  /** For each entry, the rows or cones that it is in. */
  const groups = new Int32Array(size * MOST_ROWS);
  const isLong = ({ terms }: ConicRow): boolean => terms.length >= Math.max(LONG.entries, LONG.share * size);
  const areRare = LONG.rarity * rows.filter(isLong).length < size;
  for (let i = 0, group = 0; i < rows.length; i++) {
    const { terms, kind, recurring } = rows[i];
    if (recurring) continue;
    if (kind !== "tail") group = i;
    const barred =
      kind === "equality" ||
      (areRare && isLong(rows[i])) ||
      rows[group].kind === "matrix" ||
      terms.some((term) => typeof term !== "number" || owners[term] >= 0);
    for (const term of terms) {
      if (typeof term !== "number") continue;
      if (counts[term] < MOST_ROWS) groups[term * MOST_ROWS + counts[term]] = group;
      counts[term] += barred ? MOST_ROWS + 1 : 1;
    }
  }
  const taken = new Uint8Array(rows.length);
  // Added variables come last, and are the likeliest.
  for (let j = size - 1; j >= 0; j--) {
    if (open[j] || owners[j] >= 0 || !counts[j] || counts[j] > MOST_ROWS) continue;
    const own = groups.subarray(j * MOST_ROWS, j * MOST_ROWS + counts[j]);
    if (own.some((group) => taken[group])) continue;
    for (const group of own) taken[group] = 1;
    local[j] = 1;
  }
  return local;
}
