/** What a report or a table is made at: a point, and the places of interest there. */

import type { CheckedJob } from "../job/load.ts";
import type { GivenPoint } from "../job/point.ts";
import type { Settings } from "../job/settings.ts";
import type { CheckResult } from "../solve/check-result.ts";
import { type Answer, answerOf } from "../solve/outputs.ts";
import type { Place, Result } from "../solve/result.ts";

export interface Scene extends Answer {
  /** Places that must show: the active points, or a check's worst one. */
  readonly marks: readonly Place[];
  readonly settings: Settings;
}

export const sceneOf = (job: CheckedJob, result: Result, settings: Settings): Scene => ({
  ...answerOf(job, result),
  marks: result.active,
  settings: { ...settings, tolerance: result.tolerance ?? settings.tolerance },
});

export const checkSceneOf = ({ x, digits }: GivenPoint, result: CheckResult, settings: Settings): Scene => ({
  x,
  digits: result.precision && digits,
  marks: result.worst ? [result.worst] : [],
  settings,
});
