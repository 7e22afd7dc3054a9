/**
 * What a point gains from the violation that the tolerance lets pass. The tolerance is absolute, so under large
 * multipliers a violation within it can be worth the whole objective. Such a point is feasible and stationary, and yet
 * its objective says nothing of the job's: x t² + t ≤ 0 on [0, 1] has no solution, but x = −1e9 misses by only 2.5e-10.
 */
import { figure } from "../common/words.ts";
import { type Smooth, sizesAt } from "../finite/model.ts";
import { dotSize } from "../linalg/vectors.ts";
import type { Sweep } from "../scan/coordinator.ts";
import { calculusOf } from "./calculus.ts";
import { type Cut, pullOf } from "./method.ts";
import { nearest } from "./nearest.ts";
import type { Run } from "./run.ts";
import { describeSite } from "./sites.ts";

/** The share of the objective that a violation may be worth. A root of the tolerance, as at a cusp of the feasible set. */
const shareFor = (tolerance: number): number => Math.max(0.01, tolerance ** 0.25);

/** Why the objective at a feasible point cannot be trusted, if it cannot. `sweep` is the confirmation at x. */
export function leewayDefect(run: Run, x: Float64Array, cuts: readonly Cut[], sweep: Sweep): string | undefined {
  const { problem, settings } = run;
  const share = shareFor(settings.tolerance);
  const value = Math.abs(run.value(x));
  if (!(pullOf(cuts) * sweep.worst > share * value)) return undefined;
  // An objective near zero is measured by how much it would change over the size of each variable.
  const calculus = calculusOf(problem);
  const sizes = sizesAt(calculus.scales, x);
  const swing = (of: Smooth): number => dotSize(of.read(x).gradient, sizes);
  const allowed = share * Math.max(calculus.scales.unit, value, swing(calculus.objective));
  const gains = cuts.map((cut) => {
    const peak = nearest(problem, cut, sweep.peaks);
    const worth = Math.abs(cut.multiplier) * Math.max(0, peak?.value ?? 0);
    if (!peak || worth <= allowed / cuts.length) return { peak, worth };
    // A cut with hardly any slope has a huge multiplier, which does not carry over to a steeper peak.
    return { peak, worth: worth * Math.min(1, swing(calculus.condition(cut)) / swing(calculus.condition(peak))) };
  });
  const total = gains.reduce((sum, { worth }) => sum + worth, 0);
  const { peak } = gains.reduce((most, gain) => (gain.worth > most.worth ? gain : most));
  if (!peak || !(total > allowed)) return undefined;
  return (
    `the objective cannot be trusted: constraint ${describeSite(problem, peak)} is violated by only ` +
    `${figure(peak.value, 3)}, but that is worth about ${figure(total, 2)} of it. ` +
    "Either no point is strictly within the constraint, or it needs to be scaled up"
  );
}
