/** Bounds a model where others are at most zero: there f ≤ f − Σ λ_j c_j for any λ ≥ 0. */

import { nearestInCone } from "../../linalg/cone.ts";
import { addScaled, moved } from "../../linalg/vectors.ts";
import type { Monomials } from "./monomials.ts";
import type { Maximum } from "./polynomial-bound.ts";
import type { Halvings } from "./subdivision.ts";
import { dividedCeiling } from "./subdivision.ts";
import { combination, isKnown, type Model, model, product, rangeOfModel } from "./taylor.ts";

const SWEEPS = 2;

/** The constant and the slopes. */
const linearPart = ({ dimensions }: Monomials, { terms }: Model): Float64Array =>
  Float64Array.from(terms.slice(0, dimensions + 1));

/** The maximum of a linear function over the box. */
const maximumOf = (linear: Float64Array): number =>
  linear.reduce((sum, term, i) => sum + (i ? Math.abs(term) : term), 0);

/**
 * Multipliers that make the linear part's maximum low. That is convex and piecewise linear in each, with corners
 * where a slope vanishes. With several cuts, a search along each in turn can stall, so it starts from least squares.
 */
function multipliers(objective: Float64Array, cuts: readonly Float64Array[], fitted: boolean): [number, number[]] {
  const slopes = cuts.map((cut) => cut.subarray(1));
  const weights = fitted ? [...nearestInCone(slopes, objective.subarray(1))] : cuts.map(() => 0);
  let rest: Float64Array = objective.slice();
  for (const [j, cut] of cuts.entries()) addScaled(rest, -weights[j], cut);
  for (let sweep = 0; sweep < Math.min(SWEEPS, cuts.length); sweep++) {
    for (const [j, cut] of cuts.entries()) {
      const without = moved(rest, weights[j], cut);
      for (let i = 0; i < cut.length; i++) {
        const weight = i ? without[i] / cut[i] : 0;
        if (!(weight >= 0 && weight < Infinity)) continue;
        const trial = moved(without, -weight, cut);
        if (maximumOf(trial) < maximumOf(rest)) [rest, weights[j]] = [trial, weight];
      }
    }
  }
  return [maximumOf(rest), weights];
}

/**
 * The polynomial q for which f − q·cut hardly depends on the axis that crosses the cut most steeply, by long division.
 * What is left is f along the rim. With a constant multiplier, the curvature across the rim would stay in the bound.
 */
function quotient({ dimensions, order, size, exponents, lowered, products }: Monomials, f: Model, cut: Model): Model {
  const slopes = cut.terms.slice(1, dimensions + 1).map(Math.abs);
  const axis = slopes.indexOf(Math.max(...slopes));
  const rest = f.terms.slice();
  const terms = rest.map(() => 0);
  for (let pass = 0; pass < order; pass++) {
    for (let power = order; power > 0; power--) {
      for (let i = power; i < size; i++) {
        if (exponents[i][axis] !== power) continue;
        const share = rest[i] / cut.terms[1 + axis];
        const row = products[lowered[axis][i]];
        terms[row[0]] += share;
        for (let j = 0; j < row.length; j++) rest[row[j]] -= share * cut.terms[j];
      }
    }
  }
  return model(terms, 0);
}

/** Functions that are at least f wherever the cuts hold, the cheapest first. */
function* relaxations(basis: Monomials, f: Model, cuts: readonly Model[]): Generator<Model> {
  const objective = linearPart(basis, f);
  const rows = cuts.map((cut) => linearPart(basis, cut));
  const plain = multipliers(objective, rows, false);
  const fitted = cuts.length > 1 ? multipliers(objective, rows, true) : plain;
  const [, weights] = fitted[0] < plain[0] ? fitted : plain;
  const active = cuts.filter((_, j) => weights[j] > 0);
  const negated = weights.filter((weight) => weight > 0).map((weight) => -weight);
  if (active.length) yield combination(basis, [f, ...active], [1, ...negated]);
  // Near a peak just inside a cut, the slopes at the centre mislead.
  yield f;
  if (active.length !== 1 || basis.dimensions === 1) return;
  const multiplier = quotient(basis, f, active[0]);
  if (rangeOfModel(multiplier).lo >= 0) yield combination(basis, [f, product(basis, multiplier, active[0])], [1, -1]);
}

export function constrainedCeiling(
  basis: Monomials,
  f: Model,
  conditions: readonly Model[],
  target: number,
  halvings: Halvings,
): Maximum {
  const known = conditions.filter(isKnown);
  if (known.some((cut) => rangeOfModel(cut).lo > 0)) return { ceiling: -Infinity };
  let best: Maximum = { ceiling: Infinity };
  if (!isKnown(f)) return best;
  const cuts = known.filter(({ spread }) => spread > 0);
  for (const relaxed of cuts.length ? relaxations(basis, f, cuts) : [f]) {
    const maximum = isKnown(relaxed) ? dividedCeiling(basis, relaxed, target, halvings) : best;
    if (maximum.ceiling < best.ceiling) best = maximum;
    if (best.ceiling <= target) break;
  }
  return best;
}
