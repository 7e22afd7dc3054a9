/**
 * Points that may beat the best so far. A relaxation's solution is seldom feasible as it stands, but often is once the
 * linear variables are chosen afresh: an epigraph variable need only be raised. A candidate is only a start for a solve.
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import { middle } from "../../../linalg/interval/interval.ts";
import type { GlobalProgram } from "../program.ts";
import { finderOf, type Witness } from "./finder.ts";
import { type Affine, Simplex } from "./simplex.ts";

export interface Candidate {
  readonly x: Float64Array;
  /** What is minimised, at x. */
  readonly value: number;
}

/** x with the best linear variables that satisfy these index points, if any do. Slopes are in those variables. */
export function repaired(
  program: GlobalProgram,
  ranges: readonly Interval[],
  x: Float64Array,
  cost: readonly Interval[],
  witnesses: readonly Witness[],
  slopesOf: (witness: Witness) => readonly Interval[] | undefined,
): Candidate | undefined {
  const { linear, constraints } = program;
  const finder = finderOf(program);
  const affine = (value: number, slopes: readonly Interval[], sign = 1): Affine => {
    const values = slopes.map((slope) => sign * middle(slope));
    const constant = values.reduce((sum, slope, k) => sum - slope * x[linear[k]], sign * value);
    return { columns: [...values.keys()], values, constant };
  };
  const rows: Affine[] = [];
  for (const witness of witnesses) {
    const [value, slopes] = [finder.valueAt(x, witness), linear.length ? slopesOf(witness) : []];
    if (!slopes || !(value < Infinity)) return undefined;
    for (const sign of constraints[witness.constraint].equality ? [1, -1] : [1]) rows.push(affine(value, slopes, sign));
  }
  const units = linear.map((j) => Math.min(ranges[j].hi - ranges[j].lo, Math.max(1, Math.abs(x[j]))) || 1);
  const own = linear.map((j) => ranges[j]);
  const { feasible, point } = new Simplex(own, units, rows).minimise(affine(0, cost));
  if (!feasible) return undefined;
  const mended = x.slice();
  for (const [k, j] of linear.entries()) mended[j] = point[k];
  return { x: mended, value: finder.objectiveAt(mended) };
}
