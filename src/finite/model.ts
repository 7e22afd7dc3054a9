/** A problem with finitely many smooth constraints, and the measures of how nearly a point solves it. */

import type { Reading } from "../kernel/tape.ts";
import { addScaled, clampInto, EPS, maxAbs } from "../linalg/vectors.ts";
import type { Row } from "./polytope.ts";

/** A function of x. Where it is undefined, its value is NaN. */
export interface Smooth {
  /** As a polynomial; Infinity if it is none. */
  readonly degree: number;
  value(x: Float64Array): number;
  /** The caller must not change the gradient. */
  read(x: Float64Array): Reading;
  addHessian(x: Float64Array, out: Float64Array, weight: number): void;
}

/** At most zero, or exactly zero. */
export interface Condition extends Smooth {
  readonly equality: boolean;
}

/** The same condition, with its value raised by `margin`, and its round-off taken to be at least `noise`. */
export const adjusted = (condition: Condition, margin: number, noise = 0): Condition => ({
  degree: condition.degree,
  equality: condition.equality,
  value: (x) => condition.value(x) + margin,
  addHessian: (x, out, weight) => condition.addHessian(x, out, weight),
  read(x) {
    const reading = condition.read(x);
    return { value: reading.value + margin, gradient: reading.gradient, noise: Math.max(reading.noise, noise) };
  },
});

export interface Scales {
  /** The size of the objective below which errors count absolutely: 1, unless the objective is tiny. */
  readonly unit: number;
  /** The same for each variable: 1, unless it takes a far larger move to change anything. */
  readonly typical: Float64Array;
}

export interface Model extends Scales {
  readonly objective: Smooth;
  readonly conditions: readonly Condition[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The largest violation that counts as feasible. Solvers aim well below it. */
  readonly tolerance: number;
  readonly convex: boolean;
  /** The objective is itself only a local model, so the solution need not be polished. */
  readonly rough?: boolean;
}

/** Multipliers are laid out as a quadratic program's are: the conditions, then the bounds. */
export interface Iterate {
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
}

export interface Linearisation {
  readonly x: Float64Array;
  readonly objective: Reading;
  readonly conditions: readonly Reading[];
}

/** The share of the tolerance to which a finite problem's conditions are met. */
const ACCURACY = 1e-3;

const isDefined = ({ value, gradient }: Reading): boolean => Number.isFinite(value) && maxAbs(gradient) < Infinity;

/** Undefined where a function is. */
export function linearise({ objective, conditions }: Model, x: Float64Array): Linearisation | undefined {
  const at = { x, objective: objective.read(x), conditions: conditions.map((condition) => condition.read(x)) };
  const usable = (reading: Reading, i: number): boolean =>
    conditions[i].degree <= 1 ? Number.isFinite(reading.value) : isDefined(reading);
  return isDefined(at.objective) && at.conditions.every(usable) ? at : undefined;
}

/** How far inside an inequality to aim, so that round-off cannot carry its value past the tolerance. */
export const marginFor = (noise: number, tolerance: number): number => Math.max(0, 3 * noise - tolerance / 4);

/** A row in tiny units is met as closely as if they were ordinary ones. */
function steepness(gradient: Float64Array): number {
  for (let j = gradient.length - 1; j >= 0; j--) if (Math.abs(gradient[j]) >= 1) return 1;
  return maxAbs(gradient) || 1;
}

/** The linearised conditions, in the step from `at`. */
export function rowsAt({ conditions, tolerance }: Model, at: Linearisation): Row[] {
  return at.conditions.map(({ value, gradient, noise }, i) => {
    const { equality } = conditions[i];
    const bound = -value - (equality ? 0 : marginFor(noise, tolerance));
    return { normal: gradient, bound, equality, slack: Math.max(ACCURACY * tolerance * steepness(gradient), noise) };
  });
}

/** By how much a row is violated at a step of zero, beyond its slack. */
export const shortfall = ({ bound, equality, slack }: Row): number =>
  Math.max(0, (equality ? Math.abs(bound) : -bound) - 2 * slack);

/** x + step, exactly on each bound that the step reaches. */
export function stepped({ lower, upper }: Model, x: Float64Array, step: Float64Array): Float64Array {
  const to = x.map((value, j) =>
    step[j] === upper[j] - value ? upper[j] : step[j] === lower[j] - value ? lower[j] : value + step[j],
  );
  return clampInto(to, lower, upper);
}

export function hessianOf({ objective, conditions }: Model, { x, multipliers }: Iterate): Float64Array {
  const hessian = new Float64Array(x.length ** 2);
  if (objective.degree > 1) objective.addHessian(x, hessian, 1);
  conditions.forEach((condition, i) => {
    if (multipliers[i] !== 0 && condition.degree > 1) condition.addHessian(x, hessian, multipliers[i]);
  });
  for (let k = 0; k < hessian.length; k++) if (!Number.isFinite(hessian[k])) hessian[k] = 0;
  return hessian;
}

/** What a change in each variable is measured against. */
export const sizesAt = ({ typical }: Scales, x: Float64Array): Float64Array =>
  x.map((value, j) => Math.max(typical[j], Math.abs(value)));

/** The relative size of the Lagrangian's gradient that counts as stationary. */
export const stationarityFor = (tolerance: number): number =>
  Math.min(Math.max(100 * tolerance, 1e-13), Math.max(tolerance, 1e-6));

/**
 * The largest entry of the Lagrangian's gradient that round-off and the bounds do not account for. Each is measured
 * against the objective's own slope, or against the slope that would change it by its size over the variable's size.
 * Large multipliers that cancel earn nothing beyond their round-off. `blur` is any further error in each entry.
 */
export function stationarity(
  { lower, upper, unit, typical }: Model,
  at: Linearisation,
  multipliers: Float64Array,
  blur?: Float64Array,
): number {
  const { x, objective } = at;
  const residual = objective.gradient.slice();

  at.conditions.forEach(({ gradient }, i) => {
    if (multipliers[i] === 0) return;
    addScaled(residual, multipliers[i], gradient);
  });
  const termsOf = (j: number): number =>
    at.conditions.reduce(
      (sum, { gradient }, i) => sum + Math.abs(multipliers[i] * gradient[j]),
      Math.abs(objective.gradient[j]),
    );
  const size = Math.max(unit, Math.abs(objective.value));
  let worst = 0;
  for (let j = 0; j < x.length; j++) {
    if (Math.abs(residual[j]) * Math.max(typical[j], Math.abs(x[j])) <= 16 * EPS * size) continue;
    const terms = termsOf(j);
    const room = residual[j] > 0 ? x[j] - lower[j] : upper[j] - x[j];
    const slope = Math.max(
      0,
      Math.abs(residual[j]) - (blur?.[j] ?? 0) - Math.min(16 * EPS * terms, 1e-3 * maxAbs(objective.gradient)),
    );
    const natural = Math.min(size / Math.max(1, Math.abs(x[j])), Math.max(terms, size / typical[j]));
    const measure = Math.max(Math.abs(objective.gradient[j]), natural);
    // Next to a bound, all that a slope can gain is its product with the room that is left.
    worst = Math.max(worst, slope === 0 ? 0 : Math.min(slope / measure, (100 * slope * room) / size));
  }
  return worst;
}
