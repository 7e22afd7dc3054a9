/** The one place where a point earns the name optimal: feasibility and the KKT conditions, on the job's own constraints. */

import { figure } from "../common/words.ts";
import { stationarityFor } from "../finite/model.ts";
import { EPS } from "../linalg/vectors.ts";
import type { Sweep } from "../scan/coordinator.ts";
import { calculusOf } from "./calculus.ts";
import { hasKinks, multipliersAtKink } from "./kinks.ts";
import { bestMultipliers, kktErrors } from "./kkt-test.ts";
import { type Cut, cutsOf, type Outcome } from "./method.ts";
import type { Run } from "./run.ts";
import { describeSite, describeUndefined } from "./sites.ts";

export interface Verdict {
  /** Why the point is not optimal. */
  readonly defect?: string;
  /** Round-off is the cause, so no other method would do better. */
  readonly hopeless?: boolean;
  /** The multipliers that show it to be stationary. */
  readonly cuts: readonly Cut[];
}

function infeasibility(run: Run, x: Float64Array, { peaks, hole }: Sweep): Omit<Verdict, "cuts"> {
  const { problem, settings } = run;
  if (hole) return { defect: describeUndefined(problem, x, hole, hole.fault) };
  const [worst] = peaks;
  const { noise } = calculusOf(problem).condition(worst).read(x);
  const violation = `constraint ${describeSite(problem, worst)} is violated by ${figure(worst.value, 3)}`;
  return worst.value <= 16 * noise
    ? { defect: `${outOfReach(settings.tolerance, 16 * noise)}: ${violation}`, hopeless: true }
    : { defect: `the method made no more progress, and ${violation}` };
}

const outOfReach = (tolerance: number, needed: number): string =>
  `round-off puts the tolerance ${tolerance} out of reach (try 1e${Math.ceil(Math.log10(needed))}, or rescale the job)`;

/** `sweep` must be the confirmation at the outcome's point. If the method's multipliers will not do, others are sought. */
export async function judge(run: Run, { x, cuts }: Outcome, sweep: Sweep): Promise<Verdict> {
  const {
    problem,
    settings: { tolerance },
  } = run;
  if (!(sweep.worst <= tolerance)) return { ...infeasibility(run, x, sweep), cuts };
  if (!Number.isFinite(run.value(x))) return { defect: describeUndefined(problem, x), cuts };
  const own = kktErrors(run, x, cuts);
  if (own.passed) return { cuts };
  const calculus = calculusOf(problem);
  const touching = [...cuts, ...sweep.peaks].filter((site) => calculus.value(x, site) >= -tolerance);
  const model = calculus.modelAt(touching, tolerance);
  const refitted = cutsOf(touching, await run.subproblem(bestMultipliers(model, x)));
  const { passed, slope } = kktErrors(run, x, refitted);
  if (passed) return { cuts: refitted };
  if (own.noise > 1 / 16 || tolerance < 4 * EPS) {
    const advice = outOfReach(tolerance, 64 * Math.max(own.noise * tolerance, EPS));
    return { defect: `${advice}: the point is feasible, and as good as can be told`, hopeless: true, cuts };
  }
  const mixed = hasKinks(problem) ? await run.subproblem(multipliersAtKink(model, x)) : undefined;
  if (mixed) return { cuts: cutsOf(touching, mixed) };
  const size = figure(slope * stationarityFor(tolerance), 3);
  return {
    defect: `the point is feasible but not stationary: the Lagrangian's gradient has relative size ${size}`,
    cuts,
  };
}
