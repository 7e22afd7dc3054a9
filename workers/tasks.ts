/** What a worker thread does with a task. */

import { threadId } from "node:worker_threads";
import { atOnce } from "../src/common/steps.ts";
import type { IndexProgram } from "../src/evaluate/program.ts";
import { helpWithTiles, type TilesTask } from "../src/linalg/tiles/calls.ts";
import { now, secondsSince } from "../src/parallel/deadline.ts";
import type { Done } from "../src/parallel/executor.ts";
import type { HelperTask } from "../src/parallel/team.ts";
import type { Thrown } from "../src/parallel/thrown.ts";
import { asThrown } from "../src/parallel/thrown.ts";
import { type PackedTask, unpack } from "../src/parallel/wire.ts";
import type { SamplingTask } from "../src/report/sampling.ts";
import { loadModules } from "../src/runner/modules.ts";
import { runSearchTask, type SearchTask } from "../src/search/tasks.ts";
import type { BoxesTask } from "../src/solve/global/boxes/examine.ts";
import type { AscentTask } from "../src/solve/robust/lower/ascent.ts";
import type { SolveTask } from "../src/solve/starts/task.ts";

/** Never rejects, so that a pool can take a rejection to mean a lost thread. */
export async function perform(packed: PackedTask): Promise<Done | Thrown> {
  try {
    const task = unpack(packed);
    await loadModules((task.program as IndexProgram | undefined)?.functions ?? []);
    const started = now();
    let output: unknown;
    if (task.kind === "solve")
      output = await (await import("../src/runner/solve-task.ts")).runSolveTask(task as SolveTask);
    else if (task.kind === "sampling")
      output = await (await import("../src/report/sampling.ts")).runSamplingTask(task as SamplingTask);
    else if (task.kind === "boxes")
      output = atOnce((await import("../src/solve/global/boxes/examine.ts")).examineBoxes(task as BoxesTask));
    else if (task.kind === "ascent")
      output = atOnce((await import("../src/solve/robust/lower/ascent.ts")).ascend(task as AscentTask));
    else if (task.kind === "tiles") helpWithTiles(task as TilesTask & HelperTask);
    else if (task.kind !== "greet") output = atOnce(runSearchTask(task as SearchTask));
    return { output, seconds: secondsSince(started), worker: `worker ${threadId}` };
  } catch (error) {
    return asThrown(error);
  }
}
