/**
 * A rigorous bound on a Lagrangian over a box. Multipliers put an affine function below each atom,
 *
 *     λ max r_k ≥ Σ θ_k r_k  (θ ≥ 0, Σθ = λ),     λ‖r‖ ≥ zᵀr  (‖z‖ ≤ λ),     ‖r‖² ≥ zᵀr − ‖z‖²/4,
 *
 * and their sum is bounded in interval arithmetic. They are first made to meet those conditions, so the bound holds
 * whatever a solver has returned.
 */

import * as I from "../../../linalg/interval/interval.ts";
import { divUp } from "../../../linalg/interval/rounding.ts";
import { clamp } from "../../../linalg/vectors.ts";
import { rootOf } from "../forms/reader.ts";
import { type Atom, type Row, RowSum, rangeOfRow } from "../forms/rows.ts";
import type { Box } from "../forms/tangents.ts";

/** λ times an atom, with weights for its rows that are near the best. */
export interface Weighted {
  readonly atom: Atom;
  readonly lambda: number;
  readonly weights: readonly number[];
}

function addMinorant(sum: RowSum, { atom: { kind, rows }, lambda, weights: given }: Weighted): void {
  const weights = given.map((weight) => I.point(kind === "max" ? Math.max(weight, Number.MIN_VALUE ** 0.5) : weight));
  const total = weights.reduce((all, weight) => I.add(all, kind === "max" ? weight : I.square(weight)), I.ZERO);
  let scale = I.ONE;
  if (kind === "max") scale = I.divide(I.point(lambda), total);
  else if (kind === "norm") scale = I.point(total.hi ? Math.min(1, -divUp(-lambda, rootOf(total).hi)) : 0);
  else sum.addConstant(I.scale(-1 / 4, total));
  for (const [k, row] of rows.entries()) sum.add(row, I.multiply(scale, weights[k]));
}

function minorantOf(linear: Row, atoms: readonly Weighted[]): Row {
  const sum = new RowSum().add(linear);
  for (const one of atoms) addMinorant(sum, one);
  return sum.row;
}

/**
 * Moves the weights of each kink in one entry, such as |u_i|, to cancel the slope along its axis as far as they can. An
 * interior point leaves a little on every axis, which a thousand axes add up.
 */
function levelled(atoms: readonly Weighted[], { axes, factors }: Row): Weighted[] {
  const slopes = new Map(axes.map((axis, k) => [axis, I.middle(factors[k])]));
  return atoms.map((one) => {
    const { atom, lambda, weights } = one;
    const [axis, ...others] = new Set(
      atom.kind === "max" && weights.length === 2 ? atom.rows.flatMap((row) => row.axes) : [],
    );
    if (axis === undefined || others.length) return one;
    const [p, q] = atom.rows.map((row) => I.middle(row.factors[0] ?? I.ZERO));
    const [first, slope] = [(lambda * weights[0]) / (weights[0] + weights[1]), slopes.get(axis) ?? 0];
    const moved = clamp(first - slope / (p - q), 0, lambda);
    if (Number.isNaN(moved)) return one;
    slopes.set(axis, slope + (moved - first) * (p - q));
    return { ...one, weights: [moved, lambda - moved] };
  });
}

/** Minus (linear + Σ atoms) is nowhere in the box above this. */
export function dualBound(linear: Row, atoms: readonly Weighted[], { lower, upper }: Box): number {
  const first = minorantOf(linear, atoms);
  const kinked = atoms.some(({ atom }) => atom.kind === "max");
  const bounds = [first, ...(kinked ? [minorantOf(linear, levelled(atoms, first))] : [])].map(
    (row) => -rangeOfRow(row, (axis) => I.between(lower[axis], upper[axis])).lo,
  );
  return Math.min(...bounds.filter((bound) => !Number.isNaN(bound)));
}
