/** Solves the entries of a batch side by side, and keeps each result as soon as it is there. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BUILD } from "../common/version.ts";
import { describeError } from "../common/words.ts";
import { dataTexts } from "../job/data/files.ts";
import { type CheckedJob, type JobSource, readJob } from "../job/load.ts";
import { resolveSettings } from "../job/options.ts";
import type { GivenSettings, Settings } from "../job/settings.ts";
import { startTexts } from "../job/start.ts";
import type { Executor } from "../parallel/executor.ts";
import type { BoundedTask } from "../parallel/slots.ts";
import type { Result } from "../solve/result.ts";
import type { SolveTask } from "../solve/starts/task.ts";
import { type BatchEntry, digest, RESULT_ENDING } from "./batch-plan.ts";
import { writeAtomically } from "./files.ts";
import { exactJson } from "./json.ts";
import { moduleFile } from "./modules.ts";

/** What is kept in memory of a result, of which there may be very many. */
export type Outline = Pick<
  Result,
  "status" | "message" | "method" | "objective" | "maxViolation" | "certificate" | "outputs"
> &
  Pick<Result["stats"], "iterations" | "seconds">;

/** An entry with neither a result nor an error was not finished. */
export interface BatchRow extends BatchEntry {
  name?: string;
  result?: Outline;
  /** The result was there from an earlier run. */
  skipped?: boolean;
  error?: string;
}

export interface BatchOptions {
  readonly folder: string;
  readonly overrides: Partial<GivenSettings>;
  readonly executor: Executor;
  readonly signal: AbortSignal;
  readonly source: (file: string) => JobSource;
  readonly onWarning: (text: string) => void;
  readonly onRow: (row: BatchRow) => void;
}

/** Seconds past its time limit after which a job is taken to hang. */
const GRACE = 10;
/** Milliseconds between looks at the signal and at the number of threads. */
const POLL_MS = 50;

function outline({
  status,
  message,
  method,
  objective,
  maxViolation,
  certificate,
  outputs = {},
  stats,
}: Result): Outline {
  const { iterations, seconds } = stats;
  // A result that was read back has null for a number that is not finite.
  const numbers = { objective: objective ?? NaN, maxViolation: maxViolation ?? NaN };
  // An array has no place in a row of the summary.
  const single = Object.entries(outputs).filter(([, value]) => !Array.isArray(Object(value).re ?? value));
  return { status, message, method, ...numbers, certificate, outputs: Object.fromEntries(single), iterations, seconds };
}

/** Stands for all that a result depends on. The number of workers is no part of that. */
const fingerprintOf = ({ source, problem, start }: CheckedJob, { workers: _, ...settings }: Settings): string =>
  digest([
    BUILD,
    source.text,
    Object.entries(source.set ?? {}).sort(),
    Object.entries(settings).sort(),
    problem.functions.map((key) => readFileSync(moduleFile(key), "base64")),
    ...dataTexts(source),
    ...startTexts(start),
  ]);

function finished(path: string, fingerprint: string): Outline | undefined {
  try {
    const result = JSON.parse(readFileSync(path, "utf8"));
    const whole = result.format === 1 && result.status && result.variables && "objective" in result;
    return whole && result.stats.fingerprint === fingerprint ? outline(result) : undefined;
  } catch {
    return undefined;
  }
}

/** The entries of a sweep share their job's source, and so see the same data. */
const dataRead = new WeakMap<JobSource, JobSource["data"]>();

async function settle(row: BatchRow, options: BatchOptions): Promise<void> {
  const { overrides, executor, signal } = options;
  const given = options.source(row.file);
  const job = readJob({ ...given, set: { ...given.set, ...row.swept }, data: dataRead.get(given) });
  if (!dataRead.get(given)) dataRead.set(given, job.source.data);
  row.name = job.name;
  for (const warning of job.warnings) options.onWarning(warning);
  const settings = resolveSettings(job.solver, overrides);
  const fingerprint = fingerprintOf(job, settings);
  const path = join(options.folder, row.stem + RESULT_ENDING);
  row.result = finished(path, fingerprint);
  row.skipped = row.result !== undefined;
  if (row.skipped) return;
  const task: SolveTask & BoundedTask = {
    kind: "solve",
    // A job that has no modules may go to any worker of a cluster.
    source: { ...job.source, allowModules: job.problem.functions.length > 0 },
    overrides,
    killAfter: settings.timeLimit && settings.timeLimit + GRACE,
  };
  const result = (await executor.run(task)).output as Result;
  if (signal.aborted) return;
  writeAtomically(path, exactJson({ ...result, stats: { ...result.stats, fingerprint } }));
  row.result = outline(result);
}

/** Returns a row for each entry, in order. After the signal it returns at once, and running jobs are dropped. */
export async function runBatch(entries: readonly BatchEntry[], options: BatchOptions): Promise<BatchRow[]> {
  const { executor, signal } = options;
  const rows = entries.map((entry): BatchRow => ({ ...entry }));
  let [running, wake] = [0, (): void => undefined];
  const until = async (done: () => boolean): Promise<void> => {
    while (!done() && !signal.aborted) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      await Promise.race([woken, sleep(POLL_MS)]);
    }
  };
  const attempt = async (row: BatchRow): Promise<void> => {
    running++;
    await settle(row, options).catch((error: unknown) => {
      if (!signal.aborted) row.error = describeError(error);
    });
    running--;
    if (!signal.aborted) options.onRow(row);
    wake();
  };
  for (const row of rows) {
    // One job is read and waiting behind each that runs.
    await until(() => running < 2 * executor.threads);
    if (signal.aborted) break;
    attempt(row);
    // A long run of skipped jobs must not keep Ctrl-C and the progress bar waiting.
    await new Promise(setImmediate);
  }
  await until(() => running === 0);
  return rows;
}
