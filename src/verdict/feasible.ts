/** Why a point that a search has found violated is not feasible: a hole, round-off, or a method that fell short. */

import { figure } from "../common/words.ts";
import type { Sweep } from "../search/coordinator.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { describePoint, describeUndefined } from "../search/points/describe.ts";
import type { Context } from "./context.ts";
import { ROUND_OFF } from "./thresholds.ts";

export interface Defect {
  /** Why the point is not optimal. */
  readonly defect?: string;
  /** Round-off is the cause, so no other method would do better. */
  readonly hopeless?: boolean;
}

export const OUT_OF_REACH = "round-off puts the tolerance out of reach";

/** Undefined if the point is feasible. `sweep` must be the confirmation at x. */
export function feasibilityDefect({ problem, thresholds }: Context, x: Float64Array, sweep: Sweep): Defect | undefined {
  const { peaks, hole } = sweep;
  if (sweep.worst <= thresholds.tolerance) return undefined;
  if (hole) return { defect: describeUndefined(problem, x, hole, hole.fault) };
  const [worst] = peaks;
  const noise = ROUND_OFF.violation * calculusOf(problem).condition(worst).read(x).noise;
  const violation = `constraint ${describePoint(problem, worst, x)} is violated by ${figure(worst.value * (problem.constraints[worst.constraint].unit ?? 1), 3)}`;
  return worst.value <= noise
    ? { defect: `${OUT_OF_REACH}: ${violation}`, hopeless: true }
    : { defect: `the method made no more progress, and ${violation}` };
}
