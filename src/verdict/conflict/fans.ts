/**
 * Writes a cut with cones as a sum of cuts whose planes are tilted each way. Changing their weights then turns its plane,
 * which cancels variables that the weights of the cuts alone are too few for.
 */

import type { ConicForm } from "../../job/conic-form.ts";
import { conesIn } from "../../job/conic-form.ts";
import { Spectrum } from "../../linalg/spectrum.ts";
import { packed, packedFrom, rowOf } from "../../linalg/symmetric.ts";
import { dot, EPS, maxAbs, moved } from "../../linalg/vectors.ts";
import type { Cut } from "../../search/index-point.ts";
import { CONFLICT } from "../claim-thresholds.ts";

/**
 * A multiplier Y = Σ u_i u_iᵀ, by its eigenvectors, is usually singular, so most tilts would take it out of the cone. But
 * it is also a sum of the u_i u_iᵀ and the (u_i ± u_j)(u_i ± u_j)ᵀ, which span all the ways in which it can turn.
 */
function ofMatrix(dual: Float64Array, dust: number): Float64Array[] {
  const n = rowOf(dual.length - 1);
  const isEmpty = (i: number): boolean => dual[1 + packed(i, i)] < dust * dual[0];
  const kept = packedFrom(n, (i, j) => (isEmpty(i) || isEmpty(j) ? 0 : dual[1 + packed(i, j)]));
  const spectrum = Spectrum.of(n).load(kept, 0, 0.5).solve(true);
  const roots = Array.from(spectrum.values).flatMap((value, k) =>
    value > EPS * dual[0] ? [spectrum.vector(k).map((entry, i) => (isEmpty(i) ? 0 : entry * Math.sqrt(value)))] : [],
  );
  const square = (u: Float64Array, share: number): Float64Array =>
    Float64Array.from([dot(u, u), ...packedFrom(n, (i, j) => u[i] * u[j], 2)], (weight) => share * weight);
  const pair = 1 / (4 * roots.length);
  return roots.flatMap((u, i) => [
    square(u, 1 - 2 * (roots.length - 1) * pair),
    ...roots.slice(0, i).flatMap((other) => [1, -1].map((side) => square(moved(u, side, other), pair))),
  ]);
}

function ofNorms(dual: Float64Array): Float64Array[] {
  const tilt = CONFLICT.spreads[0] * maxAbs(dual);
  const tilted = [...dual.keys()].slice(1).flatMap((k) => [dual.with(k, dual[k] + tilt), dual.with(k, dual[k] - tilt)]);
  const share = (weights: Float64Array, part: number): Float64Array => weights.map((weight) => part * weight);
  return [share(dual, 1 / 2), ...tilted.map((weights) => share(weights, 1 / (2 * tilted.length)))];
}

/** The lines of a matrix's multiplier that hold less than the share `dust` of its trace are dropped. */
export function fannedOut({ pieces }: ConicForm, cut: Cut, dust: number): Cut[] {
  const { dual, multiplier } = cut;
  if (!dual || dual.length < 2 || !(dual[0] > 0)) return [cut];
  const conic = pieces[cut.constraint][cut.piece];
  const parts = conic.matrices.length === 1 && conesIn(conic) === 1 ? ofMatrix(dual, dust) : ofNorms(dual);
  const total = parts.reduce((sum, part) => sum + part[0], 0);
  return parts.map((part) => ({ ...cut, multiplier: (multiplier * part[0]) / total, dual: part }));
}
