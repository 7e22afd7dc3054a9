/**
 * What the methods are shown of an identity. Its rows already hold it in every subproblem, so a peak of it says nothing
 * new unless the rows are met and it is not. As cuts, the others would depend on the rows and leave no interior.
 */

import type { Problem } from "../job/problem.ts";
import type { Sweep } from "./coordinator.ts";
import type { Peak } from "./index-point.ts";

/** The sweep with the peaks that are of no use as cuts set aside. */
export function withIdentitiesAside({ constraints }: Problem, sweep: Sweep, tolerance: number): Sweep {
  const kindOf = ({ constraint }: Peak): string | undefined => constraints[constraint].identity;
  if (!sweep.peaks.some(kindOf)) return sweep;
  const rowsMet = !sweep.peaks.some((peak) => kindOf(peak) === "row" && peak.value > tolerance);
  const isIdle = (peak: Peak): boolean => kindOf(peak) === "whole" && !(rowsMet && peak.value > tolerance);
  const peaks = sweep.peaks.filter((peak) => !isIdle(peak));
  return { peaks, worst: peaks[0]?.value ?? -Infinity, aside: sweep.peaks.filter(isIdle) };
}
