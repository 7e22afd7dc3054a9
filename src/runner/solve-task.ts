/** A whole solve as one task: a job of a batch, or one start of several. */
import { isDeepStrictEqual } from "node:util";
import { type CheckedJob, type JobSource, readJob } from "../job/load.ts";
import { resolveSettings } from "../job/options.ts";
import { signalOf } from "../parallel/stop-flag.ts";
import { Workers } from "../parallel/workers.ts";
import type { Result } from "../solve/result.ts";
import type { SolveTask } from "../solve/starts/task.ts";
import { solveHere } from "./here.ts";
import { Session } from "./session.ts";

let latest: CheckedJob | undefined;

/** The starts of one job come one after another, and it is read only for the first. */
function jobOf(source: JobSource): CheckedJob {
  if (!latest || !isDeepStrictEqual(latest.source, source)) latest = readJob(source);
  return latest;
}

export async function runSolveTask({ source, overrides, start, stop }: SolveTask): Promise<Result> {
  const job = jobOf(source);
  const settings = resolveSettings(job.solver, { ...overrides, workers: 0 });
  const signal = stop && signalOf(stop);
  // The run that sends a start also watches over it, so a start needs no thread of its own.
  if (start)
    return solveHere({ ...job, problem: { ...job.problem, start } }, settings, { workers: new Workers(0), signal });
  const session = new Session({});
  return session.solve(job, settings, { signal }).finally(() => session.close());
}
