/** What a worker thread does with a task. */
import { threadId } from "node:worker_threads";
import type { Done } from "../scan/executor.ts";
import { runTask, type ScanTask } from "../scan/tasks.ts";
import type { Thrown } from "../scan/thrown.ts";
import { asThrown } from "../scan/thrown.ts";
import { now, secondsSince } from "../scan/watch.ts";
import { type PackedTask, unpack } from "../scan/wire.ts";
import { loadModules } from "./modules.ts";
import type { SolveTask } from "./solve-task.ts";
import type { SurveyTask } from "./survey.ts";

/** Never rejects, so that a pool can take a rejection to mean a lost thread. */
export async function perform(packed: PackedTask): Promise<Done | Thrown> {
  try {
    const task = unpack(packed);
    if (task.program?.functions.length) await loadModules(task.program.functions);
    const started = now();
    let outcome: unknown;
    if (task.kind === "solve") outcome = await (await import("./solve-task.ts")).runSolveTask(task as SolveTask);
    else if (task.kind === "survey") outcome = await (await import("./survey.ts")).runSurveyTask(task as SurveyTask);
    else if (task.kind !== "greet") outcome = runTask(task as ScanTask);
    return { outcome, seconds: secondsSince(started), worker: `worker ${threadId}` };
  } catch (error) {
    return asThrown(error);
  }
}
