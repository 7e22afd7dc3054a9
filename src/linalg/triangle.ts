/**
 * The triangular factor R of a matrix whose rows arrive one at a time, by Givens rotations. RᵀR is the sum of the rows'
 * outer products, but R loses half as many digits as that sum would, and rows of very different weights do no harm.
 */
import type { Steps } from "../common/steps.ts";
import { due } from "../common/steps.ts";
import { addOuter } from "./dense.ts";
import { addScaledAt, dot } from "./vectors.ts";

export class Triangle {
  private readonly n: number;
  private readonly entries: Float64Array;

  /** It starts as a positive diagonal. */
  constructor(diagonal: Float64Array) {
    const n = diagonal.length;
    this.n = n;
    this.entries = new Float64Array(n * n);
    for (let j = 0; j < n; j++) this.entries[j * n + j] = diagonal[j];
  }

  /** Overwrites the row. */
  *add(row: Float64Array): Steps {
    const { n, entries } = this;
    for (let j = 0; j < n; j++) {
      if (row[j] === 0) continue;
      const length = Math.hypot(entries[j * n + j], row[j]);
      rotate(entries, j * n, row, j, entries[j * n + j] / length, row[j] / length);
    }
    if (due(2 * n * n)) yield;
  }

  /** vᵀ (RᵀR)⁻¹ v */
  inverseForm(v: Float64Array): number {
    const { n, entries } = this;
    const y = v.slice();
    for (let j = 0; j < n; j++) {
      y[j] /= entries[j * n + j];
      addScaledAt(y, j + 1, -y[j], entries, j * n + j + 1, n - j - 1);
    }
    return dot(y, y);
  }
}

function rotate(entries: Float64Array, at: number, row: Float64Array, from: number, cos: number, sin: number): void {
  for (let k = from; k < row.length; k++) {
    const own = entries[at + k];
    entries[at + k] = cos * own + sin * row[k];
    row[k] = cos * row[k] - sin * own;
  }
}

/**
 * Rows whose outer products add up to the positive part of a symmetric matrix, by Cholesky's method with pivoting. It
 * stops where what is left of each diagonal entry is below `least` of it, which is round-off. Overwrites the matrix.
 */
export function* rootsOf(matrix: Float64Array, n: number, least: number): Steps<Float64Array[]> {
  const diagonal = Float64Array.from({ length: n }, (_, j) => matrix[j * n + j]);
  const left = (j: number): number => (diagonal[j] > 0 ? matrix[j * n + j] / diagonal[j] : 0);
  const rows: Float64Array[] = [];
  while (rows.length < n) {
    const pivot = diagonal.reduce((best, _, j) => (left(j) > left(best) ? j : best), 0);
    if (!(left(pivot) > least)) break;
    const root = Math.sqrt(matrix[pivot * n + pivot]);
    const row = matrix.slice(pivot * n, pivot * n + n).map((entry) => entry / root);
    addOuter(matrix, -1, row);
    rows.push(row);
    if (due(n * n)) yield;
  }
  return rows;
}
