/**
 * The functions of a symmetric matrix: its largest eigenvalue, and the logarithm of its determinant. Their arguments are the
 * lower triangle, row by row, so one off the diagonal stands for two entries. Their bounds are in evaluate/bounds/matrices.
 */

import { cholesky, choleskySolve, multiply } from "../linalg/dense.ts";
import { highestEigenpair, Spectrum } from "../linalg/spectrum.ts";
import { packedFrom, unpacked } from "../linalg/symmetric.ts";
import { addScaled, dot, dotAt, EPS, maxAbs, unit } from "../linalg/vectors.ts";

/** A function's derivatives at one matrix. */
export interface MatrixDerivatives {
  readonly slopes: Float64Array;
  /** The Hessian times a change of the arguments. Written out, it would have n⁴/4 entries. */
  bend(change: Float64Array): Float64Array;
}

export interface MatrixFunction {
  value(lower: Float64Array, n: number): number;
  /** A quicker value with more round-off, for scans. */
  rough?(lower: Float64Array, n: number): number;
  derivatives(lower: Float64Array, n: number): MatrixDerivatives;
}

/** Eigenvalues that are this close, as a share of the largest, are one that is repeated. */
const TIED = 64 * EPS;

/** With A v = λ v, its slope is v vᵀ, and v turns by Σ v_k (v_kᵀ dA v) / (λ − λ_k). */
const eigenvalue: MatrixFunction = {
  value: (lower, n) => highestEigenpair(lower, n).value,
  rough: (lower, n) => Spectrum.of(n).load(lower).solve().highest,
  derivatives(lower, n) {
    const spectrum = Spectrum.of(n).load(lower).solve(true);
    const [v, vectors] = [spectrum.vector(spectrum.placeOf(1)), spectrum.vectors.slice()];
    const { highest } = spectrum;
    const gaps = spectrum.values.map((value) => highest - value);
    const tied = TIED * maxAbs(spectrum.values);
    return {
      slopes: packedFrom(n, (i, j) => (Number.isNaN(highest) ? NaN : v[i] * v[j]), 2),
      bend(change) {
        const pushed = multiply(unpacked(change, 0, n), v);
        const turn = new Float64Array(n);
        for (let k = 0; k < n; k++) {
          const other = vectors.subarray(k * n, k * n + n);
          if (gaps[k] > tied) addScaled(turn, dot(other, pushed) / gaps[k], other);
        }
        return packedFrom(n, (i, j) => v[i] * turn[j] + turn[i] * v[j], 2);
      },
    };
  },
};

/** It has a value only where the matrix is positive definite. Its slope is A⁻¹, which changes by −A⁻¹ dA A⁻¹. */
const logdet: MatrixFunction = {
  value(lower, n) {
    const factor = cholesky(unpacked(lower, 0, n), n);
    let sum = factor ? 0 : NaN;
    for (let i = 0; factor && i < n; i++) sum += 2 * Math.log(factor[i * (n + 1)]);
    return sum;
  },
  derivatives(lower, n) {
    const factor = cholesky(unpacked(lower, 0, n), n);
    const inverse = Array.from({ length: n }, (_, i) =>
      factor ? choleskySolve(factor, unit(n, i)) : new Float64Array(n).fill(NaN),
    );
    return {
      slopes: packedFrom(n, (i, j) => inverse[i][j], 2),
      bend(change) {
        const whole = unpacked(change, 0, n);
        const pushed = inverse.map((column) => multiply(whole, column));
        return packedFrom(n, (i, j) => -dotAt(inverse[i], 0, pushed[j], 0, n), 2);
      },
    };
  },
};

export const MATRIX = { eigenvalue, logdet } as const;
export type MatrixName = keyof typeof MATRIX;

export const isMatrixName = (name: string): name is MatrixName => name === "eigenvalue" || name === "logdet";
