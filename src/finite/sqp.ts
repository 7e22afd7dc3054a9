/** Sequential quadratic programming in a trust region, with exact second derivatives and an L∞ merit function. */

import { multiply } from "../linalg/dense.ts";
import { dot, EPS, maxAbs, moved, sameEntries } from "../linalg/vectors.ts";
import {
  hessianOf,
  type Iterate,
  type Linearisation,
  linearise,
  type Model,
  rowsAt,
  shortfall,
  sizesAt,
  stationarity,
  stationarityFor,
  stepped,
} from "./model.ts";
import type { Row } from "./polytope.ts";
import type { QpSolution } from "./qp.ts";
import { Subproblem, type Trial } from "./subproblem.ts";

/** `blocked`: the linearised conditions cannot be met within the trust region. */
export interface Descent extends Iterate {
  readonly status: "solved" | "stalled" | "blocked" | "undefined";
}

const ITERATIONS = 300;
const CORRECTIONS = 2;
const SHORT = 1e-5;
/** Iterations that may go on polishing once the objective has stopped changing. */
const IDLE = 30;

/** Rows with steep gradients are scaled down, so that the merit function sees violations as distances. */
export const weightsAt = (at: Linearisation): number[] =>
  at.conditions.map(({ gradient }) => 1 / Math.max(1, maxAbs(gradient)));

/** `free` is a variable that the trust region does not hold back. */
export function* descend(model: Model, start: Iterate, free = -1): Generator<void, Descent> {
  let at = linearise(model, start.x);
  if (!at) return { ...start, status: "undefined" };
  const exact = model.convex && model.objective.degree <= 2 && model.conditions.every(({ degree }) => degree <= 1);

  const aim = stationarityFor(model.tolerance) / 100;
  const weights = weightsAt(at);
  const violationOf = (rows: readonly Row[]): number =>
    rows.reduce((most, row, i) => Math.max(most, weights[i] * shortfall(row)), 0);
  let { multipliers } = start;
  let radius = exact ? Infinity : 1;
  let flatness = 1e-8;
  let penalty = 0;
  let idle = 0;
  let hessian: Float64Array | undefined;
  for (let iteration = 0; iteration < ITERATIONS && radius > 4 * EPS; iteration++) {
    const { x, objective }: Linearisation = at;
    const rows = rowsAt(model, at);
    const violation = violationOf(rows);
    const sizes = sizesAt(model, x);
    const radii = sizes.map((size, j) => (j === free ? Infinity : radius * size));
    hessian ??= hessianOf(model, { x, multipliers });
    const subproblem = new Subproblem(model, at, rows, multipliers, hessian, { radii, flatness });
    const found: QpSolution = yield* subproblem.solve(multipliers);
    if (found.status !== "optimal") return { x, multipliers, status: violation > 0 ? "blocked" : "stalled" };

    const step = found.x;
    // The error after a Newton step is about its square, which in a rough model is lost in that of the model itself.
    const short = step.every((move, j) => Math.abs(move) <= SHORT * sizes[j] && Math.abs(move) < radii[j]);
    if (model.rough && (exact || short))
      return { x: stepped(model, x, step), multipliers: found.multipliers, status: "solved" };
    const rise = dot(objective.gradient, step) + dot(step, multiply(hessian, step)) / 2;
    const size = Math.max(model.unit, Math.abs(objective.value));
    const negligible = Math.max(1e-3 * model.tolerance * size, 8 * objective.noise);
    const gain = -dot(objective.gradient, step);
    // A small gain means nothing if the step was cut short on a slope that goes on.
    const cutShort =
      subproblem.potential(step, gain) > Math.max(1e-3 * model.tolerance * model.unit, 16 * objective.noise);
    if (cutShort && step.every((move, j) => Math.abs(move) < Math.min(radii[j], 1e3 * sizes[j]) / 4))
      flatness = Math.max(1e-22, flatness / 100);
    const settled = violation === 0 && Math.abs(gain) <= negligible && !cutShort;
    idle = settled ? idle + 1 : 0;
    const slope = settled ? stationarity(model, at, found.multipliers) : Infinity;
    if (slope <= aim || idle > IDLE)
      return { x, multipliers: found.multipliers, status: slope <= 100 * aim ? "solved" : "stalled" };

    const pull = rows.reduce((sum, _, i) => sum + Math.abs(found.multipliers[i]) / weights[i], 0);
    const wanted = Math.max(1.5 * pull, 1.1 * maxAbs(objective.gradient), 1e-8 * size);
    // The penalty may fall at first, while the multipliers are still wild; later it only rises, so that the method ends.
    penalty = Math.max(wanted, iteration < ITERATIONS / 3 ? Math.sqrt(penalty * wanted) : penalty);
    const weight = violation > 0 ? Math.max(penalty, rise / (0.7 * violation)) : penalty;
    const noise = rows.reduce(
      (sum, row, i) => sum + 4 * Math.abs(found.multipliers[i]) * row.slack,
      8 * objective.noise + EPS * size,
    );
    // An infinite slope, as a root has at zero, promises a gain that no step could deliver.
    const predicted = weight * violation - Math.max(rise, -100 * size);
    const ratioOf = (trial: Trial): number =>
      (objective.value - trial.value + weight * (violation - violationOf(trial.rows)) + noise) /
      (Math.max(predicted, 0) + noise);

    let trial = subproblem.rowsAfter(step);
    let ratio = ratioOf(trial);
    // Second-order corrections bend the step back onto curved conditions.
    for (let k = 0, last = trial; k < CORRECTIONS && ratio < 0.75 && violationOf(last.rows) > 0; k++) {
      const taken = moved(last.x, -1, x);
      const shifted = last.rows.map((row) => ({ ...row, bound: row.bound + dot(row.normal, taken) }));
      const corrected: QpSolution = yield* subproblem.solve(found.multipliers, shifted);
      if (corrected.status !== "optimal") break;
      last = subproblem.rowsAfter(corrected.x);
      if (!(ratioOf(last) > ratio)) break;
      [trial, ratio] = [last, ratioOf(last)];
    }

    const length = maxAbs(step.map((move, j) => (j === free ? 0 : move / sizes[j])));
    const next: Linearisation | undefined = ratio > 1e-4 && ratio < Infinity ? linearise(model, trial.x) : undefined;
    if (!next || ratio < 0.2) radius = Math.min(radius, length) / (next ? 2 : 4);
    else if (ratio > 0.7) radius = Math.max(radius, 4 * length);
    if (next && sameEntries(next.x, x) && idle !== 1) return { x, multipliers: found.multipliers, status: "stalled" };
    // Without multipliers, the Hessian knows nothing of the conditions' curvature; even a failed step supplies some.
    if (next || multipliers.every((multiplier) => multiplier === 0)) {
      multipliers = found.multipliers;
      hessian = undefined;
    }
    at = next ?? at;
    yield;
  }
  return { x: at.x, multipliers, status: "stalled" };
}
