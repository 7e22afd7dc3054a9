/**
 * Holds an answer to the integrals themselves, and not only to the rules that stand for them. A rule whose error depends
 * on x was chosen before the answer was known. So it is checked there, and if it falls short, the job is read again with
 * rules that suit that point too, and is solved again from it.
 */

import { JobError } from "../job/error.ts";
import type { Answer } from "../job/integrals/quadrature.ts";
import { type CheckedJob, readJob } from "../job/load.ts";
import { pointOf } from "../job/point.ts";
import { ownSize } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import type { Result } from "./result.ts";
import { startingAt } from "./stages/handover.ts";

/** A rule round kinks that move with x gains a digit or two from each solve. A smooth one seldom needs a second. */
const MOST_SOLVES = 10;

/** The job itself if its rules suit the point. It raises a `JobError` if no rule does. */
export function suitedTo(job: CheckedJob, answer: Answer): CheckedJob {
  if (job.rules.every((rule) => rule.suits(answer))) return job;
  return readJob({ ...job.source, answers: [...(job.source.answers ?? []), answer] });
}

function answerIn({ problem }: CheckedJob, { variables, active }: Result, { accuracy }: Settings): Answer {
  const peaks = active.flatMap(({ constraint, at }) => {
    const set = problem.constraints.find(
      ({ name, set }) => name === constraint && set.names.every((one) => one in at),
    )?.set;
    return set?.names.length ? [set.names.map((index) => at[index])] : [];
  });
  return { x: [...pointOf(problem, variables).subarray(0, ownSize(problem))], peaks, accuracy };
}

/** Without all that would speak for the point. */
function doubted(result: Result, reason: string): Result {
  if (result.status === "failed") return result;
  const { certificate: _, bound: __, reached: ___, ...rest } = result;
  return { ...rest, status: "failed", message: `an integral could not be made accurate at the last point: ${reason}` };
}

/** The result, and the job as it was last read. */
export async function solveWithIntegrals(
  given: CheckedJob,
  settings: Settings,
  solve: (job: CheckedJob) => Promise<Result>,
): Promise<[CheckedJob, Result]> {
  for (let job = given, count = 1; ; count++) {
    const result = await solve(job);
    const answer = answerIn(job, result, settings);
    if (result.status === "limit" || !answer.x.every(Number.isFinite)) return [job, result];
    let next: CheckedJob;
    try {
      next = suitedTo(job, answer);
    } catch (error) {
      if (error instanceof JobError) return [job, doubted(result, error.reason)];
      throw error;
    }
    if (next === job) return [job, result];
    if (count === MOST_SOLVES) return [job, doubted(result, `its rule was refined ${count - 1} times`)];
    const start = result.status === "optimal" ? Float64Array.from(answer.x) : given.problem.start;
    job = { ...next, problem: startingAt(next.problem, start) };
  }
}
