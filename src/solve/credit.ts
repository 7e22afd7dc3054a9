/**
 * Keeps what a named method did apart from what the driver had other methods do for it.
 *
 * A result holds the best checked answer, whoever found it. So before the driver calls on a helper, the method's own
 * outcome is put by. If the helper finds nothing, the method carries on as the author. Otherwise all that follows is
 * the helper's work, and the result's `own` says where the method had got to.
 */

import { Evaluator } from "../evaluate/point/scalar.ts";
import { withLifts } from "../job/point.ts";
import type { Posing } from "../job/posing.ts";
import type { Problem } from "../job/problem.ts";
import type { Iteration } from "../methods/parts/records.ts";
import type { Sweep } from "../search/coordinator.ts";
import type { Helper, OwnResult, Result } from "./result.ts";

/** Where a method stood when a helper was called. */
interface Claim {
  readonly status: OwnResult["status"];
  readonly x: Float64Array;
  readonly message?: string;
  /** The search at x, if the driver has made one. */
  readonly sweep?: Sweep;
}

interface Handover {
  readonly helper: Helper;
  readonly claim: Claim;
  readonly posing: Posing;
  /** The length of the history at the time. */
  readonly after: number;
}

/** The largest violation of the job's own constraints, in its own units, without those of its hidden variables. */
export function violationIn({ constraints }: Problem, { peaks, worst, aside = [] }: Sweep): number {
  const own = peaks.concat(aside).filter(({ constraint }) => !constraints[constraint].internal);
  if (!(worst < Infinity) || !own.length) return worst < Infinity ? 0 : worst;
  return own.reduce(
    (most, { constraint, value }) => Math.max(most, value * (constraints[constraint].unit ?? 1)),
    -Infinity,
  );
}

/** A result that does not say otherwise is all its method's own work. */
export function ownResult({ own, status, message, objective, maxViolation, stats }: Result): OwnResult {
  return own ?? { status, ...(message && { message }), objective, maxViolation, iterations: stats.iterations };
}

export class Credit {
  /** That of the present run. */
  posing: Posing | undefined;
  private readonly history: readonly Iteration[];
  /** `auto` has no helpers: whatever runs is part of it. */
  private readonly named: boolean;
  private handover: Handover | undefined;

  constructor(history: readonly Iteration[], named: boolean) {
    this.history = history;
    this.named = named;
  }

  /** Whether the present work is a helper's, or follows from it. */
  get helped(): boolean {
    return this.handover !== undefined;
  }

  /** Runs a helper. The handover lasts if that finds something, or is stopped by a limit. */
  async helpedBy<Finding>(helper: Helper, claim: Claim, work: () => Promise<Finding>): Promise<Finding> {
    const { posing } = this;
    if (!this.named || this.handover || !posing) return work();
    this.handover = { helper, posing, claim: { ...claim, x: claim.x.slice() }, after: this.history.length };
    const finding = await work();
    if (finding === undefined) this.handover = undefined;
    return finding;
  }

  /** The run's result, with the named method's share of it. */
  apportion(result: Result): Result {
    if (!this.named) return result;
    const { history, stats, ...rest } = result;
    const iterations = history.filter(({ detail }) => !detail?.helper).length;
    const own = this.overruled(result, iterations) ?? { ...ownResult(result), iterations };
    return { ...rest, own, history, stats };
  }

  private overruled(result: Result, iterations: number): OwnResult | undefined {
    const { history, handover } = this;
    if (!handover) return undefined;
    const { helper, claim, after, posing } = handover;
    const { problem } = posing;
    const { status, message, x, sweep } = claim;
    const objective = new Evaluator([problem.writtenObjective]).value(withLifts(problem, x));
    if (status === result.status && Object.is(objective, result.objective)) return undefined;
    // No scan is spent on a point that is not returned, so without a sweep only the method's last search can tell.
    const last = history[after - 1];
    const searched = last?.objective === problem.sense * posing.value(new Evaluator([problem.objective]).value(x));
    return {
      status,
      ...(message && { message }),
      objective,
      maxViolation: sweep ? violationIn(problem, sweep) : searched ? last.violation : NaN,
      iterations,
      overruled: { by: helper, methods: [...new Set(history.slice(after).map(({ method }) => method))] },
    };
  }
}
