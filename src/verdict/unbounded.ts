/** When a method is to stop following a falling objective, and claim that the job is unbounded. The claim is then checked. */

import type { Problem } from "../job/problem.ts";
import { dot, dotSize, sameEntries } from "../linalg/vectors.ts";
import type { Sweep } from "../search/coordinator.ts";
import type { IndexPoint } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { CANCELLED, FAR } from "./claim-thresholds.ts";
import type { Context } from "./context.ts";

/** Whether the objective has fallen as far as it can be followed. */
export const isAbyssal = (context: Context, x: Float64Array): boolean => context.value(x) < FAR.abyss;

/** Whether no peak is above `aim` by more than round-off, which far out is large. */
export const isFeasibleFarOut = ({ problem }: Context, x: Float64Array, { peaks }: Sweep, aim: number): boolean =>
  !peaks.some(
    (peak) => peak.value > aim && peak.value > aim + FAR.noise * calculusOf(problem).condition(peak).read(x).noise,
  );

/**
 * Whether the terms of a linear constraint, which vary with the index, cancel along d at most of its points. In doubles,
 * columns that are dependent then cannot be told from those that only nearly are.
 */
export function restsOnCancellation(problem: Problem, d: Float64Array, points: readonly IndexPoint[]): boolean {
  const lists = new Map<unknown, Float64Array[]>();
  for (const point of points) {
    const piece = problem.constraints[point.constraint].pieces[point.piece];
    if (piece.degree !== 1 || !point.t.length) continue;
    if (!lists.has(piece)) lists.set(piece, []);
    lists.get(piece)?.push(calculusOf(problem).condition(point).read(d).gradient);
  }
  const cancels = (row: Float64Array): boolean => Math.abs(dot(row, d)) < CANCELLED.suspect * dotSize(row, d);
  return [...lists.values()].some(
    (rows) => 2 * rows.filter(cancels).length > rows.length && rows.some((row) => !sameEntries(row, rows[0])),
  );
}
