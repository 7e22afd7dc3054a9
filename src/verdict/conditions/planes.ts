/**
 * The plane that some weights put below λ times a conic expression, where λ is the first of them. It rests on
 *
 *     z·a ≤ λ‖a‖                                 for ‖z‖ ≤ λ,
 *     ⟨Y, A⟩ ≤ λ · (A's largest eigenvalue)       for Y ⪰ 0 with trace λ,
 *     w log det(Y/w) + n w − ⟨Y, M⟩ ≤ −w log det M  for Y ≻ 0,
 *     z·a − ‖z‖²/4λ ≤ λ‖a‖².
 *
 * A solver's weights meet these conditions only to its accuracy, so they are moved to where they hold.
 */

import type { Conic } from "../../expression/analysis/cones.ts";
import { MATRIX } from "../../expression/matrix-functions.ts";
import { nodesOf, partsOf } from "../../job/conic-form.ts";
import { Spectrum } from "../../linalg/spectrum.ts";
import { isOnDiagonal, packed, rowOf } from "../../linalg/symmetric.ts";
import { norm } from "../../linalg/vectors.ts";

export interface Plane {
  /** For each of the expression's nodes. */
  readonly factors: Float64Array;
  readonly constant: number;
}

/** In a matrix, a weight off the diagonal is for two entries. A line of zeros stays one, so that its variables stay out. */
function withTrace(weights: Float64Array, trace: number, margin: number): Float64Array {
  const n = rowOf(weights.length);
  const { lowest, highest } = Spectrum.of(n).load(weights, 0, 0.5).solve();
  const shift = Math.max(0, margin * highest - lowest);
  const isUsed = (i: number): boolean => Array.from({ length: n }, (_, j) => weights[packed(i, j)]).some(Boolean);
  const raised = weights.map((weight, e) => (isOnDiagonal(e) && isUsed(rowOf(e)) ? weight + shift : weight));
  const own = raised.reduce((sum, weight, e) => (isOnDiagonal(e) ? sum + weight : sum), 0);
  return raised.map((weight, e) => (own > 0 ? (weight * trace) / own : (Number(isOnDiagonal(e)) * trace) / n));
}

/** `margin` is the share by which each condition is to hold, for the sake of round-off. Weights that are left out are zero. */
export function planeBelow(conic: Conic, weights: ArrayLike<number>, margin = 0): Plane {
  const lambda = weights[0];
  const all = new Float64Array(nodesOf(conic).length);
  all.set(weights);
  if (all.length === 1) return { factors: all, constant: 0 };
  const { norms, matrices, determinants, squares } = partsOf(conic, all);
  const shortened = norms.map((z) => {
    const length = norm(z) * (1 + margin);
    return length > lambda ? z.map((entry) => (entry * lambda) / length) : z;
  });
  let constant = norm(squares) ? (-(1 + margin) * norm(squares) ** 2) / (4 * lambda) : 0;
  for (const [k, own] of determinants.entries()) {
    const [reward, n] = [lambda * conic.determinants[k].reward, rowOf(own.length)];
    const y = own.map((weight, e) => -weight / (isOnDiagonal(e) ? reward : 2 * reward));
    constant += reward * (MATRIX.logdet.value(y, n) + n);
  }
  let next = 1;
  for (const part of [...shortened, ...matrices.map((y) => withTrace(y, lambda, margin))]) {
    all.set(part, next);
    next += part.length;
  }
  return { factors: all, constant };
}
