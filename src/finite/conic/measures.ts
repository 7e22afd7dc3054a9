/** An iterate of the interior-point method, and how far it is from an answer. */

import type { Steps } from "../../common/steps.ts";
import { dot, dotAt, dotSize, maxAbs, moved } from "../../linalg/vectors.ts";
import { logdetIn, traceIn } from "./matrix-cones.ts";
import type { ConicModel } from "./model.ts";

/** An iterate, in a form that outlasts the next step. Rows may have been added since. */
export interface Snapshot {
  readonly u: Float64Array;
  readonly s: Float64Array;
  readonly y: Float64Array;
  /** Each block's X and Z. A number stands for that multiple of the identity. */
  readonly xs: readonly (Float64Array | number)[];
  readonly zs: readonly (Float64Array | number)[];
}

/** How far an iterate is from a solution, and from a certificate that there is none, in the model's units. */
export interface Measures {
  /** The mean of the complementary products, and their sum. */
  readonly mu: number;
  readonly products: number;
  /** The part of that sum that comes from determinants in the cost. */
  readonly unevenness: number;
  readonly primal: number;
  readonly dual: number;
  /** The largest violation of a row, in the program's units, and the largest residual of one. */
  readonly violation: number;
  readonly primalResidual: number;
  readonly dualResidual: number;
  /** What the cost gains along x. A determinant gains without end along any ray on which its matrix grows. */
  readonly gain: number;
  /** What keeps x from being a ray: the most that a row or the cost rises along it, for each unit of that gain. */
  readonly primalRay: number;
  /** What keeps y from being one: the norm of Aᵀy − Z, for each unit of −b·y. */
  readonly dualRay: number;
  readonly v: Float64Array;
}

/** A ray's gain counts only above this share of its terms. */
const NOISE = 1e-13;

/** What a step is to remove: b − A v − s, and −c − Vᵀy. The blocks hold their own. */
export interface Residuals {
  readonly rp: Float64Array;
  readonly ru: Float64Array;
}

/** The rows' part: the worst violation at v, the most that any rises along v, and how the rewarded matrices grow along it. */
function measureRows(
  { rows, cones }: ConicModel,
  values: Float64Array,
): { slacks: Float64Array; violation: number; rise: number; growth: number } {
  const [{ bounds }, norms] = [rows.packed, cones.units];
  const slacks = moved(bounds, -1, values);
  const margins = cones.margins(slacks, (first) => norms[first]);
  const falls = cones.margins(moved(new Float64Array(values.length), -1, values), () => 1);
  let [violation, rise] = [0, 0];
  for (let i = 0; i < norms.length; i++) {
    violation = Math.max(violation, -norms[i] * margins[i]);
    rise = Math.max(rise, -falls[i]);
  }
  for (const i of cones.squares) rise = Math.max(rise, Math.abs(values[i]));
  const growth = cones.matrices.reduce((sum, cone) => sum - cone.reward * traceIn(values, cone), 0);
  return { slacks, violation, rise, growth };
}

/** What the rewards add to the two objectives and to the gap. The dual of −w log det S is w log det(Y/w) + n w. */
function measureDeterminants(
  { cones }: ConicModel,
  s: Float64Array,
  y: Float64Array,
): { primal: number; dual: number; gap: number } {
  const sums = { primal: 0, dual: 0, gap: 0 };
  for (const cone of cones.matrices.filter(({ reward }) => reward)) {
    const { first, end, n, reward } = cone;
    const unit = cone.units.reduce((sum, one) => sum + Math.log(one), 0);
    const primal = -reward * (logdetIn(s, cone) + unit);
    const dual = reward * (logdetIn(y, cone) - unit + n - n * Math.log(reward));
    sums.primal += primal;
    sums.dual += dual;
    sums.gap += Math.max(0, dotAt(s, first, y, first, end - first) + primal - dual);
  }
  return sums;
}

/** For the point u, s, y and the blocks' X and Z. */
export function* measure(model: ConicModel, { u, s, y }: Pick<Snapshot, "u" | "s" | "y">): Steps<Measures & Residuals> {
  const { rows, cones, freeCost, blocks } = model;
  const v = model.image(u, "value");
  const { slacks, violation, rise, growth } = measureRows(model, yield* rows.times(v));
  const lambda = yield* model.transposedTimes(y);
  const [rp, ru] = [moved(slacks, -1, s), freeCost.map((cost, j) => -cost - lambda[j])];
  // The squares ask nothing, so their multipliers are no part of a certificate.
  const ray = cones.squares.length ? y.slice() : y;
  let [quadratic, dual] = [0, 0];
  for (const [k, i] of cones.squares.entries()) {
    quadratic += slacks[i] ** 2 / (2 * cones.softness[k]);
    dual -= y[i] * (rows.list[i].bound + (cones.softness[k] * y[i]) / 2);
    ray[i] = 0;
  }
  const [gain, gainSize] = [-dot(rows.packed.bounds, ray), dotSize(rows.packed.bounds, ray)];
  const pulls = ray === y ? lambda : yield* model.transposedTimes(ray);
  let [linear, size, products, residual, slant] = [
    dot(freeCost, u),
    dot(u, u),
    cones.inner(s, y),
    dot(ru, ru),
    dotAt(pulls, 0, pulls, 0, u.length),
  ];
  for (const block of blocks) {
    const found = yield* block.measure(lambda);
    residual += found.residual;
    slant += found.slant;
    linear += block.inner(block.cost, block.primal.value);
    size += block.inner(block.primal.value, block.primal.value);
    products += block.inner(block.primal.value, block.dual.value);
  }
  const determinants = measureDeterminants(model, s, y);
  products += determinants.gap;
  const falls = Math.max(-linear, growth);
  return {
    mu: products / (blocks.reduce((order, { n }) => order + n, cones.order) || 1),
    products,
    unevenness: determinants.gap,
    primal: linear + quadratic + determinants.primal,
    dual: dual + gain + determinants.dual,
    violation,
    primalResidual: maxAbs(rp),
    dualResidual: Math.sqrt(residual),
    gain: falls,
    primalRay: falls > NOISE * Math.sqrt(size) ? Math.max(rise, linear) / falls : Infinity,
    dualRay: gain > NOISE * gainSize ? Math.sqrt(slant) / gain : Infinity,
    v,
    rp,
    ru,
  };
}
