/**
 * A positive definite quadratic in the index as a sum of squares that is never above it. With Q scaled to a unit
 * diagonal, Q − 2δI is factored as LLᵀ, where δ covers the factor's round-off and the doubt in Q. Round any centre v,
 *
 *     q(u) = eᵀQe + gᵀe + q(v) ≥ ‖Lᵀe‖² + δ‖e‖² + gᵀe + q(v) ≥ ‖Lᵀe‖² + q(v) − ‖g‖² / 4δ,   e = u − v.
 *
 * At the computed minimum g is round-off, so the last term costs nothing.
 */

import { cholesky, choleskySolve } from "../../../linalg/dense.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { EPS } from "../../../linalg/vectors.ts";
import { type Row, RowSum, rangeOfRow } from "./rows.ts";

export type Product = readonly [weight: I.Interval, a: Row, b: Row];

/** A symmetric matrix on some of the axes. The true one is `scales` · `unit` · `scales`, give or take `doubt` in the norm of `unit`. */
export interface Gram {
  readonly axes: readonly number[];
  readonly unit: Float64Array;
  readonly scales: Float64Array;
  /** With the round-off of a Cholesky factor. */
  readonly doubt: number;
}

const radius = (a: I.Interval): number => I.reach(a, I.middle(a));

/** The matrix of the products' terms of second degree. Undefined unless its diagonal is positive. */
export function gramOf(products: readonly Product[]): Gram | undefined {
  const places = new Map<number, number>();
  for (const [, a, b] of products)
    for (const axis of a === b ? a.axes : [...a.axes, ...b.axes]) if (!places.has(axis)) places.set(axis, places.size);
  const n = places.size;
  const [unit, errors] = [new Float64Array(n * n), new Float64Array(n * n)];
  const uses = new Float64Array(n);
  for (const [weight, a, b] of products) {
    const columns = Int32Array.from(b.axes, (axis) => places.get(axis) as number);
    const [middles, radii] = [I.middle, radius].map((part) => Float64Array.from(b.factors, part));
    for (const [k, axis] of a.axes.entries()) {
      const left = I.multiply(weight, a.factors[k]);
      const [centre, spread, first] = [I.middle(left), radius(left), n * (places.get(axis) as number)];
      for (let q = 0; q < columns.length; q++) {
        const at = first + columns[q];
        const share = centre * middles[q];
        unit[at] += share;
        errors[at] +=
          EPS * (Math.abs(share) + Math.abs(unit[at])) +
          spread * (Math.abs(middles[q]) + radii[q]) +
          Math.abs(centre) * radii[q];
      }
    }
  }
  const scales = Float64Array.from({ length: n }, (_, i) => Math.sqrt(unit[i * (n + 1)]));
  if (!scales.every((scale) => scale > 0 && scale < Infinity)) return undefined;
  let doubt = 0;
  for (let i = 0; i < n; i++) {
    let error = 0;
    for (let j = 0; j < n; j++) error += (errors[i * n + j] + errors[j * n + i]) / (scales[i] * scales[j]);
    doubt = Math.max(doubt, error);
    for (let j = 0; j <= i; j++) {
      unit[i * n + j] = unit[j * n + i] = (unit[i * n + j] + unit[j * n + i]) / (2 * scales[i] * scales[j]);
      if (unit[i * n + j] !== 0) uses[i] = uses[j] = 1 + Number(i !== j || uses[j] > 1);
    }
  }
  // A factor errs by at most (m + 1)·u in each entry of a block of m coupled axes. The scaling adds a few roundings.
  const coupled = 1 + uses.filter((use) => use > 1).length;
  return { axes: [...places.keys()], unit, scales, doubt: doubt + coupled * (coupled + 8) * EPS };
}

/** The gradient and the value of Σ products + linear, at a point. */
function expansionAt(products: readonly Product[], linear: Row, at: (axis: number) => I.Interval): Row {
  const sum = new RowSum().add({ ...linear, constant: rangeOfRow(linear, at) });
  for (const [weight, a, b] of products) {
    const [p, q] = [rangeOfRow(a, at), rangeOfRow(b, at)];
    if (I.magnitude(q) !== 0) sum.add({ ...a, constant: p }, I.multiply(weight, q));
    if (I.magnitude(p) !== 0) sum.add({ ...b, constant: I.ZERO }, I.multiply(weight, p));
  }
  return sum.row;
}

/** Where Σ products + linear is least, from a factor of its Gram matrix. The second pass mends what a shift of that has cost. */
export function centreOf(
  products: readonly Product[],
  linear: Row,
  { axes, scales }: Gram,
  factor: Float64Array,
): (axis: number) => I.Interval {
  const centre = new Map<number, number>();
  const at = (axis: number): I.Interval => I.point(centre.get(axis) ?? 0);
  for (let pass = 0; pass < 2; pass++) {
    const slope = expansionAt(products, linear, at);
    const slopes = new Map(slope.axes.map((axis, k) => [axis, I.middle(slope.factors[k])]));
    const step = choleskySolve(
      factor,
      scales.map((scale, i) => (slopes.get(axes[i]) ?? 0) / (2 * scale)),
    );
    for (const [i, axis] of axes.entries()) centre.set(axis, at(axis).lo - step[i] / scales[i]);
  }
  return at;
}

/** Σ products + linear ≥ Σ rows² + rest, where the rest has only the axes that no product has. */
export function squaresOf(products: readonly Product[], linear: Row): { rows: Row[]; rest: Row } | undefined {
  const gram = gramOf(products);
  const factor = gram && cholesky(gram.unit, gram.axes.length, -2 * gram.doubt);
  if (!gram || !factor?.every(Number.isFinite)) return undefined;
  const { axes, scales, doubt } = gram;
  const n = axes.length;
  const at = centreOf(products, linear, gram, factor);
  const expansion = expansionAt(products, linear, at);
  const scaleOf = new Map(axes.map((axis, i) => [axis, scales[i]]));
  const rest = new RowSum();
  let lost = 0;
  for (const [k, axis] of expansion.axes.entries()) {
    const scale = scaleOf.get(axis);
    if (scale) lost += (I.magnitude(expansion.factors[k]) / scale) ** 2;
    else rest.addEntry(axis, expansion.factors[k]);
  }
  // Twice what is needed, which covers the round-off of that sum.
  rest.addConstant(I.add(expansion.constant, I.between(-lost / (2 * doubt), 0)));
  const rows = axes.map((_, j): Row => {
    const below = [...axes.keys()].filter((i) => i >= j && factor[i * n + j] !== 0);
    const factors = below.map((i) => I.scale(scales[i], I.point(factor[i * n + j])));
    const row = { axes: below.map((i) => axes[i]), factors, constant: I.ZERO };
    return { ...row, constant: I.negate(rangeOfRow(row, at)) };
  });
  return { rows, rest: rest.row };
}
