/** One solve from one start: by the driver, or through a robust counterpart where an index set needs no grid. */

import type { Posing } from "../job/posing.ts";
import type { Settings } from "../job/settings.ts";
import { Halt } from "../parallel/deadline.ts";
import type { JobToSolve } from "./driver.ts";
import { Driver } from "./driver.ts";
import type { Result } from "./result.ts";
import { finished, stopped } from "./result-of.ts";
import { mayBeRobust } from "./robust/suits.ts";
import type { DrivenRun, Facilities } from "./run.ts";

async function solveOnGrids(job: JobToSolve, settings: Settings, facilities: Facilities): Promise<Result> {
  const driver = new Driver(job, settings, facilities);
  const runOn = (posing: Posing): DrivenRun => driver.runOn(posing);
  try {
    const { run, outcome } = await driver.solve();
    return await finished(run, settings, outcome, runOn);
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
    return stopped(driver.run, settings, error, driver.best, runOn);
  }
}

/** Solves from the problem's own start. Its functions must be loaded, and the settings must suit it. */
export async function solveProblem(job: JobToSolve, settings: Settings, facilities: Facilities): Promise<Result> {
  if (!mayBeRobust(job.problem, settings)) return solveOnGrids(job, settings, facilities);
  return (await import("./robust/solve.ts")).solveRobustly(job, settings, facilities, solveOnGrids);
}
