/** The contract between the driver and a method. */
import type { Problem } from "../job/problem.ts";
import type { MethodName } from "../job/settings.ts";
import { sameEntries } from "../linalg/vectors.ts";
import type { Site } from "../scan/coordinator.ts";
import type { ConicFindings } from "./result.ts";
import type { Run } from "./run.ts";

export interface Cut extends Site {
  /** Not negative, except for an equality. */
  readonly multiplier: number;
}

/** The sites that carry a multiplier. */
export const cutsOf = (sites: readonly Site[], multipliers: ArrayLike<number>): Cut[] =>
  sites.flatMap(({ constraint, piece, t }, i) =>
    multipliers[i] ? [{ constraint, piece, t, multiplier: multipliers[i] }] : [],
  );

/** The sum of the multipliers: what a violation costs the objective. */
export const pullOf = (cuts: readonly Cut[]): number =>
  cuts.reduce((sum, { multiplier }) => sum + Math.abs(multiplier), 0);

type Test<Finding> = (run: Run, x: Float64Array, cuts: readonly Cut[]) => Finding;

/** The same test, not repeated for one point and one list of cuts. A method and the driver both ask for it. */
export function rememberedFor<Finding>(test: Test<Finding>): Test<Finding> {
  const known = new WeakMap<readonly Cut[], { run: Run; x: Float64Array; finding: Finding }>();
  return (run, x, cuts) => {
    let last = known.get(cuts);
    if (last?.run !== run || !sameEntries(last.x, x)) {
      last = { run, x: x.slice(), finding: test(run, x, cuts) };
      known.set(cuts, last);
    }
    return last.finding;
  };
}

export interface Start {
  readonly x: Float64Array;
  /** Indices that are known to matter, from an earlier attempt or from a proof. */
  readonly sites: readonly Site[];
}

/** A method only proposes a `candidate`. The driver decides whether it is optimal. */
export interface Outcome {
  readonly kind: "candidate" | "infeasible" | "unbounded" | "failed";
  readonly x: Float64Array;
  readonly cuts: readonly Cut[];
  /** Why it is no candidate. */
  readonly message?: string;
  /** x solves a relaxation of the problem, so on a convex one no feasible point is better. */
  readonly relaxed?: boolean;
  readonly findings?: ConicFindings;
}

export interface Method {
  readonly name: MethodName;
  /** Why it cannot solve the problem, as a clause that follows its name: "needs a job that is linear in its variables". */
  objection(problem: Problem): string | undefined;
  /** May be called again, from its own last point, when the driver finds that it missed something. */
  solve(run: Run, start: Start): Promise<Outcome>;
}
