/** An interior point spreads the multiplier of each active peak over the cuts round it. */

import type { Problem } from "../../../job/problem.ts";
import { addScaled, moved } from "../../../linalg/vectors.ts";
import type { Cut, Peak } from "../../../search/index-point.ts";
import { calculusOf } from "../../../search/points/calculus.ts";
import { nearest } from "../../../search/points/nearest.ts";

/** The cuts that are nearer to one peak than to any other of the same piece. */
export interface Cluster<T extends Cut> {
  readonly peak: Peak;
  readonly cuts: T[];
}

export function clustersOf<T extends Cut>(problem: Problem, peaks: readonly Peak[], cuts: readonly T[]): Cluster<T>[] {
  const clusters = new Map(peaks.map((peak): [Peak, Cluster<T>] => [peak, { peak, cuts: [] }]));
  for (const cut of cuts) clusters.get(nearest(problem, cut, peaks) as Peak)?.cuts.push(cut);
  return [...clusters.values()];
}

/**
 * One cut with the multipliers of a cluster, at their centre of mass t̄. As Σ y_j a(t_j) = (Σ y_j) a(t̄) to second order
 * in the spread, t̄ is much nearer to the true active index than the cuts on either side of it are.
 */
export function centreOf(problem: Problem, { peak, cuts }: Cluster<Cut>): Cut {
  const multiplier = cuts.reduce((sum, cut) => sum + cut.multiplier, 0);
  const t = peak.t.slice();
  if (multiplier > 0) for (const cut of cuts) addScaled(t, cut.multiplier / multiplier, moved(cut.t, -1, peak.t));
  const { constraint, piece } = peak;
  const duals = cuts.flatMap(({ dual }) => (dual ? [dual] : []));
  return {
    constraint,
    piece,
    t: calculusOf(problem).region(constraint).project(t) ?? peak.t,
    multiplier,
    ...(duals.length > 0 && { dual: duals.reduce((sum, dual) => moved(sum, 1, dual)) }),
  };
}
