/** Checks a job that has no ray, or no conic form, along the curves that carry on from a method's farthest point. */

import type { Run } from "../../methods/parts/method.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { curvesThrough, fallsWithoutLimit, heldAlong } from "../../verdict/rays/curves.ts";
import { farProblem } from "../../verdict/rays/far-problem.ts";
import { restsOnCancellation } from "../../verdict/unbounded.ts";
import type { Escape } from "./trial.ts";
import { Trial } from "./trial.ts";

/** `levelling` if the objective does not fall without limit along any of the curves. */
export async function alongCurve(
  run: Run,
  points: readonly IndexPoint[],
  from: Float64Array,
): Promise<Escape & { levelling?: boolean }> {
  const { problem, settings } = run;
  const curves = curvesThrough(problem, from).filter((curve) => fallsWithoutLimit(problem, curve));
  const witnesses: IndexPoint[] = [];
  if (!curves.length) return { witnesses, levelling: true };
  const far = farProblem(problem);
  const trial = new Trial(run, far);
  // An equality has one piece in the job, and one for each side far out.
  const inFar = (point: IndexPoint): IndexPoint[] =>
    problem.constraints[point.constraint].equality ? [point, { ...point, piece: 1 }] : [point];
  for (const curve of curves) {
    const held = await run.subproblem(
      heldAlong(far, curve, [...points, ...witnesses].flatMap(inFar), settings.tolerance),
    );
    if (!held || restsOnCancellation(problem, held[held.length >> 1], points)) continue;
    const known = witnesses.length;
    let proved = true;
    for (const x of [held[held.length >> 1], held[held.length - 1]]) {
      const finding = await trial.at(x);
      witnesses.push(...finding.witnesses);
      proved &&= finding.proved;
      if (witnesses.length > known) break;
    }
    const way = "along a curve that was followed until the range of doubles ran out, with no constraint closing in";
    if (witnesses.length === known) return { way, proved, witnesses };
  }
  return { witnesses };
}
