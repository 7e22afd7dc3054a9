/**
 * What a point gains from the violation that the tolerance lets pass. The tolerance is absolute, so under large
 * multipliers a violation within it can be worth the whole objective. Such a point is feasible and stationary, and yet
 * its objective says nothing of the job's: x t² + t ≤ 0 on [0, 1] has no solution, but x = −1e9 misses by only 2.5e-10.
 */
import { figure } from "../common/words.ts";
import { sizesAt } from "../finite/model.ts";
import { dotSize } from "../linalg/vectors.ts";
import type { Sweep } from "../search/coordinator.ts";
import type { Cut, IndexPoint } from "../search/index-point.ts";
import { pullOf } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { describePoint } from "../search/points/describe.ts";
import { nearest } from "../search/points/nearest.ts";
import { slopesAt } from "../search/points/slopes.ts";
import type { Context } from "./context.ts";

/** Why the objective at a feasible point cannot be trusted, if it cannot. `sweep` is the confirmation at x. */
export function violationWorthDefect(
  context: Context,
  x: Float64Array,
  cuts: readonly Cut[],
  sweep: Sweep,
): string | undefined {
  const { problem, thresholds } = context;
  const share = thresholds.optimal.violationWorth;
  const value = Math.abs(context.value(x));
  if (!(pullOf(cuts) * sweep.worst > share * value)) return undefined;
  // An objective near zero is measured by how much it would change over the size of each variable.
  const sizes = sizesAt(x);
  const swing = (point: IndexPoint): number => {
    const { values, places } = slopesAt(problem, x, point);
    return dotSize(Float64Array.from(values), places ? Float64Array.from(places, (j) => sizes[j]) : sizes);
  };
  const allowed = share * Math.max(1, value, dotSize(calculusOf(problem).objective.read(x).gradient, sizes));
  const gains = cuts.map((cut) => {
    const peak = nearest(problem, cut, sweep.peaks);
    const worth = Math.abs(cut.multiplier) * Math.max(0, peak?.value ?? 0);
    if (!peak || worth <= allowed / cuts.length) return { peak, worth };
    // A cut with hardly any slope has a huge multiplier, which does not carry over to a steeper peak.
    return { peak, worth: worth * Math.min(1, swing(cut) / swing(peak)) };
  });
  const total = gains.reduce((sum, { worth }) => sum + worth, 0);
  const { peak } = gains.reduce((most, gain) => (gain.worth > most.worth ? gain : most));
  if (!peak || !(total > allowed)) return undefined;
  return (
    `the objective cannot be trusted: constraint ${describePoint(problem, peak)} is violated by only ` +
    `${figure(peak.value, 3)}, but that is worth about ${figure(total, 2)} of it. ` +
    "Either no point is strictly within the constraint, or it needs to be scaled up"
  );
}
