/** The first things that an optimal point must show, on the job's own constraints: feasibility and the KKT conditions. */

import { mapInSteps } from "../common/steps.ts";
import { figure } from "../common/words.ts";
import { READING } from "../evaluate/point/smooth.ts";
import type { Sweep } from "../search/coordinator.ts";
import type { Cut } from "../search/index-point.ts";
import { cutsOf } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { describeUndefined } from "../search/points/describe.ts";
import { conicDefect, isDual } from "./conditions/duality.ts";
import { hasKinks, multipliersAtKink } from "./conditions/kinks.ts";
import { bestMultipliers, kktErrors } from "./conditions/kkt.ts";
import type { Context, Evidence } from "./context.ts";
import { modelAt } from "./context.ts";
import type { Defect } from "./feasible.ts";
import { feasibilityDefect, OUT_OF_REACH } from "./feasible.ts";
import { ROUND_OFF } from "./thresholds.ts";

export interface Verdict extends Defect {
  /** The multipliers that show it to be stationary. */
  readonly cuts: readonly Cut[];
  /** They hold for a mixture of gradients at a kink. */
  readonly atKink?: boolean;
}

/** For a feasible point. If the method's multipliers will not do, others are sought. */
async function judgeStationarity(context: Context, { x, cuts }: Evidence, sweep: Sweep): Promise<Verdict> {
  const { problem, thresholds } = context;
  const { tolerance } = thresholds;
  if (!Number.isFinite(context.value(x))) return { defect: describeUndefined(problem, x), cuts };
  const own = await kktErrors(context, { x, cuts });
  if (own.passed) return { cuts };
  const touching = (
    await context.subproblem(
      mapInSteps([...cuts, ...sweep.peaks], READING * x.length, (point) =>
        calculusOf(problem).value(x, point) >= -tolerance ? [point] : [],
      ),
    )
  ).flat();
  const model = await context.subproblem(modelAt(context, touching));
  const refitted = cutsOf(touching, await context.subproblem(bestMultipliers(model, x, thresholds)));
  const { passed, slope } = await kktErrors(context, { x, cuts: refitted });
  if (passed) return { cuts: refitted };
  if (own.noise > ROUND_OFF.gapShare || tolerance < ROUND_OFF.leastTolerance) {
    return { defect: `${OUT_OF_REACH}: the point is feasible, and as good as can be told`, hopeless: true, cuts };
  }
  const mixed = hasKinks(problem) ? await context.subproblem(multipliersAtKink(model, x, thresholds)) : undefined;
  if (mixed) return { cuts: cutsOf(touching, mixed), atKink: true };
  const size = figure(slope * thresholds.finite.stationarity, 3);
  return {
    defect: `the point is feasible but not stationary: the Lagrangian's gradient has relative size ${size}`,
    cuts,
  };
}

/** Feasibility, and the conditions of first order. `sweep` must be the confirmation at the point. */
export async function judge(context: Context, evidence: Evidence, sweep: Sweep): Promise<Verdict> {
  const { x, cuts } = evidence;
  const violation = feasibilityDefect(context, x, sweep);
  if (violation) return { ...violation, cuts };
  return isDual(context, evidence)
    ? { defect: await conicDefect(context, evidence), cuts }
    : judgeStationarity(context, evidence, sweep);
}
