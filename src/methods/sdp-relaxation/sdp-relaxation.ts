/**
 * Bounds a quadratic job by its semidefinite relaxation, and polishes points that the relaxation suggests.
 *
 * Source: example 1.3 and section 4.1 of Li, Yang, Teo and Wu, "A solution method for combined semi-infinite and
 * semi-definite programming" (Australian Mathematical Society, 2004).
 *
 * With y = (1, x), any quadratic in x is yᵀPy = P • Y for the matrix Y = y yᵀ. So the job, convex or not, is linear
 * in Y. All its difficulty lies in Y having rank one. Ask only that Y be positive semidefinite with Y₀₀ = 1 (lift.ts),
 * and what is left is a convex problem that `sisdp` solves. It allows every point of the job and more, so no feasible
 * x beats its value: that is the `bound`. If it has no feasible point, neither has the job.
 *
 * The paper stops at the bound. To get a point, read Y as the second moments of a random y. Its first column is then
 * the mean, and Y − y yᵀ the covariance, which is zero if Y has rank one after all. The mean, steps along the main
 * directions of the covariance, and a few draws are each a start for the exchange method. A local optimum that attains
 * the bound is a global one, and the relaxation is then `tight`.
 */

import { withLifts } from "../../job/point.ts";
import { degreeOf, hasMatrices } from "../../job/problem.ts";
import { combine } from "../../linalg/dense.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import { packed } from "../../linalg/symmetric.ts";
import { addScaled, clampInto, maxAbs, moved } from "../../linalg/vectors.ts";
import { atLeast } from "../../search/grid/grid.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { audit } from "../../verdict/conditions/duality.ts";
import { exchange } from "../exchange/exchange.ts";
import type { Method, Proposal, Run, Start } from "../parts/method.ts";
import { denseObjection } from "../parts/method.ts";
import { sisdp } from "../sisdp/sisdp.ts";
import { type Lifted, lift } from "./lift.ts";

/** The directions of Y − y yᵀ that are tried on their own, and the random mixtures of all that are drawn and polished. */
const [DIRECTIONS, DRAWN, POLISHED] = [2, 48, 5];
/** A variance below this share of Y's entry is taken for zero. */
const FLAT = 1e-6;
const SCREEN_POINTS = 256;

interface Relaxation {
  /** On what is minimised; −∞ if the relaxation gives none. */
  readonly bound: number;
  readonly starts: readonly Start[];
}

/** Y's first column y, and the columns of a pivoted Cholesky factor of the covariance Y − y yᵀ, the longest first. */
function spreadOf(point: Float64Array, side: number): { mean: Float64Array; columns: Float64Array[] } {
  const column = (j: number): Float64Array => Float64Array.from({ length: side }, (_, i) => point[packed(i, j)]);
  const mean = column(0);
  const variances = mean.map((value, i) => point[packed(i, i)] - value * value);
  const columns: Float64Array[] = [];
  while (columns.length < side - 1) {
    const pivot = variances.indexOf(Math.max(...variances));
    if (!(variances[pivot] > FLAT * point[packed(pivot, pivot)])) break;
    const next = moved(column(pivot), -mean[pivot], mean);
    for (const earlier of columns) addScaled(next, -earlier[pivot], earlier);
    const scaled = next.map((value) => value / Math.sqrt(variances[pivot]));
    for (let i = 0; i < side; i++) variances[i] -= scaled[i] ** 2;
    columns.push(scaled);
  }
  return { mean, columns };
}

/** The mean, a step each way along the main directions, and the best of some draws that have Y as their second moment. */
async function roundings(run: Run, lifted: Lifted, { x: point, cuts }: Proposal): Promise<Float64Array[]> {
  const { problem, settings } = run;
  const { mean, columns } = spreadOf(point, lifted.side);
  const recover = (y: Float64Array): Float64Array =>
    withLifts(problem, clampInto(lifted.recover(y, point), problem.lower, problem.upper));
  const along = columns.slice(0, DIRECTIONS).flatMap((column) => [moved(mean, 1, column), moved(mean, -1, column)]);
  const random = seededRandom(settings.seed);
  const price = cuts.reduce((most, { multiplier }) => Math.max(most, Math.abs(multiplier)), 0);
  const drawn: { x: Float64Array; merit: number }[] = [];
  for (let k = 0; k < DRAWN && columns.length > 1; k++) {
    const normals = columns.map(() => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()));
    const x = recover(moved(mean, 1, combine(columns, normals, lifted.side)));
    const { worst } = await run.coordinator.sweep(x, { grid: atLeast(SCREEN_POINTS), effort: "none" });
    drawn.push({ x, merit: run.value(x) + price * Math.max(worst, 0) });
  }
  const best = drawn.sort((a, b) => a.merit - b.merit).slice(0, POLISHED);
  return [...[mean, ...along].map(recover), ...best.map(({ x }) => x)];
}

/** Where the plain relaxation gives no bound, the one with the products of the linear inequalities may. */
async function relax(run: Run, centre?: Float64Array): Promise<Relaxation | "infeasible"> {
  for (const strengthened of [false, true]) {
    const lifted = lift(run.problem, strengthened, centre);
    if (!lifted) break;
    const inner = run.on(lifted.problem);
    const proposal = await sisdp.solve(inner, { x: lifted.problem.start, points: [] });
    if (proposal.kind === "infeasible") return "infeasible";
    if (proposal.kind !== "candidate") continue;
    const { gap, defect } = await audit(inner, proposal);
    if (defect) continue;
    // The dual objective is the bound: unlike the primal one, it errs on the safe side.
    const bound = inner.value(proposal.x) - Math.max(gap, 0);
    // A local optimum has at most one active index for each variable.
    const points = proposal.cuts
      .filter(({ t }) => t.length)
      .sort((a, b) => b.multiplier - a.multiplier)
      .slice(0, run.problem.size)
      .map(({ constraint, piece, t }): IndexPoint => ({ constraint: lifted.origins[constraint], piece, t }));
    return { bound, starts: (await roundings(run, lifted, proposal)).map((x) => ({ x, points })) };
  }
  return { bound: -Infinity, starts: [] };
}

/** The relaxation is solved once a run, however often the driver comes back. */
const relaxations = new WeakMap<Run, Relaxation>();

/** The best local optimum from some starts. The first that attains the bound ends the search. */
async function polish(run: Run, relaxation: Relaxation, starts: readonly Start[]): Promise<Proposal> {
  relaxations.set(run, relaxation);
  const { bound } = relaxation;
  const attains = (x: Float64Array): boolean =>
    run.value(x) - bound <= run.thresholds.conic.tight * Math.max(1, Math.abs(run.value(x)));
  // A point that is feasible only to the tolerance can pass the bound by as little.
  run.findingsAt = (x, feasible) => ({
    bound: run.problem.sense * (feasible ? Math.min(bound, run.value(x)) : bound) + 0,
    tight: feasible && attains(x),
  });
  const rank = ({ kind, x }: Proposal): number =>
    kind === "candidate" ? run.value(x) : kind === "unbounded" ? -Infinity : Infinity;
  let best: Proposal | undefined;
  for (const start of starts) {
    const proposal = await exchange.solve(run, start);
    if (!best || rank(proposal) < rank(best)) best = proposal;
    if ((best.kind === "candidate" && attains(best.x)) || best.kind === "unbounded") break;
  }
  return best as Proposal;
}

export const sdpRelaxation: Method = {
  name: "sdp-relaxation",
  objection(problem) {
    if (hasMatrices(problem)) return "takes no psd variables or matrix inequalities";
    return degreeOf(problem) > 2 ? "needs a job that is at most quadratic in its variables" : denseObjection(problem);
  },
  async solve(run, start) {
    const known = relaxations.get(run);
    const relaxation = known ?? (await relax(run));
    if (relaxation === "infeasible") {
      const message = "no point is feasible: even the semidefinite relaxation is infeasible, which proves it";
      return { kind: "infeasible", x: start.x, cuts: [], message };
    }
    if (known) return polish(run, known, [start]);
    const startsOf = ({ starts }: Relaxation): Start[] =>
      starts.map(({ x, points }) => ({ x, points: [...points, ...start.points] }));
    const best = await polish(run, relaxation, [...startsOf(relaxation), start]);
    if (relaxation.bound > -Infinity || best.kind !== "candidate" || !maxAbs(best.x)) return best;
    // Round a point that is far from the origin, Y may have lost the job's detail in the squares of its entries.
    const centred = await relax(run, best.x);
    if (centred === "infeasible" || centred.bound === -Infinity) return best;
    return polish(run, centred, [{ x: best.x, points: best.cuts }, ...startsOf(centred)]);
  },
};
