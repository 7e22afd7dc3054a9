/**
 * Prepares the proof that a job whose `where` conditions move with x is infeasible. Bounds over boxes of variables need
 * fixed indices, and such an index says something only while it stays in its set. A peak on the rim leaves at the least
 * move, so points that lie deeper in the set are added.
 */

import { Region } from "../../evaluate/point/region.ts";
import { hasRims, unguarded } from "../../job/moving/movement.ts";
import type { Problem } from "../../job/problem.ts";
import { scatter } from "../../linalg/sequences.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";

/** So many points are spread over each box, and drawn into the set at x. */
const SPREAD = 16;
/** Each of those, and each cut, is also taken at these shares of its way from their centre. */
const DEPTHS = [0.9, 0.5];

function pointsWithin(
  problem: Problem,
  x: Float64Array,
  constraint: number,
  cuts: readonly IndexPoint[],
): Float64Array[] {
  const { lower, upper } = problem.constraints[constraint].set;
  const d = lower.length;
  const region = new Region(lower, upper, unguarded(problem.constraints[constraint]).cuts);
  region.uniforms = x;
  const scattered = scatter(lower, upper, SPREAD);
  const spread = Array.from({ length: SPREAD }, (_, k) => scattered.slice(k * d, k * d + d));
  const own = cuts.filter((cut) => cut.constraint === constraint).map(({ t }) => t);
  const members = [...own, ...spread].flatMap((t) => region.project(t) ?? []);
  const centre = Float64Array.from(lower, (_, axis) => members.reduce((sum, t) => sum + t[axis] / members.length, 0));
  const deeper = DEPTHS.flatMap((share) =>
    members.map((t) => t.map((at, axis) => centre[axis] + share * (at - centre[axis]))),
  );
  const fixed = calculusOf(problem).region(constraint);
  return [centre, ...deeper, ...spread].flatMap((t) => fixed.project(t) ?? []);
}

/** The problem with guarded pieces in the place of moving cuts, and further index points of it. */
export function heldStill(
  problem: Problem,
  x: Float64Array,
  cuts: readonly IndexPoint[],
): { problem: Problem; points: IndexPoint[] } {
  const points = problem.constraints.flatMap((one, constraint) =>
    (hasRims(one) ? pointsWithin(problem, x, constraint, cuts) : []).flatMap((t) =>
      one.pieces.map((_, piece) => ({ constraint, piece, t })),
    ),
  );
  const constraints = problem.constraints.map((one) => (hasRims(one) ? { ...one, movement: undefined } : one));
  return { problem: { ...problem, constraints }, points };
}
