/**
 * What `auto` runs first: the exchange method, with the curvature of local reduction where that pays.
 *
 * Sources: those of methods/exchange/exchange.ts and methods/reduction/reduction.ts. The way of joining them is our own.
 *
 * Near a solution, each active peak t_j moves with x, and the problem reduces to the finitely many constraints
 * G_j(x) = g(x, t_j(x)) ≤ 0. A cut at the present t_j has G_j's value and gradient. But G_j curves more, since its peak
 * moves: at an interior peak, by g_xt (−g_tt)⁻¹ g_tx.
 *
 * When there are as many active peaks as free variables, their values and gradients alone fix the step. Exchange is
 * then Newton's method on G(x) = 0, converges quadratically, and is left alone. With fewer, x is free to slide along
 * the cuts, and exchange converges only linearly. So the missing curvature, weighted by the multipliers, is added to
 * the subproblem's objective. That makes the step one of SQP on the reduced problem, recorded as `reduction`.
 *
 * The model holds only nearby, and a subproblem with it is no relaxation. So curved steps that fail to halve the
 * violation give way to plain ones for a pause that doubles each time, and a point that they reach must be shown
 * stationary for the true objective.
 */

import { maxAbs } from "../../linalg/vectors.ts";
import { exchangeWith } from "../../methods/exchange/exchange.ts";
import { Exchange, LEAP } from "../../methods/exchange/vertices.ts";
import type { Method, Proposal, Run, Start } from "../../methods/parts/method.ts";
import { violated } from "../../methods/parts/search.ts";
import { phaseTwo } from "../../methods/reduction/reduction.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { samePiece } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { peakCurvature, withCurvature } from "../../verdict/conditions/curvature.ts";

/** Curved steps in a row that may fail to halve the violation, before plain ones take over. A leap counts as all. */
const SETBACKS = 4;
/** The solution is near when the violation is worth less than this share of the objective. */
const NEAR = 0.02;

/** Flanks are added while there are at most so many violated peaks, at these shares of the way to the next cut. */
const FEW_PEAKS = 4;
const FLANKS = [0.25, 0.5, 0.75];

/**
 * Violated points on the sides of each peak of an interval. When a constraint is violated over a wide stretch, a cut
 * at the peak alone only slides the peak along.
 */
function flanks(run: Run, { sweep, relaxation: { x, set } }: Exchange): IndexPoint[] {
  const calculus = calculusOf(run.problem);
  const peaks = violated(sweep, run.thresholds.tolerance);
  if (peaks.length > FEW_PEAKS) return [];
  return peaks.flatMap((peak) => {
    const { lower, upper, cuts } = run.problem.constraints[peak.constraint].set;
    if (peak.t.length > 1 || cuts.length || calculus.moves(peak.constraint)) return [];
    const [at] = peak.t;
    const others = set.members.flatMap((member) => (samePiece(member, peak) ? [member.t[0]] : []));
    const ends = [
      Math.max(lower[0], ...others.filter((t) => t < at)),
      Math.min(upper[0], ...others.filter((t) => t > at)),
    ];
    const points = ends.flatMap((end) =>
      FLANKS.map((share) => ({ ...peak, t: Float64Array.of(at + share * (end - at)) })),
    );
    return points.filter((point) => calculus.value(x, point) > 0);
  });
}

async function withCurvedSteps(run: Run, start: Start): Promise<Proposal> {
  const one = await Exchange.begin(run, start);
  const { relaxation } = one;
  const shelved: IndexPoint[] = [];
  let [least, setbacks, rest, pause] = [Infinity, 0, 0, 2];
  for (;;) {
    const sides = flanks(run, one);
    await relaxation.add(sides);
    // Far from the solution, a quadratic model of a peak is worth less than the cuts on its sides.
    const far = sides.length > 0 && relaxation.pull * one.sweep.worst > NEAR * Math.abs(run.value(relaxation.x));
    const peaks = far || relaxation.escaped || rest-- > 0 || one.sweep.worst === Infinity ? [] : one.activePeaks;
    const loose = peaks.length > 0 && peaks.length < one.freeVariables.length;
    const curvature = loose ? await run.subproblem(peakCurvature(run.problem, relaxation.x, peaks)) : undefined;
    if (!curvature || !(maxAbs(curvature.matrix) > 0)) {
      await relaxation.add(shelved.splice(0));
      const proposal = await one.step("exchange");
      // Cuts on both sides of a peak leave an error in x of the square root of the tolerance, which Newton's method removes.
      const clustered =
        proposal?.kind === "candidate" && one.activePeaks.length < proposal.cuts.length && start.x.length <= 100;
      if (proposal) return (clustered && (await phaseTwo(run, one))) || proposal;
      continue;
    }
    await relaxation.favour(peaks);
    shelved.push(...relaxation.set.drop((member) => !member.multiplier && curvature.covers(member)));
    const before = one.sweep.worst;
    const objective = withCurvature(calculusOf(run.problem).objective, relaxation.x, curvature.matrix);
    const proposal = await one.step("reduction", { phase: 1 }, objective);
    if (proposal && proposal.kind !== "candidate") return proposal;
    const cuts = proposal && one.sweep.worst <= relaxation.aim && (await one.stationaryCuts());
    if (proposal && cuts) return { ...proposal, cuts };
    setbacks =
      !proposal && one.sweep.worst < least / 2 ? 0 : setbacks + (one.sweep.worst > LEAP * before ? SETBACKS : 1);
    least = Math.min(least, one.sweep.worst);
    if (setbacks > SETBACKS) [least, setbacks, rest, pause] = [Infinity, 0, pause, 2 * pause];
  }
}

export const hybrid: Method = exchangeWith(withCurvedSteps);
