/**
 * The two-phase method of KKT reduction.
 *
 * Source: "KKT Reduction Methods", in the NEOS Guide. It writes constraints as g ≥ 0, so its signs differ from ours.
 *
 * At a solution only a few indices t_j are active, and each is a peak of g(x, ·) on T = {t : u_i(t) ≤ 0}. If we know
 * how many there are and which faces of T they lie on, the infinite problem reduces to a square system of equations
 * in x, the t_j, their multipliers λ_j, and the multipliers θ_ij of the faces:
 *
 *   ∇f(x) + Σ λ_j ∇ₓg(x, t_j) = 0        x is stationary
 *   g(x, t_j) = 0                         each t_j is active
 *   ∇_t g(x, t_j) = Σ θ_ij ∇u_i(t_j)      and is a peak
 *   u_i(t_j) = 0                          on the faces that hold it
 *
 * Newton's method solves this to round-off in a few steps (kkt-system.ts), but only from nearby. So phase one runs
 * the exchange method until the violation is below `handover`, and its multipliers pick the peaks. Phase two takes
 * the Newton steps. The equations know nothing of signs or of other indices, so their solution counts only if every
 * λ_j ≥ 0 and a search finds no violation.
 *
 * Beyond the source: if it does not count, phase one goes on with what was learnt (`returned` in the history), and if
 * phase one has itself converged, its point is the answer (`byExchange`). A peak on a kink has no equation in t, and
 * stays where it is (`held`).
 */

import { mapInSteps } from "../../common/steps.ts";
import { READING } from "../../evaluate/point/smooth.ts";
import type { Cut } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { faceOfPeak } from "../../search/points/sensitivity.ts";
import { kktErrors } from "../../verdict/conditions/kkt.ts";
import { Exchange } from "../exchange/vertices.ts";
import type { Method, Proposal, Run } from "../parts/method.ts";
import { denseObjection } from "../parts/method.ts";
import { fallbacks } from "../parts/records.ts";
import { violated } from "../parts/search.ts";
import { type KktPoint, readKkt } from "./kkt-system.ts";

const NEWTON_STEPS = 16;
/** After a wrong estimate, phase one must cut the violation by this factor before the next. */
const RETRY = 0.1;

/** How many peaks Newton's method leaves where they are, though no corner of the box holds them: those on kinks. */
function heldAmong({ problem }: Run, { peaks }: KktPoint): number {
  return peaks.filter(({ constraint, t, axes }) => {
    const { lower, upper } = problem.constraints[constraint].set;
    return !axes.length && t.some((value, axis) => value > lower[axis] && value < upper[axis]);
  }).length;
}

/** Newton steps for as long as they converge. Undefined if they never came near a solution. */
async function newton(run: Run, first: KktPoint): Promise<KktPoint | undefined> {
  let point = first;
  let reading = await run.subproblem(readKkt(run, point));
  let best: KktPoint | undefined;
  let least = reading?.residual ?? 0;
  const goal = run.thresholds.method.newtonGoal;
  for (let step = 0, setbacks = 0; reading && step < NEWTON_STEPS && least > goal && setbacks < 3; step++) {
    const next = await run.subproblem(reading.step());
    reading = next && (await run.subproblem(readKkt(run, next)));
    if (!next || !reading) break;
    point = next;
    run.record("reduction", point.x, reading.violation, point.peaks.length, {
      phase: 2,
      residual: reading.residual,
      ...fallbacks({ held: heldAmong(run, point) }),
    });
    if (!(reading.residual < least / 2)) setbacks += least < run.thresholds.tolerance ? 3 : 1;
    if (reading.residual < least) [best, least] = [point, reading.residual];
  }
  return least < run.thresholds.method.newtonNear ? (best ?? first) : undefined;
}

/** A candidate, if the estimate was right. Otherwise the indices that were learnt go to phase one. */
export async function phaseTwo(run: Run, one: Exchange): Promise<Proposal | undefined> {
  const { relaxation, search, activePeaks } = one;
  const calculus = calculusOf(run.problem);
  const point = await newton(run, {
    x: relaxation.x,
    free: one.freeVariables,
    peaks: await run.subproblem(
      mapInSteps(
        activePeaks,
        10 * READING * relaxation.x.length,
        (peak) => faceOfPeak(calculus, relaxation.x, peak).peak,
      ),
    ),
    lambda: Float64Array.from(activePeaks, ({ multiplier }) => multiplier),
  });
  if (!point) return undefined;
  const { x, peaks, lambda } = point;
  const cuts = peaks.flatMap(({ constraint, piece, t }, j): Cut[] => {
    const inside = t.length ? calculus.region(constraint).project(t) : t;
    return inside ? [{ constraint, piece, t: inside, multiplier: lambda[j] }] : [];
  });
  const signed = cuts.every(
    ({ constraint, multiplier }) => multiplier >= 0 || run.problem.constraints[constraint].equality,
  );
  await relaxation.add(cuts);
  if (!signed) return undefined;
  const sweep = await search.above(relaxation.aim, x, cuts);
  if (sweep.worst <= relaxation.aim && (await kktErrors(run, { x, cuts })).passed)
    return { kind: "candidate", x, cuts };
  await relaxation.add(violated(sweep, 0));
  return undefined;
}

export const reduction: Method = {
  name: "reduction",
  objection: denseObjection,
  async solve(run, start) {
    const one = await Exchange.begin(run, start);
    let { handover } = run.settings;
    let returned = false;
    for (;;) {
      const proposal = await one.step("reduction", { phase: 1, ...fallbacks({ returned }) });
      returned = false;
      if (proposal && proposal.kind !== "candidate") return proposal;
      if (!proposal && (one.relaxation.escaped || one.sweep.worst > handover)) continue;
      handover = RETRY * one.sweep.worst;
      const found = await phaseTwo(run, one);
      if (found) return found;
      if (proposal) {
        run.remark({ byExchange: 1 });
        return proposal;
      }
      returned = true;
    }
  },
};
