/**
 * A stationary point may be a saddle, or lie in a long flat valley. Unless second derivatives rule that out, the
 * exchange method tries to beat it.
 */

import { sizesAt } from "../../finite/model.ts";
import { conicFormOf } from "../../job/conic-form.ts";
import { hasMatrices } from "../../job/problem.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import { clampInto, moved } from "../../linalg/vectors.ts";
import { Exchange } from "../../methods/exchange/vertices.ts";
import type { Proposal, Run, Start } from "../../methods/parts/method.ts";
import { sisdp } from "../../methods/sisdp/sisdp.ts";
import type { Sweep } from "../../search/coordinator.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { pullOf } from "../../search/index-point.ts";
import { mergeCuts } from "../../search/points/clusters.ts";
import { doubtfulDirections } from "../../verdict/conditions/second-order.ts";
import { ROUND_OFF } from "../../verdict/thresholds.ts";
import { hybrid } from "../auto/hybrid.ts";
import type { DrivenRun } from "../run.ts";
import { Neighbourhood } from "./neighbourhood.ts";

/** How far a point is moved to see whether it rolls back, relative to its size. */
const KICK = 0.02;

/** Runs the exchange method on a convex problem, but only until a relaxation shows that nothing gets below the bar. */
async function belowBar(run: Run, start: Start, cuts: readonly Cut[], bar: number): Promise<Proposal | undefined> {
  const method = await Exchange.begin(run, start);
  const { relaxation } = method;
  await relaxation.favour(cuts);
  for (;;) {
    const unsolvable = await relaxation.solve();
    if (unsolvable || (relaxation.exact && run.value(relaxation.x) >= bar)) return unsolvable;
    const proposal = await method.exchange("exchange");
    if (proposal) return proposal;
  }
}

/** With matrices, no second derivatives say where to look. But almost every direction leads off a saddle, one way or the other. */
function anyDirection(x: Float64Array, seed: number): Float64Array {
  const random = seededRandom(seed);
  return sizesAt(x).map((size) => size * (2 * random() - 1));
}

/** An outcome that beats the candidate: a better point, or the finding that the problem is unbounded. */
export async function secondOrderCheck(
  run: DrivenRun,
  candidate: Proposal,
  sweep: Sweep,
): Promise<Proposal | undefined> {
  const { problem, settings } = run;
  const { x } = candidate;
  // A dual solution, or a relaxation of a convex problem, bounds the objective everywhere.
  const bounding = hasMatrices(problem)
    ? !conicFormOf(problem)?.sequential || problem.convex
    : candidate.dual !== undefined;
  if (bounding || (problem.convex && candidate.relaxed)) return undefined;
  const value = run.value(x);
  const size = Math.max(1, Math.abs(value));
  const mattering = Math.max((settings.accuracy / 2) * Math.abs(run.offset + value), ROUND_OFF.tightest * size);
  const margin = Math.min(run.thresholds.optimal.rivalMargin * size, mattering);
  const cuts = candidate.dual ? candidate.cuts : mergeCuts(problem, x, candidate.cuts, run.thresholds.optimal.dip);
  const directions = candidate.dual
    ? [anyDirection(x, settings.seed)]
    : await run.subproblem(doubtfulDirections(run, x, cuts, margin, settings.seed));
  if (!directions.length) return undefined;
  const bar = value - margin - run.thresholds.tolerance * pullOf(cuts);
  const points: IndexPoint[] = [...candidate.cuts, ...sweep.peaks.slice(0, 4 * x.length + 16)];
  const wins = async (rival: Proposal): Promise<boolean> =>
    rival.kind === "unbounded" ||
    (rival.kind === "candidate" &&
      run.value(rival.x) < bar &&
      (await run.confirm(rival.x, rival.cuts)).worst <= run.thresholds.tolerance);
  if (problem.convex) {
    const rival = await belowBar(run, { x, points }, candidate.cuts, bar);
    return rival && (await wins(rival)) ? rival : undefined;
  }
  const kicks = directions.flatMap((direction) => [moved(x, KICK, direction), moved(x, -KICK, direction)]);
  if (candidate.dual) {
    for (const kick of kicks) {
      const start = { x: clampInto(kick, problem.lower, problem.upper), points: candidate.active ?? [] };
      const rival = await run.toBeat(bar, () => sisdp.solve(run, start));
      if (await wins(rival)) return rival;
    }
    return undefined;
  }
  const around = await Neighbourhood.of(run, x, points, bar);
  for (const kick of kicks) {
    const end = await around.roll(kick);
    if (!end) continue;
    const rival = await run.toBeat(bar, () => hybrid.solve(run, { x: end, points: [...points, ...around.learnt] }));
    if (await wins(rival)) return rival;
    await around.learn(rival.cuts);
  }
  return undefined;
}
