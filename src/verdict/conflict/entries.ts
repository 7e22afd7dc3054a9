/** Linear functions of the entries of x, in doubles, that keep the size of each entry's terms beside its value. */

import type { Steps } from "../../common/steps.ts";
import type { Affine } from "../../evaluate/point/affine.ts";
import type { Variable } from "../../job/problem.ts";
import { choleskyInSteps } from "../../linalg/dense.ts";
import { packed } from "../../linalg/symmetric.ts";
import { CANCELLED } from "../claim-thresholds.ts";

export interface Entries {
  readonly values: Float64Array;
  /** For each value, the sum of the magnitudes of its terms. */
  readonly terms: Float64Array;
}

export const noEntries = (size: number): Entries => ({ values: new Float64Array(size), terms: new Float64Array(size) });

/** The place in x of each entry of a matrix, and those of the diagonal entries in its row and its column. */
export function* entriesOf({ offset, size }: Variable): Generator<[place: number, first: number, second: number]> {
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) yield [offset + packed(i, j), offset + packed(i, i), offset + packed(j, j)];
}

/** Adds `weight` times the slopes of an affine function. */
export function addSlopes({ values, terms }: Entries, weight: number, affine: Affine): void {
  const add = (place: number, term: number): void => {
    values[place] += term;
    terms[place] += Math.abs(term);
  };
  for (const [k, term] of affine.terms.entries()) {
    const factor = weight * affine.factors[k];
    if (typeof term === "number") add(term, factor);
    else for (let e = 0; e < term.weights.length; e++) add(term.value + e, factor * term.weights[e]);
  }
}

/**
 * Whether a matrix is semidefinite, but for the round-off of each entry's own terms. It is scaled to a unit diagonal
 * first, so that no large entry hides a small one. `beside` is the factor of the entries off the diagonal.
 */
export function* isSemidefinite(
  { values, terms }: Entries,
  { offset, size }: Variable,
  beside: number,
): Steps<boolean> {
  const place = (i: number, j: number): number => offset + packed(i, j);
  const entry = (i: number, j: number): number =>
    Math.abs(values[place(i, j)]) <= CANCELLED.double * terms[place(i, j)] ? 0 : values[place(i, j)];
  const all = [...Array(size).keys()];
  if (all.some((i) => !(entry(i, i) > 0) && all.some((j) => entry(i, j) !== 0))) return false;
  const kept = all.filter((i) => entry(i, i) > 0);
  const roots = kept.map((i) => Math.sqrt(entry(i, i)));
  const n = kept.length;
  const scaled = new Float64Array(n * n);
  for (const [p, i] of kept.entries())
    for (const [q, j] of kept.entries()) scaled[p * n + q] = p === q ? 1 : (beside * entry(i, j)) / roots[p] / roots[q];
  return (yield* choleskyInSteps(scaled, n, CANCELLED.double)) !== undefined;
}
