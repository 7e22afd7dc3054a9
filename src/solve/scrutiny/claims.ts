/**
 * What becomes of a method's claim that a job is infeasible or unbounded.
 *
 * A method makes the first only with a proof, from verdict/infeasible.ts or verdict/conflict/conic.ts, since it needs to
 * know at once whether to go on. The second only says that the objective was still falling far out. It stands if there
 * is a feasible point, and a ray or a curve that the searches and the proof find nothing against.
 */

import { hasMovingSets } from "../../job/moving/movement.ts";
import { degreeOf, hasMatrices } from "../../job/problem.ts";
import { maxAbs, moved } from "../../linalg/vectors.ts";
import type { RayClaim } from "../../methods/parts/conic/rays.ts";
import { firstCount, firstPoints } from "../../methods/parts/first-points.ts";
import type { Proposal, Start } from "../../methods/parts/method.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { FAR } from "../../verdict/claim-thresholds.ts";
import { noiseAt } from "../../verdict/noise.ts";
import { formOf } from "../../verdict/rays/far-problem.ts";
import { ROUND_OFF } from "../../verdict/thresholds.ts";
import { isAbyssal } from "../../verdict/unbounded.ts";
import type { DrivenRun } from "../run.ts";
import { alongCurve } from "../unbounded/along-curve.ts";
import { alongRay } from "../unbounded/along-ray.ts";
import type { Escape } from "../unbounded/trial.ts";
import { examined } from "../unbounded/trial.ts";
import { feasiblePoint } from "./feasibility.ts";

/** How often a run goes on after a claim that did not stand. Each time may take it all the way out again. */
const MOST_RETURNS = 8;
/** A ray is first tried at a few index points for each variable, up to so many. Beyond that, the searches do better. */
const SCREENED = 200;

/** For each run, the indices that have stood in the way of its claims, and how many of those it has made. */
const refusals = new WeakMap<DrivenRun, { count: number; points: IndexPoint[] }>();

/**
 * Whether the highest peaks are within the tolerance with their round-off. A constraint's unit may have been made large
 * to suit a point far out, which would hide any violation. So it counts only as far as the constraint's constant bears it out.
 */
async function isClearlyFeasible(run: DrivenRun, x: Float64Array): Promise<boolean> {
  const { problem, settings } = run;
  const { peaks } = await run.confirm(x, []);
  const origin = new Float64Array(x.length);
  return peaks.slice(0, SCREENED).every((peak) => {
    const { unit = 1 } = problem.constraints[peak.constraint];
    const constant = Math.abs(calculusOf(problem).value(origin, peak)) || 0;
    const allowed = 2 * Math.min(1, Math.max(1 / unit, constant)) * settings.tolerance;
    return peak.value + FAR.noise * noiseAt(problem, x, peak) <= allowed + ROUND_OFF.tightest * constant;
  });
}

/** A point that the searches find feasible, or else the proof that there is none. */
async function baseOf(run: DrivenRun, claim: RayClaim, known: readonly IndexPoint[]): Promise<Proposal> {
  if (claim.ray && (hasMatrices(run.problem) || (await isClearlyFeasible(run, claim.x)))) return claim;
  let found: Proposal = claim;
  const refutation = await run.credit.helpedBy("feasibility check", { ...claim, status: "unbounded" }, async () => {
    found = await feasiblePoint(run, known);
    return found.kind === "infeasible" ? found : undefined;
  });
  return refutation ?? (found.kind === "candidate" ? found : claim);
}

async function escapeFrom(
  run: DrivenRun,
  claim: RayClaim,
  base: Float64Array,
  known: readonly IndexPoint[],
): Promise<Escape & { levelling?: boolean }> {
  const { problem } = run;
  const form = formOf(problem);
  const first = await run.subproblem(firstPoints(problem, firstCount(problem, Math.min(problem.size, SCREENED))));
  const points = [...first, ...claim.cuts.filter(({ t }) => t.length), ...known];
  const ray = form && (await alongRay(run, form, points, claim.ray ?? moved(claim.x, -1, base), base));
  const atEnd = maxAbs(claim.x) >= FAR.horizon / 2 || isAbyssal(run, claim.x);
  if (ray && (ray.way || claim.ray || degreeOf(problem) <= 1 || !atEnd)) return ray;
  const curve = await alongCurve(run, [...points, ...(ray?.witnesses ?? [])], claim.x);
  return { ...curve, witnesses: [...(ray?.witnesses ?? []), ...curve.witnesses] };
}

/** The claim if it holds, a `failed` proposal if it cannot be shown, or, if `mayGoOn`, a start from which the method is to go on. */
export async function checkClaim(run: DrivenRun, claim: RayClaim, mayGoOn: boolean): Promise<Proposal | Start> {
  if (claim.kind !== "unbounded") return claim;
  const earlier = refusals.get(run) ?? { count: 0, points: [] };
  const base = await baseOf(run, claim, earlier.points);
  if (base.kind === "infeasible") return base;
  const { x } = base;
  const start = await examined(run, x);
  const feasible = !start.witnesses.length && (await isClearlyFeasible(run, x));
  const found = feasible ? await escapeFrom(run, claim, x, earlier.points) : undefined;
  // A search of a set that has grown without limit may miss anything, so there only a proof counts.
  if (found?.way && (!hasMovingSets(run.problem) || (start.proved && found.proved))) {
    const caveat =
      start.proved && found.proved
        ? ""
        : ". No index was found against that, but the proof over all of them did not finish";
    return { kind: "unbounded", x, cuts: [], message: `the objective improves without limit ${found.way}${caveat}` };
  }
  const witnesses = (found ?? start).witnesses.filter(({ t }) => t.length);
  const points = [...earlier.points, ...witnesses];
  refusals.set(run, { count: earlier.count + 1, points });
  run.addWitnesses(witnesses);
  // With nothing new to hold it back, the optimum may simply lie farther out than the method has looked.
  const farther = found && !found.levelling && !claim.ray && maxAbs(claim.x) < FAR.end / FAR.horizon;
  if (mayGoOn && earlier.count < MOST_RETURNS && (witnesses.length || farther))
    return { x: witnesses.length ? x : claim.x, points: [...points, ...claim.cuts.filter(({ t }) => t.length)] };
  const reason = !found
    ? "no point could be shown to be feasible"
    : found.levelling
      ? "ever more slowly, so it may approach a limit that no point attains"
      : "no ray or curve could be shown to stay feasible, so the optimum may only be very far away";
  return { kind: "failed", x, cuts: [], message: `the objective was still improving far out, but ${reason}` };
}
