/**
 * A stationary point may be a saddle, or lie in a long flat valley. Unless second derivatives rule that out, the
 * exchange method tries to beat it.
 */

import { hessianOf, linearise, sizesAt } from "../finite/model.ts";
import { solveNlp } from "../finite/nlp.ts";
import { cholesky, choleskySolve, combine, RowSpace, restrict, shiftedCholesky } from "../linalg/dense.ts";
import { seededRandom } from "../linalg/sequences.ts";
import { addScaled, clampInto, dot, maxAbs, moved, norm, unit } from "../linalg/vectors.ts";
import type { Site, Sweep } from "../scan/coordinator.ts";
import { mergeCuts } from "./active.ts";
import { calculusOf } from "./calculus.ts";
import { peakCurvature } from "./curvature.ts";
import { Exchange } from "./exchange.ts";
import { hybrid } from "./hybrid.ts";
import { hasKinks } from "./kinks.ts";
import type { Cut, Outcome, Start } from "./method.ts";
import { pullOf } from "./method.ts";
import type { Run } from "./run.ts";
import { firstSites } from "./sites.ts";

/** How far a point is moved to see whether it rolls back, and how far it may then roll, relative to its size. */
const KICK = 0.02;
const ROOM = 0.25;

/** The direction of least curvature of a symmetric matrix, by inverse iteration. */
function flattest(matrix: Float64Array, size: number, random: () => number): Float64Array {
  const factor = shiftedCholesky(matrix, size, 1e-9 * (maxAbs(matrix) || 1))?.factor;
  let vector: Float64Array = Float64Array.from({ length: size }, () => random() - 0.5);
  for (let k = 0; factor && k < 30; k++) {
    const next = choleskySolve(factor, vector);
    vector = next.map((entry) => entry / norm(next));
  }
  return vector;
}

/**
 * Directions along the active constraints in which the point may not be a minimum. There are none when the
 * Lagrangian's Hessian is positive definite there and Newton's step would gain no more than `margin`.
 */
function doubtfulDirections(run: Run, x: Float64Array, cuts: readonly Cut[], margin: number): Float64Array[] {
  const { problem, settings } = run;
  const n = x.length;
  const calculus = calculusOf(problem);
  const model = calculus.modelAt(cuts, settings.tolerance);
  const at = linearise(model, x);
  if (!at) return [];
  const sizes = sizesAt(model, x);
  const scaled = (vector: Float64Array): Float64Array => vector.map((entry, j) => entry * sizes[j]);
  const hessian = hessianOf(model, { x, multipliers: Float64Array.from(cuts, ({ multiplier }) => multiplier) });
  const lagrangian = at.objective.gradient.slice();
  const normals: Float64Array[] = [];
  const weak = 1e3 * margin;
  cuts.forEach((cut, i) => {
    const normal = scaled(at.conditions[i].gradient);
    addScaled(lagrangian, cut.multiplier, at.conditions[i].gradient);
    if (model.conditions[i].equality || cut.multiplier * maxAbs(normal) > weak) normals.push(normal);
  });
  for (let j = 0; j < n; j++) {
    const held = lagrangian[j] > 0 ? x[j] <= problem.lower[j] : x[j] >= problem.upper[j];
    if (problem.lower[j] === problem.upper[j] || (held && Math.abs(lagrangian[j]) * sizes[j] > weak))
      normals.push(unit(n, j));
  }
  const kinks = !problem.convex && hasKinks(problem);
  const tangents = new RowSpace(normals, n, 1e-7).nullSpace().map(scaled);
  const size = tangents.length;
  if (size) addScaled(hessian, 1, peakCurvature(problem, x, cuts, 1e-2).matrix);
  const reduced = restrict(hessian, tangents);
  const slopes = Float64Array.from(tangents, (tangent) => dot(tangent, lagrangian));
  const factor = cholesky(reduced, size, -1e-9 * maxAbs(reduced) - (problem.convex ? 0 : weak));
  if (factor && !kinks && dot(slopes, choleskySolve(factor, slopes)) / 2 <= margin) return [];
  const random = seededRandom(settings.seed);
  const anyWay = (): Float64Array => sizes.map((span) => span * (random() - 0.5));
  const directions = [...(size ? [combine(tangents, flattest(reduced, size, random), n)] : []), anyWay(), anyWay()];
  return directions.map((direction) => {
    const length = maxAbs(direction.map((entry, j) => entry / sizes[j]));
    return direction.map((entry) => entry / length);
  });
}

/** Where the finite problem on the sites goes from a nearby point. It is a relaxation, so it only raises suspicion. */
async function rolled(
  run: Run,
  x: Float64Array,
  from: Float64Array,
  sites: readonly Site[],
): Promise<Float64Array | undefined> {
  const calculus = calculusOf(run.problem);
  const conditions = sites
    .map((site) => calculus.condition(site))
    .filter((condition) => Number.isFinite(condition.value(x)));
  const model = calculus.model(conditions, run.settings.tolerance);
  const edge = (side: number): Float64Array =>
    clampInto(moved(x, side * ROOM, sizesAt(model, x)), model.lower, model.upper);
  const [lower, upper] = [edge(-1), edge(1)];
  const start = { x: clampInto(from, lower, upper), multipliers: new Float64Array(conditions.length + x.length) };
  const found = await run.subproblem(solveNlp({ ...model, lower, upper }, start));
  return found.status === "solved" || found.status === "stalled" ? found.x : undefined;
}

/** Runs the exchange method on a convex problem, but only until a relaxation shows that nothing gets below the bar. */
async function belowBar(run: Run, start: Start, cuts: readonly Cut[], bar: number): Promise<Outcome | undefined> {
  const method = new Exchange(run, start);
  const { relaxation } = method;
  relaxation.set.favour(cuts, start.x);
  for (;;) {
    const unsolvable = await relaxation.solve();
    if (unsolvable || (relaxation.exact && run.value(relaxation.x) >= bar)) return unsolvable;
    const outcome = await method.exchange("exchange");
    if (outcome) return outcome;
  }
}

/** An outcome that beats the candidate: a better point, or the finding that the problem is unbounded. */
export async function challenge(run: Run, candidate: Outcome, sweep: Sweep): Promise<Outcome | undefined> {
  const { problem, settings } = run;
  const { x } = candidate;
  if (problem.convex && candidate.relaxed) return undefined;
  const value = run.value(x);
  const size = Math.max(calculusOf(problem).scales.unit, Math.abs(value));
  const margin = 2 * Math.max(settings.tolerance, 1e-13) * size;
  const cuts = mergeCuts(problem, x, candidate.cuts, settings.tolerance);
  const directions = await run.during(() => doubtfulDirections(run, x, cuts, margin));
  if (!directions.length) return undefined;
  const bar = value - margin - settings.tolerance * pullOf(cuts);
  const sites: Site[] = [...candidate.cuts, ...sweep.peaks.slice(0, 4 * x.length + 16)];
  const wins = async (rival: Outcome): Promise<boolean> =>
    rival.kind === "unbounded" ||
    (rival.kind === "candidate" &&
      run.value(rival.x) < bar &&
      (await run.confirm(rival.x, rival.cuts)).worst <= settings.tolerance);
  if (problem.convex) {
    const rival = await belowBar(run, { x, sites }, candidate.cuts, bar);
    return rival && (await wins(rival)) ? rival : undefined;
  }
  const grid = firstSites(problem);
  for (const kick of directions.flatMap((direction) => [moved(x, KICK, direction), moved(x, -KICK, direction)])) {
    const end = await rolled(run, x, kick, [...grid, ...sites]);
    if (!end || !(run.value(end) < bar)) continue;
    const rival = await hybrid.solve(run, { x: end, sites: [...sites] });
    if (await wins(rival)) return rival;
    sites.push(...rival.cuts);
  }
  return undefined;
}
