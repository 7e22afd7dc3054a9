/** Loads the functions that a job takes from its own modules. */

import { fileURLToPath } from "node:url";
import { describeError } from "../common/words.ts";
import { loadFunction } from "../evaluate/point/user-functions.ts";
import type { IndexProgram } from "../evaluate/program.ts";
import { type Document, JobError } from "../job/error.ts";
import type { CheckedJob, JobSource } from "../job/load.ts";
import type { GivenPoint } from "../job/point.ts";
import { readGivenPoint } from "../job/point.ts";
import type { Problem } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import type { Task } from "../parallel/executor.ts";
import { deadlineFor, type RunOptions } from "../solve/options.ts";

/** The file behind a function's key. */
export const moduleFile = (key: string): string => fileURLToPath(key.slice(0, key.lastIndexOf("#")));

/** Reads a point without running a module's code. The variables that stand for its kinks may be left at zero. */
export const readPointSafely = (problem: Problem, document: Document): GivenPoint =>
  readGivenPoint(problem.functions.length ? { ...problem, lifts: [] } : problem, document);

let diverted: Promise<void> | undefined;

/** Standard output is for the result alone, so what a module logs on one of our threads goes to standard error. */
async function divertOutput(): Promise<void> {
  const { isMainThread } = await import("node:worker_threads");
  if (!isMainThread) process.stdout.write = process.stderr.write.bind(process.stderr);
}

/** `file` is the job's, for messages. */
export async function loadModules(keys: readonly string[], file?: string): Promise<void> {
  for (const key of keys) {
    diverted ??= divertOutput();
    await diverted;
    await loadFunction(key).catch((error: unknown) => {
      const reason = `the module ${moduleFile(key)} cannot be used: ${describeError(error)}`;
      throw new JobError({ file, path: `functions.${key.slice(key.lastIndexOf("#") + 1)}`, reason });
    });
  }
}

/** A grid of this size takes a job's own functions long enough to pay for a pool. */
const SLOW_GRID = 1e5;

/** Gets a job's functions and threads ready. A pool that will be needed starts beside the first, coarse scans. */
export async function prepare({ problem, source }: CheckedJob, settings: Settings, options: RunOptions): Promise<void> {
  const { workers } = options;
  if (problem.functions.length && settings.gridPoints >= SLOW_GRID) workers.anticipate();
  await Promise.all([loadModules(problem.functions, source.file), workers.ready(deadlineFor(settings, options))]);
}

/** Whether a task may load a module, which runs its code. */
export function needsModules(task: Task): boolean {
  const { program, source } = task as { program?: IndexProgram; source?: JobSource };
  return Boolean(program?.functions.length || source?.allowModules);
}
