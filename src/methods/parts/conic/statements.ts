/** Each kind of cone as rows of a conic program, with the way back from the rows' multipliers. */
import type { Affine } from "../../../evaluate/point/affine.ts";
import type { ConicRow, RowKind } from "../../../finite/conic/program.ts";
import { isOnDiagonal, packedFrom, rowOf } from "../../../linalg/symmetric.ts";

/** The rows that stand for one expression. */
export interface Stated {
  readonly rows: readonly ConicRow[];
  /** From the rows' multipliers, the weight of each of the form's expressions in the Lagrangian. */
  weights(multipliers: Float64Array): Float64Array;
}

export const as = (kind: RowKind, row: Affine): ConicRow => ({ ...row, kind });
export const entry = (position: number, factor: number): Affine => ({
  terms: [position],
  factors: [factor],
  constant: 0,
});

export const plus = (
  row: Affine & Partial<ConicRow>,
  positions: readonly number[],
  factor = 1,
): Affine & Partial<ConicRow> => ({
  recurring: row.recurring,
  terms: [...row.terms, ...positions],
  factors: [...Array.from(row.factors), ...positions.map(() => factor)],
  constant: row.constant,
});

export function scaled(row: Affine & Partial<ConicRow>, factor: number, shift = 0): Affine & Partial<ConicRow> {
  const wave = row.wave && { ...row.wave, scale: factor * row.wave.scale };
  return {
    ...row,
    wave,
    factors: Float64Array.from(row.factors, (one) => factor * one),
    constant: factor * row.constant + shift,
  };
}

export const ownWeights = (multipliers: Float64Array): Float64Array => multipliers.slice();

/**
 * L + ‖a‖² ≤ 0 is the cone ‖√κ a, (L + κ)/2‖ ≤ (κ − L)/2, for any κ > 0. It loses least to round-off where κ is of the
 * size of L, and for a constant L that leaves only a.
 */
export function rotated(linear: Affine, squares: readonly Affine[]): Stated {
  const kappa = (!linear.terms.length && Math.abs(linear.constant)) || 1;
  const root = Math.sqrt(kappa);
  const [head, last] = [-1, 1].map((side) => scaled(linear, 0.5, (side * kappa) / 2));
  return {
    rows: [as("head", head), ...[...squares.map((row) => scaled(row, root)), last].map((row) => as("tail", row))],
    weights: (y) => y.slice(0, -1).map((one, k) => (k ? root * one : (one + y[y.length - 1]) / 2)),
  };
}

export const cone = (head: Affine, tails: readonly Affine[]): Stated => ({
  rows: [as("head", head), ...tails.map((row) => as("tail", row))],
  weights: ownWeights,
});

/** No term is listed twice. */
function sum(a: Affine & Partial<ConicRow>, b: Affine): Affine & Partial<ConicRow> {
  const factors = new Map(a.terms.map((term, k) => [term, a.factors[k]]));
  for (const [k, term] of b.terms.entries()) factors.set(term, (factors.get(term) ?? 0) + b.factors[k]);
  const { recurring } = a;
  return { recurring, terms: [...factors.keys()], factors: [...factors.values()], constant: a.constant + b.constant };
}

/** L + λ(A) ≤ 0 is A + L·I ⪯ 0. The weight of L is the trace of the multiplier. */
export function matrix(linear: Affine, lower: readonly Affine[]): Stated {
  const factors = packedFrom(rowOf(lower.length), () => 1, Math.SQRT2);
  return {
    rows: lower.map((row, e) =>
      as(e ? "tail" : "matrix", scaled(isOnDiagonal(e) ? sum(row, linear) : row, factors[e])),
    ),
    weights(y) {
      const own = y.map((one, e) => factors[e] * one);
      return Float64Array.from([own.reduce((trace, one, e) => trace + (isOnDiagonal(e) ? one : 0), 0), ...own]);
    },
  };
}

export const NOTHING: Affine = { terms: [], factors: [], constant: 0 };

/** M ⪰ 0, and with a reward the term −reward · log det M of the cost. */
export function definite(lower: readonly Affine[], reward = 0): Stated {
  const { rows, weights } = matrix(
    NOTHING,
    lower.map((row) => scaled(row, -1)),
  );
  return { rows: rows.with(0, { ...rows[0], reward }), weights: (y) => weights(y).map((weight) => -weight) };
}

/** Puts parts one after another. Only the first gives a weight to the linear term. */
export function joined(parts: readonly Stated[]): Stated {
  return {
    rows: parts.flatMap(({ rows }) => rows),
    weights(y) {
      let next = 0;
      return Float64Array.from(
        parts.flatMap(({ rows, weights }, k) => {
          next += rows.length;
          return [...weights(y.subarray(next - rows.length, next))].slice(k ? 1 : 0);
        }),
      );
    },
  };
}
