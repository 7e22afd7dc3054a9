/** Starts that the structure of a job offers, which are better than its own. */

import type { Problem } from "../../job/problem.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Run } from "../../methods/parts/method.ts";
import { rationalFitOf } from "../../methods/rational/fit.ts";
import { likeSumOf } from "../../methods/separable/sum.ts";
import type { Cut } from "../../search/index-point.ts";

export interface SpecialStart {
  /** In the job's own coordinates and units. */
  readonly x: readonly W.Wide[];
  readonly cuts: readonly Cut[];
  /** It is as near to a solution as the accuracy asks, so it is only judged in doubles, and else refined in extended precision. */
  readonly near: boolean;
}

/** Runs on the job in its own units: in doubles, and in extended precision if that is open to it. */
export interface Runs {
  plain(): Run;
  precise(): Promise<Run | undefined>;
}

export async function specialStart(problem: Problem, runs: Runs): Promise<SpecialStart | undefined> {
  const precise = rationalFitOf(problem) && (await runs.precise());
  if (precise) return (await import("../../methods/rational/rational.ts")).rationalStart(precise);
  const sum = likeSumOf(problem);
  const found = sum && (await (await import("../../methods/separable/separable.ts")).separableStart(runs.plain(), sum));
  return found && { ...found, x: Array.from(found.x, (value) => W.of(value)) };
}
