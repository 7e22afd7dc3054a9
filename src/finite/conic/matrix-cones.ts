/**
 * The cone of semidefinite matrices, for rows. A matrix is its lower triangle with √2 times each entry off the diagonal,
 * so that the vectors' inner product is the matrices'. Nesterov and Todd's scaling is the R with RᵀY R = R⁻¹S R⁻ᵀ = Λ,
 * a diagonal matrix. D then takes M to R Rᵀ M R Rᵀ.
 *
 * A cone with a reward w adds −w log det S to the cost. Its central path is S Y = (w + μ) I in place of μ I, as in
 * determinant maximisation, and what it adds to the gap is tr SY − w log det(SY/w) − n w.
 */

import { Spectrum } from "../../linalg/spectrum.ts";
import { congruence, factorInPlace, invertLower, product, scratch, transpose } from "../../linalg/square.ts";
import { packed } from "../../linalg/symmetric.ts";

/** The rows from `first` to before `end`, for a matrix with n rows. */
export interface MatrixCone {
  readonly first: number;
  readonly end: number;
  readonly n: number;
  readonly reward: number;
  /** What the program's diagonal entries were divided by. */
  readonly units: readonly number[];
}

/** Writes out v + length · step. */
function read(out: Float64Array, { first, n }: MatrixCone, v: Float64Array, step = v, length = 0): Float64Array {
  for (let i = 0, e = first; i < n; i++)
    for (let j = 0; j <= i; j++, e++)
      out[i * n + j] = out[j * n + i] = (i === j ? 1 : Math.SQRT1_2) * (v[e] + length * step[e]);
  return out;
}

function write(out: Float64Array, { first, n }: MatrixCone, matrix: Float64Array, factor = 1): void {
  for (let i = 0, e = first; i < n; i++)
    for (let j = 0; j <= i; j++) out[e++] = (i === j ? factor : Math.SQRT2 * factor) * matrix[i * n + j];
}

/** All NaN if the matrix is not definite. */
function factorOf(out: Float64Array, cone: MatrixCone, v: Float64Array): Float64Array {
  factorInPlace(read(out, cone, v), cone.n);
  return out;
}

/** Whether every eigenvalue is above a level. That is far quicker to tell than the lowest is. */
export const isAbove = (v: Float64Array, cone: MatrixCone, level: number): boolean =>
  factorInPlace(read(scratch(cone.n)[1], cone, v), cone.n, -level);

export const lowestIn = (v: Float64Array, { first, n }: MatrixCone): number =>
  Spectrum.of(n).load(v, first, Math.SQRT1_2).solve().lowest;

export function traceIn(v: Float64Array, { first, n }: MatrixCone): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += v[first + packed(i, i)];
  return sum;
}

export function raiseDiagonal(v: Float64Array, { first, n }: MatrixCone, by: number): void {
  for (let i = 0; i < n; i++) v[first + packed(i, i)] += by;
}

/** NaN outside the cone. */
export function logdetIn(v: Float64Array, cone: MatrixCone): number {
  const { n } = cone;
  const factor = factorOf(scratch(n)[1], cone, v);
  let sum = 0;
  for (let i = 0; i < n; i++) sum += 2 * Math.log(factor[i * (n + 1)]);
  return sum;
}

/** The longest step up to `most` that stays in the cone, from the lowest eigenvalue of L⁻¹ dV L⁻ᵀ. */
export function stepInMatrix(v: Float64Array, step: Float64Array, cone: MatrixCone, most: number): number {
  const { n } = cone;
  const [, a, b] = scratch(n);
  if (factorInPlace(read(a, cone, v, step, most), n)) return most;
  const spectrum = Spectrum.of(n);
  congruence(spectrum.matrix, invertLower(b, factorOf(a, cone, v), n), read(a, cone, step), n);
  return Math.min(most, 1 / Math.max(0, -spectrum.solve().lowest));
}

/** Sets Y to a multiple of S⁻¹. */
export function centreIn(s: Float64Array, y: Float64Array, cone: MatrixCone, multiple: number): void {
  const { n } = cone;
  const [, a, b] = scratch(n);
  const root = transpose(a, invertLower(b, factorOf(a, cone, s), n), n);
  write(y, cone, product(b, root, root, n), multiple);
}

/** One lasts for as long as its cone, and holds the scaling of the latest iterate. */
export class MatrixScaling {
  readonly cone: MatrixCone;
  /** R and R⁻¹, and their transposes. */
  private readonly r: Float64Array;
  private readonly rT: Float64Array;
  private readonly inverse: Float64Array;
  private readonly inverseT: Float64Array;
  private readonly lambda: Float64Array;

  constructor(cone: MatrixCone) {
    const area = cone.n ** 2;
    const all = new Float64Array(4 * area + cone.n);
    this.cone = cone;
    [this.r, this.rT, this.inverse, this.inverseT, this.lambda] = [0, 1, 2, 3, 4].map((k) =>
      all.subarray(k * area, (k + 1) * area),
    );
  }

  /** With S = L Lᵀ and Y = K Kᵀ, Λ holds the singular values of KᵀL, and V its right singular vectors. Then R = L V Λ^(−½). */
  at(s: Float64Array, y: Float64Array): void {
    const { cone, lambda, rT, inverse } = this;
    const { n } = cone;
    const [, lower, a, b, c] = scratch(n);
    const spectrum = Spectrum.of(n);
    transpose(b, factorOf(a, cone, y), n);
    const turned = product(c, transpose(a, factorOf(lower, cone, s), n), b, n);
    product(spectrum.matrix, turned, turned, n);
    const { values, vectors } = spectrum.solve(true);
    product(rT, vectors, lower, n);
    product(inverse, vectors, transpose(a, invertLower(b, lower, n), n), n);
    for (let i = 0; i < n; i++) {
      lambda[i] = Math.sqrt(values[i]);
      for (let k = i * n, root = Math.sqrt(lambda[i]); k < (i + 1) * n; k++) {
        rT[k] /= root;
        inverse[k] *= root;
      }
    }
    transpose(this.r, rT, n);
    transpose(this.inverseT, inverse, n);
  }

  /** The matrix M for which D⁻¹ takes A to M A M. It lasts until the next call on a cone. */
  get metric(): Float64Array {
    const { n } = this.cone;
    return product(scratch(n)[1], this.inverseT, this.inverseT, n);
  }

  /** out = D⁻¹ v, on the cone's rows. In two halves it keeps the digits that M's small eigenvalues would lose. */
  divide(out: Float64Array, v: Float64Array): void {
    const { cone } = this;
    const { n } = cone;
    const a = read(scratch(n)[1], cone, v);
    write(out, cone, congruence(a, this.inverseT, congruence(a, this.inverse, a, n), n));
  }

  /** r = R (Λ \ (target · I − Λ² − a ∘ b)) Rᵀ, where a and b are the guess as scaled, ∘ is (ab + ba)/2, and \ undoes it. */
  aim(r: Float64Array, target: number, guess?: { readonly ds: Float64Array; readonly dy: Float64Array }): void {
    const { cone, lambda } = this;
    const { n } = cone;
    const [, a, b, z] = scratch(n);
    if (!guess) z.fill(0);
    else {
      congruence(a, this.inverse, read(a, cone, guess.ds), n);
      product(z, a, congruence(b, this.rT, read(b, cone, guess.dy), n), n);
    }
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++)
        z[i * n + j] = z[j * n + i] = -(z[i * n + j] + z[j * n + i]) / (lambda[i] + lambda[j]);
      z[i * n + i] += (cone.reward + target) / lambda[i] - lambda[i];
    }
    write(r, cone, congruence(z, this.r, z, n));
  }
}
