/** What can still be said of a point that falls short of optimal. */

import { figure } from "../common/words.ts";
import type { Doubt } from "./accuracy.ts";
import { accuracyOf, errorOf, isRoundOff } from "./accuracy.ts";
import { NEAR_MISS } from "./thresholds.ts";

/** How far a nearly optimal point may be from the optimum, as a share of the objective, and from feasible. */
export interface Reached {
  readonly accuracy: number;
  readonly violation: number;
}

/** Undefined unless the point is near to both. `worst` is its violation, as a multiple of the loosest tolerance. */
export function nearMiss(doubt: Doubt, accuracy: number, worst: number, violation: number): Reached | undefined {
  return accuracyOf(doubt) <= Math.max(accuracy, NEAR_MISS.accuracy) && worst <= NEAR_MISS.violation
    ? { accuracy: accuracyOf(doubt), violation: Math.max(0, violation) }
    : undefined;
}

export const describeReached = ({ accuracy, violation }: Reached): string =>
  `the point is nearly optimal: its multipliers put the objective within about ${figure(accuracy, 2)} of the optimum, relatively, with a violation of ${figure(violation, 2)}`;

/** Why a point that is feasible and stationary is not known to be within the accuracy. */
export function describeDoubt(doubt: Doubt, accuracy: number): string {
  const short = `the objective is not known to the accuracy ${accuracy}`;
  const error = errorOf(doubt);
  if (isRoundOff(doubt)) return `${short}, as round-off hides its digits`;
  if (doubt.above === error)
    return `${short}, as it may owe too much to a tiny violation: perhaps no point is strictly within the constraints`;
  return 2 * doubt.fall >= error
    ? `${short}, as it may still improve along a direction that changes the constraints very little`
    : `${short}, as the duality gap stays open`;
}
