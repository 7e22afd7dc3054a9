/** What a caller can give a run, beside its job and its settings. */

import type { Problem } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import type { InnerStep, Iteration } from "../methods/parts/records.ts";
import { Deadline, now } from "../parallel/deadline.ts";
import { Dispatcher } from "../parallel/dispatch.ts";
import { Meter } from "../parallel/meter.ts";
import type { Signal } from "../parallel/stop-flag.ts";
import type { Workers } from "../parallel/workers.ts";
import { Coordinator } from "../search/coordinator.ts";
import type { Journal } from "../search/journal.ts";
import { NO_JOURNAL } from "../search/journal.ts";
import { thresholdsFor } from "../verdict/thresholds.ts";
import type { Result } from "./result.ts";

/** An outer iteration. With several starts: the last iteration of the best start, each time that a start ends. */
export interface Progress extends Iteration {
  /** How many starts have ended, if there are several. */
  readonly starts?: number;
  /** After each round of a global search, which is then the iteration. The rest is of the best point, if it is `feasible`. */
  readonly global?: {
    readonly bound: number;
    readonly boxes: number;
    readonly open: number;
    readonly feasible: boolean;
  };
}

export interface CallOptions {
  /** When the run's clock started, which may be before a thread or a connection was made for it. */
  readonly started: number;
  /** The milliseconds that reading the job took before that. They count against the time limit. */
  readonly reading?: number;
  readonly signal?: Signal;
  readonly onProgress?: (progress: Progress) => void;
  /** Is told of each step within a conic subproblem. */
  readonly onStep?: (step: InnerStep) => void;
  /** Is given what to return if the run has to be abandoned, each time that this improves. */
  readonly onBest?: (result: Result) => void;
  /** News that does not stop the run, such as a checkpoint that cannot be saved. */
  readonly notify?: (text: string) => void;
}

export interface RunOptions extends Partial<CallOptions> {
  readonly workers: Workers;
  readonly journal?: Journal;
}

export const deadlineFor = (
  { timeLimit }: Settings,
  { signal, started = now(), reading = 0 }: Partial<CallOptions>,
): Deadline => new Deadline(timeLimit, signal as AbortSignal | undefined, started - reading);

/** Starts a run's meter, and its deadline. */
export const dispatcherFor = (settings: Settings, options: RunOptions): Dispatcher =>
  new Dispatcher(options.workers, new Meter(), deadlineFor(settings, options));

export const coordinatorFor = (
  problem: Problem,
  { prune, tolerance }: Settings,
  dispatcher: Dispatcher,
  journal: Journal = NO_JOURNAL,
): Coordinator => new Coordinator(problem, { prune, levels: thresholdsFor(tolerance).search }, dispatcher, journal);
