/** Products of small square matrices, which are held row by row. Large ones go to `tiles/`. */

import { addScaledAt } from "./vectors.ts";

export function transposed(a: Float64Array, n: number): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) out[j * n + i] = a[i * n + j];
  return out;
}

/** A Bᵀ, which reads both by rows. If that is known to be `symmetric`, half of it is worked out. */
export function product(a: Float64Array, b: Float64Array, n: number, symmetric = a === b): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0, end = symmetric ? i + 1 : n; j < end; j++) {
      let sum = 0;
      for (let p = i * n, q = j * n, last = p + n; p < last; p++, q++) sum += a[p] * b[q];
      out[i * n + j] = sum;
      if (symmetric) out[j * n + i] = sum;
    }
  }
  return out;
}

/** A M Aᵀ, for a symmetric M. */
export const congruence = (a: Float64Array, m: Float64Array, n: number): Float64Array =>
  product(product(a, m, n, false), a, n, true);

export function inverseOfLower(lower: Float64Array, n: number): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    out[i * n + i] = 1;
    for (let k = 0; k < i; k++) addScaledAt(out, i * n, -lower[i * n + k], out, k * n, k + 1);
    for (let j = 0; j <= i; j++) out[i * n + j] /= lower[i * n + i];
  }
  return out;
}
