/**
 * What a start that was given adds to a run. An exchange method owes its speed to its index points and not to x, so the
 * first subproblem gets the active points of an earlier result, and the peaks at the start. A start that is feasible is
 * judged before any method runs, by the same checks as any other candidate.
 */

import { coordinatesAt } from "../../job/moving/movement.ts";
import { withLifts } from "../../job/point.ts";
import type { Problem } from "../../job/problem.ts";
import { hasMatrices } from "../../job/problem.ts";
import type { GivenStart } from "../../job/start.ts";
import { Search } from "../../methods/parts/search.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { hasKinks } from "../../verdict/conditions/kinks.ts";
import { kktErrors } from "../../verdict/conditions/kkt.ts";
import type { Evidence } from "../../verdict/context.ts";
import type { Outcome } from "../outcome.ts";
import type { DrivenRun } from "../run.ts";
import { indexPointsOf } from "./handover.ts";
import type { Standard } from "./pursuit.ts";
import { pursue } from "./pursuit.ts";

/** The active places that lie in their index sets, each on the piece that is highest there. In the job's own units. */
export function cutsAt(problem: Problem, { active }: GivenStart): Cut[] {
  const calculus = calculusOf(problem);
  return active.flatMap(({ constraint, t: place, multiplier }) => {
    const t = place.length
      ? calculus.region(constraint).project(coordinatesAt(problem.constraints[constraint], problem.start, place))
      : place;
    if (!t) return [];
    const values = problem.constraints[constraint].pieces.map((_, piece) =>
      calculus.value(problem.start, { constraint, piece, t }),
    );
    const piece = values.reduce((best, value, k) => (value > values[best] ? k : best), 0);
    return { constraint, piece, t, multiplier };
  });
}

/** Up to so many variables, seeking multipliers for a point costs less than the iterations that it may save. */
const MOST_REFITTED = 100;

/** A result holds no dual for a cone or a matrix, and to find one at a kink takes far longer than to solve the job. */
async function isWorthJudging(run: DrivenRun, evidence: Evidence): Promise<boolean> {
  const { problem } = run;
  if (hasMatrices(problem)) return false;
  if (problem.size <= MOST_REFITTED && !hasKinks(problem)) return true;
  return evidence.cuts.length > 0 && (await kktErrors(run, evidence)).passed;
}

/** Ends at the start if that is optimal. Otherwise `conclude` goes on from it, with these index points. */
export async function fromGivenStart(
  run: DrivenRun,
  standard: Standard,
  cuts: readonly Cut[],
  conclude: (points: readonly IndexPoint[]) => Promise<Outcome>,
): Promise<Outcome> {
  const { problem, settings } = run;
  const x = withLifts(problem, problem.start);
  const sweep = await new Search(run).coarse(
    x,
    cuts.filter(({ t }) => t.length),
  );
  if (sweep.hole) return conclude([]);
  if (settings.method === "auto" && sweep.worst <= settings.tolerance && (await isWorthJudging(run, { x, cuts }))) {
    const judged = await pursue(run, undefined, { kind: "candidate", x, cuts }, standard);
    if (judged.status === "optimal") return judged;
  }
  return conclude(indexPointsOf({ status: "failed", x, cuts }, sweep));
}
