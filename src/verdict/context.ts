/** What a verdict needs of the run that asks for it. */

import type { Steps } from "../common/steps.ts";
import { mapInSteps } from "../common/steps.ts";
import type { Condition } from "../evaluate/point/smooth.ts";
import { READING } from "../evaluate/point/smooth.ts";
import type { Model } from "../finite/model.ts";
import type { Problem } from "../job/problem.ts";
import { sameEntries } from "../linalg/vectors.ts";
import type { Cut, IndexPoint } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import type { Thresholds } from "./thresholds.ts";

export interface Context {
  readonly problem: Problem;
  readonly thresholds: Thresholds;
  /** The value of what is minimised. */
  value(x: Float64Array): number;
  /** Runs a finite solver, which yields now and then so that a limit or an interrupt can stop it. */
  subproblem<T>(work: Generator<unknown, T>): Promise<T>;
}

/** A point, with the multipliers that are to show something of it. */
export interface Evidence {
  readonly x: Float64Array;
  readonly cuts: readonly Cut[];
  /** The weights of the expressions of the objective's conic form. With it, the evidence is a solution of the dual. */
  readonly dual?: Float64Array;
  /** It is a point of the central path, which meets its rows less closely than a vertex does. */
  readonly interior?: boolean;
  /** The solver of that dual found its columns nearly dependent. */
  readonly illConditioned?: boolean;
}

/** The finite problem with these conditions, within the variables' own bounds. */
export function modelOf({ problem, thresholds }: Context, conditions: readonly Condition[]): Model {
  const { lower, upper, convex, keepsNear } = problem;
  const { objective } = calculusOf(problem);
  return { objective, conditions, lower, upper, goal: thresholds.finite, convex, keepsNear };
}

export function* modelAt(context: Context, points: readonly IndexPoint[]): Steps<Model> {
  const { problem } = context;
  return modelOf(
    context,
    yield* mapInSteps(points, READING * problem.size, (point) => calculusOf(problem).condition(point)),
  );
}

/** The same test, not repeated for one point and one list of cuts. A method and the driver both ask for it. */
export function rememberedFor<Finding>(
  test: (context: Context, evidence: Evidence) => Steps<Finding>,
): (context: Context, evidence: Evidence) => Promise<Finding> {
  const known = new WeakMap<readonly Cut[], { context: Context; x: Float64Array; finding: Finding }>();
  return async (context, evidence) => {
    const { x, cuts } = evidence;
    let last = known.get(cuts);
    if (last?.context !== context || !sameEntries(last.x, x)) {
      last = { context, x: x.slice(), finding: await context.subproblem(test(context, evidence)) };
      known.set(cuts, last);
    }
    return last.finding;
  };
}
