/** The part of a scan that looks at every scale: the lattices of each graded search. */

import type { Lot } from "../../parallel/dispatch.ts";
import type { Search, SweepContext } from "../sweep-state.ts";
import type { Candidate } from "./blocks.ts";
import { pointsOf, spacingOf } from "./grid.ts";
import type { Rung } from "./lattice-peaks.ts";
import { type LatticeOutput, type LatticesTask, scanLattices } from "./lattice-peaks.ts";
import { type Lattice, latticesOver, sizeOf } from "./lattices.ts";

/** A point this many of a lattice's gaps from one of its maxima is taken to be on the same hill. */
const CELL = 1;

const inCell = ({ piece, t, gaps, value }: Rung, other: Candidate): boolean =>
  other.piece === piece &&
  other.ceiling >= value &&
  t.every((at, axis) => Math.abs(other.t[axis] - at) <= CELL * gaps[axis]);

/** The lattices' maxima become starts, or peaks as they are. Those on a hill that the even grid has shown are left out. */
export async function scanGraded(
  { dispatcher, keep }: SweepContext,
  searches: readonly Search[],
  climbing: boolean,
): Promise<void> {
  const live = searches.filter(({ graded, hole }) => graded && !hole);
  const outputs = live.map((): LatticeOutput[] => []);
  const lot = ({ atX, grid, lowerLevel }: Search, k: number): Lot<Lattice, LatticesTask, LatticeOutput[]> => {
    const all = latticesOver(atX.lower, atX.upper, pointsOf(grid), !lowerLevel.even);
    const spacing = lowerLevel.even ? spacingOf(grid) : 1;
    return {
      program: atX.program,
      kind: "lattices",
      items: all.values(),
      count: all.length,
      weight: all.reduce((sum, lattice) => sum + sizeOf(lattice) / all.length, 0),
      task: (lattices) => ({ kind: "lattices", ...atX, lattices, spacing, keep }),
      perform: scanLattices,
      take(found, first) {
        for (const [i, output] of found.entries()) {
          outputs[k][first + i] = output;
          // Beside an even grid they are probes, like a scatter, and the count stays that of the grid.
          if (!lowerLevel.even) dispatcher.meter.pointsScanned += output.points;
        }
      },
    };
  };
  await dispatcher.deal(live.map(lot));
  for (const [k, search] of live.entries()) {
    const rungs = outputs[k].flatMap((output) => output.rungs);
    search.hole = outputs[k].find(({ hole }) => hole)?.hole;
    if (climbing)
      search.starts = [
        ...search.starts,
        ...rungs.filter((rung) => !search.candidates.some((one) => inCell(rung, one))),
      ];
    else search.peaks = search.lowerLevel.distinct([...search.peaks, ...rungs], search.atX);
  }
}
