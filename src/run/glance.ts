/** A last, brief search, so that a run which was stopped before its first scan had ended still measures its point. */
import type { Problem } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import { Coordinator, type Sweep } from "../scan/coordinator.ts";
import { Crew } from "../scan/crew.ts";
import { Dispatcher } from "../scan/dispatch.ts";
import { atLeast } from "../scan/grid.ts";
import { NO_JOURNAL } from "../scan/journal.ts";
import { Meter } from "../scan/meter.ts";
import { Halt, Watch } from "../scan/watch.ts";

const POINTS = 4096;
const SECONDS = 0.5;

/** It runs on the calling thread, as the crew may be what holds the run up. Undefined if even this takes too long. */
export async function glance(problem: Problem, x: Float64Array, settings: Settings): Promise<Sweep | undefined> {
  const dispatcher = new Dispatcher(new Crew(0), new Meter(), new Watch(SECONDS));
  try {
    const coordinator = new Coordinator(problem, settings, dispatcher, NO_JOURNAL);
    return await coordinator.sweep(x, { grid: atLeast(Math.min(settings.gridPoints, POINTS)) });
  } catch (error) {
    if (error instanceof Halt) return undefined;
    throw error;
  }
}
