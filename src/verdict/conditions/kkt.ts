/** How nearly a point and some multipliers satisfy the KKT conditions. */

import type { Steps } from "../../common/steps.ts";
import { solveQp } from "../../finite/active-set/qp.ts";
import { hessianOf, linearise, type Model, sizesAt, stationarity } from "../../finite/model.ts";
import { multiply } from "../../linalg/dense.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { Context, Evidence } from "../context.ts";
import { modelAt, rememberedFor } from "../context.ts";
import type { Thresholds } from "../thresholds.ts";
import { ROUND_OFF } from "../thresholds.ts";

/** Each figure is a multiple of what is allowed. */
export interface KktErrors {
  readonly passed: boolean;
  /** The Lagrangian's gradient. */
  readonly slope: number;
  /** The round-off in Σ λ_i g_i, which must itself be near zero. */
  readonly noise: number;
}

function* measure(context: Context, { x, cuts }: Evidence): Steps<KktErrors> {
  const model = yield* modelAt(context, cuts);
  const { tolerance } = model.goal;
  const at = yield* linearise(model, x);
  if (!at) return { passed: false, slope: Infinity, noise: 0 };
  const multipliers = Float64Array.from(cuts, ({ multiplier }) => multiplier);
  let slope = stationarity(model, at, multipliers) / model.goal.stationarity;
  if (slope > 1) {
    // Where the Lagrangian bends sharply, the nearest doubles to the solution still have a slope.
    const bends = (yield* hessianOf(model, { x, multipliers })).map(Math.abs);
    const blur = multiply(
      bends,
      x.map((value) => ROUND_OFF.position * Math.abs(value)),
    );
    slope = stationarity(model, at, multipliers, blur) / model.goal.stationarity;
  }
  let [gap, pull, noise] = [0, 0, 0];
  at.conditions.forEach((reading, i) => {
    const size = Math.abs(multipliers[i]);
    // An inequality that holds by less than its round-off may not hold at all.
    const wrong = !model.conditions[i].equality && (multipliers[i] < 0 || reading.value + reading.noise > tolerance);
    gap += wrong ? Infinity : size * Math.abs(reading.value);
    pull += size;
    noise += size * reading.noise;
  });
  const allowed = tolerance * (Math.max(1, Math.abs(at.objective.value)) + pull);
  return { passed: slope <= 1 && gap <= allowed, slope, noise: noise / allowed };
}

export const kktErrors = rememberedFor(measure);

/** The multipliers, of the right signs, that leave the least of the objective's gradient: the dual of a projection. */
export function* bestMultipliers(
  model: Model,
  x: Float64Array,
  { tolerance, optimal }: Thresholds,
): Generator<void, ArrayLike<number>> {
  const at = yield* linearise(model, x);
  if (!at) return [];
  const sizes = sizesAt(x);
  const steepness = (gradient: Float64Array): number => maxAbs(gradient.map((slope, j) => slope * sizes[j]));
  const factor = sizes.map((size) => 1 / size);
  const slack = optimal.fitSlack * Math.min(1, steepness(at.objective.gradient));
  const rows = at.conditions.map(({ gradient }, i) => ({
    normal: gradient,
    bound: 0,
    equality: model.conditions[i].equality,
    slack: slack * Math.min(1, steepness(gradient)),
  }));
  const near = (j: number, bound: number): boolean => Math.abs(x[j] - bound) <= tolerance * sizes[j];
  const lower = model.lower.map((bound, j) => (near(j, bound) ? 0 : -Infinity));
  const upper = model.upper.map((bound, j) => (near(j, bound) ? 0 : Infinity));
  return (yield* solveQp(factor, at.objective.gradient, { rows, lower, upper })).multipliers;
}
