/**
 * Eigenvalues and eigenvectors of symmetric matrices, for loops that need them by the thousand: at every point of a scan,
 * and for every cone of an interior-point step. Householder's reflections make the matrix tridiagonal, and QL steps with
 * Wilkinson's shift make that diagonal. ml-matrix does the same, but allocates its own matrices on every call.
 */

import { EPS } from "./vectors.ts";

/** A QL step converges cubically, so this cap is only met by entries that are not finite. */
const MOST_STEPS = 60;

/**
 * Clears row k of the leading block up to its neighbour of the diagonal, and returns that neighbour. Only the lower triangle
 * is used. The reflection I − v vᵀ is left in row k, and `w` is work space.
 */
export function reflectRow(a: Float64Array, n: number, k: number, w: Float64Array): number {
  const v = k * n;
  const last = a[v + k - 1];
  let squares = 0;
  for (let i = 0; i < k - 1; i++) squares += a[v + i] * a[v + i];
  if (squares === 0) {
    a.fill(0, v, v + k);
    return last;
  }
  const beside = (last < 0 ? 1 : -1) * Math.sqrt(squares + last * last);
  a[v + k - 1] -= beside;
  const scale = Math.sqrt(2 / (squares + a[v + k - 1] ** 2));
  for (let i = 0; i < k; i++) a[v + i] *= scale;
  // (I − v vᵀ) A (I − v vᵀ) = A − v wᵀ − w vᵀ, with w = A v − ½ (vᵀA v) v.
  for (let i = 0; i < k; i++) {
    const own = a[v + i];
    let sum = a[i * n + i] * own;
    for (let j = 0; j < i; j++) {
      sum += a[i * n + j] * a[v + j];
      w[j] += a[i * n + j] * own;
    }
    w[i] = sum;
  }
  let half = 0;
  for (let i = 0; i < k; i++) half += (a[v + i] * w[i]) / 2;
  for (let i = 0; i < k; i++) {
    w[i] -= half * a[v + i];
    for (let j = 0; j <= i; j++) a[i * n + j] -= a[v + i] * w[j] + w[i] * a[v + j];
  }
  return beside;
}

/** Work space for matrices of one size. Its results last until the next call. */
export class Spectrum {
  readonly n: number;
  /** The matrix, row by row, for the caller to fill. Only its lower triangle is read, and overwritten. */
  readonly matrix: Float64Array;
  /** In no order. */
  readonly values: Float64Array;
  /** Row k belongs to value k. */
  readonly vectors: Float64Array;
  private readonly beside: Float64Array;

  private constructor(n: number) {
    this.n = n;
    [this.matrix, this.vectors] = [new Float64Array(n * n), new Float64Array(n * n)];
    [this.values, this.beside] = [new Float64Array(n), new Float64Array(n)];
  }

  private static readonly known: Spectrum[] = [];

  static of(n: number): Spectrum {
    Spectrum.known[n] ??= new Spectrum(n);
    return Spectrum.known[n];
  }

  /** Takes a lower triangle that is packed row by row, times `beside` off the diagonal. */
  load(packed: ArrayLike<number>, first = 0, beside = 1): this {
    const { n, matrix } = this;
    for (let i = 0, e = first; i < n; i++) {
      for (let j = 0; j < i; j++) matrix[i * n + j] = beside * packed[e++];
      matrix[i * n + i] = packed[e++];
    }
    return this;
  }

  /** All values are NaN if an entry is not finite. */
  solve(withVectors = false): this {
    const { n, matrix, values, beside } = this;
    // Dividing by the largest entry keeps squares in range.
    let unit = Number.MIN_VALUE;
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) unit = Math.max(unit, Math.abs(matrix[i * n + j]));
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) matrix[i * n + j] /= unit;
    for (let k = n - 1; k > 0; k--) beside[k - 1] = reflectRow(matrix, n, k, values);
    for (let k = 0; k < n; k++) values[k] = matrix[k * (n + 1)];
    if (withVectors) this.multiplyReflections();
    let finite = true;
    for (let k = 0; k < n && finite; k++) finite = this.isolate(k, withVectors);
    for (let k = 0; k < n; k++) values[k] = finite ? values[k] * unit : NaN;
    return this;
  }

  get highest(): number {
    return this.values[this.placeOf(1)];
  }

  get lowest(): number {
    return this.values[this.placeOf(-1)];
  }

  /** The place of the highest value, or for −1 of the lowest. */
  placeOf(side: 1 | -1): number {
    let best = 0;
    for (let k = 1; k < this.n; k++) if (side * this.values[k] > side * this.values[best]) best = k;
    return best;
  }

  vector(k: number): Float64Array {
    return this.vectors.slice(k * this.n, (k + 1) * this.n);
  }

  private multiplyReflections(): void {
    const { n, matrix, vectors } = this;
    vectors.fill(0);
    for (let k = 0; k < n; k++) {
      vectors[k * (n + 1)] = 1;
      for (let i = 0; i < k; i++) {
        let along = 0;
        for (let j = 0; j < k; j++) along += vectors[i * n + j] * matrix[k * n + j];
        for (let j = 0; j < k; j++) vectors[i * n + j] -= along * matrix[k * n + j];
      }
    }
  }

  /** QL steps, until row k stands alone. Returns whether it does. */
  private isolate(k: number, withVectors: boolean): boolean {
    const { n, values: d, beside: e } = this;
    for (let step = 0; step < MOST_STEPS && Number.isFinite(d[k]); step++) {
      let end = k;
      // The largest entry is about 1, so the last term only keeps squares from underflowing.
      while (end < n - 1 && !(Math.abs(e[end]) <= (EPS / 2) * (Math.abs(d[end]) + Math.abs(d[end + 1]) + EPS))) end++;
      if (end === k) return true;
      const lean = (d[k + 1] - d[k]) / (2 * e[k]);
      let chased = d[end] - d[k] + e[k] / (lean + (lean < 0 ? -1 : 1) * Math.sqrt(lean * lean + 1));
      let sin = 1;
      let cos = 1;
      let taken = 0;
      for (let i = end - 1; i >= k; i--) {
        const bulge = sin * e[i];
        const kept = cos * e[i];
        const length = Math.sqrt(bulge * bulge + chased * chased);
        e[i + 1] = length;
        sin = length === 0 ? 0 : bulge / length;
        cos = length === 0 ? 1 : chased / length;
        const lower = d[i + 1] - taken;
        const turn = (d[i] - lower) * sin + 2 * cos * kept;
        taken = sin * turn;
        d[i + 1] = lower + taken;
        chased = cos * turn - kept;
        if (withVectors) this.rotate(i, cos, sin);
      }
      d[k] -= taken;
      e[k] = chased;
      e[end] = 0;
    }
    return false;
  }

  private rotate(i: number, cos: number, sin: number): void {
    const { n, vectors } = this;
    for (let p = i * n, q = p + n, end = q; p < end; p++, q++) {
      const below = vectors[q];
      vectors[q] = sin * vectors[p] + cos * below;
      vectors[p] = cos * vectors[p] - sin * below;
    }
  }
}

/**
 * The highest eigenvalue of a packed lower triangle, as Rayleigh's quotient of its vector. The iteration's own value errs by
 * the round-off of the largest entry. This one errs by that of the entries that the vector reaches, which is its `noise`.
 */
export function highestEigenpair(
  lower: ArrayLike<number>,
  n: number,
): { value: number; vector: Float64Array; noise: number } {
  const spectrum = Spectrum.of(n).load(lower).solve(true);
  const vector = spectrum.vector(spectrum.placeOf(1));
  let [sum, size, length] = [0 * spectrum.highest, 0, 0];
  for (let i = 0, e = 0; i < n; i++) {
    length += vector[i] * vector[i];
    for (let j = 0; j <= i; j++) {
      const term = (i === j ? 1 : 2) * vector[i] * vector[j] * lower[e++];
      sum += term;
      size += Math.abs(term);
    }
  }
  return { value: sum / length, vector, noise: EPS * size };
}
