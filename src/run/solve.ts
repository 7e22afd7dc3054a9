/** One solve on the calling thread and its crew. */

import { JobError } from "../job/error.ts";
import type { CheckedJob } from "../job/load.ts";
import { pointOf, withLifts } from "../job/point.ts";
import type { Problem } from "../job/problem.ts";
import { asWritten } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import { refusal } from "../methods/catalogue.ts";
import { solveProblem } from "../methods/driver.ts";
import type { Result } from "../methods/result.ts";
import type { Facilities } from "../methods/run.ts";
import { NO_JOURNAL } from "../scan/journal.ts";
import { secondsSince } from "../scan/watch.ts";
import { dispatcherFor } from "./clock.ts";
import type { RunOptions } from "./hooks.ts";
import { prepare } from "./modules.ts";
import { provisionalResult } from "./provisional.ts";

async function violationOf({ variables }: Result, problem: Problem, settings: Settings): Promise<number> {
  const { glance } = await import("./glance.ts");
  const x = withLifts(problem, pointOf(problem, variables));
  const worst = (await glance(asWritten(problem), x, settings))?.worst ?? NaN;
  return worst === -Infinity ? 0 : worst;
}

/** A function of the job's that hangs would hang this thread. A Session guards against that. */
export async function solveJob(job: CheckedJob, settings: Settings, options: RunOptions): Promise<Result> {
  const { problem, source } = job;
  const { crew, checkpoint, onProgress, onBest } = options;
  const dispatcher = dispatcherFor(settings, options);
  const reason = refusal(problem, settings.method);
  if (reason) throw new JobError({ file: source.file, reason });
  const journal =
    checkpoint === undefined
      ? undefined
      : new (await import("./checkpoint.ts")).Checkpoint(checkpoint, job, settings, options.notify);
  await prepare(job, settings, crew);
  const facilities: Facilities = {
    dispatcher,
    journal: journal ?? NO_JOURNAL,
    onProgress,
    onBest:
      onBest && (({ x, objective, sweep }) => onBest(provisionalResult(problem, settings, x, objective, sweep.worst))),
  };
  try {
    const result =
      settings.starts > 1
        ? await new (await import("./multistart.ts")).Multistart(job, settings, facilities, options).solve()
        : await solveProblem(problem, settings, facilities);
    const unmeasured = result.status === "limit" && Number.isNaN(result.maxViolation);
    return {
      ...result,
      ...(unmeasured && { maxViolation: await violationOf(result, problem, settings) }),
      stats: { ...result.stats, seconds: secondsSince(options.started ?? dispatcher.meter.started) },
    };
  } finally {
    journal?.close();
  }
}
