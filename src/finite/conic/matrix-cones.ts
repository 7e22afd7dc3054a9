/**
 * The cone of semidefinite matrices, for rows. A matrix is its lower triangle with √2 times each entry off the diagonal,
 * so that the vectors' inner product is the matrices'. Nesterov and Todd's scaling is the R with RᵀY R = R⁻¹S R⁻ᵀ = Λ,
 * a diagonal matrix. D then takes M to R Rᵀ M R Rᵀ.
 *
 * A cone with a reward w adds −w log det S to the cost. Its central path is S Y = (w + μ) I in place of μ I, as in
 * determinant maximisation, and what it adds to the gap is tr SY − w log det(SY/w) − n w.
 */

import { MATRIX } from "../../expression/matrix-functions.ts";
import { cholesky } from "../../linalg/dense.ts";
import { Spectrum } from "../../linalg/spectrum.ts";
import { congruence, inverseOfLower, product, transposed } from "../../linalg/square.ts";
import { packed, packedFrom, unpacked } from "../../linalg/symmetric.ts";
import { dotAt } from "../../linalg/vectors.ts";

/** The rows from `first` to before `end`, for a matrix with n rows. */
export interface MatrixCone {
  readonly first: number;
  readonly end: number;
  readonly n: number;
  readonly reward: number;
}

const matrixIn = (v: Float64Array, { first, n }: MatrixCone): Float64Array => unpacked(v, first, n, Math.SQRT1_2);

function put(out: Float64Array, { first, n }: MatrixCone, matrix: Float64Array): void {
  for (let i = 0, e = first; i < n; i++)
    for (let j = 0; j <= i; j++) out[e++] = (i === j ? 1 : Math.SQRT2) * matrix[i * n + j];
}

/** All NaN if the matrix is not definite. */
const factorOf = (v: Float64Array, cone: MatrixCone): Float64Array =>
  cholesky(matrixIn(v, cone), cone.n) ?? new Float64Array(cone.n ** 2).fill(NaN);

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
  const matrix = matrixIn(v, cone);
  return MATRIX.logdet.value(
    packedFrom(n, (i, j) => matrix[i * n + j]),
    n,
  );
}

/** The longest step that stays in the cone, from the lowest eigenvalue of L⁻¹ dV L⁻ᵀ. */
export function stepInMatrix(v: Float64Array, step: Float64Array, cone: MatrixCone): number {
  const { n } = cone;
  const spectrum = Spectrum.of(n);
  spectrum.matrix.set(congruence(inverseOfLower(factorOf(v, cone), n), matrixIn(step, cone), n));
  return 1 / Math.max(0, -spectrum.solve().lowest);
}

/** Sets Y to a multiple of S⁻¹. */
export function centreIn(s: Float64Array, y: Float64Array, cone: MatrixCone, multiple: number): void {
  const { n } = cone;
  const root = transposed(inverseOfLower(factorOf(s, cone), n), n);
  const inverse = product(root, root, n);
  put(
    y,
    cone,
    inverse.map((entry) => multiple * entry),
  );
}

export class MatrixScaling {
  readonly cone: MatrixCone;
  /** R and R⁻¹, and their transposes. */
  private readonly r: Float64Array;
  private readonly rT: Float64Array;
  private readonly inverse: Float64Array;
  private readonly inverseT: Float64Array;
  private readonly lambda: Float64Array;

  /** With S = L Lᵀ and Y = K Kᵀ, Λ holds the singular values of KᵀL, and V its right singular vectors. Then R = L V Λ^(−½). */
  constructor(cone: MatrixCone, s: Float64Array, y: Float64Array) {
    const { n } = cone;
    const lower = factorOf(s, cone);
    const turned = product(transposed(lower, n), transposed(factorOf(y, cone), n), n);
    const spectrum = Spectrum.of(n);
    spectrum.matrix.set(product(turned, turned, n));
    const { values, vectors } = spectrum.solve(true);
    const lambda = values.map(Math.sqrt);
    const byRow = (power: number): Float64Array => {
      const factors = lambda.map((value) => Math.sqrt(value) ** power);
      return vectors.map((entry, k) => entry * factors[Math.floor(k / n)]);
    };
    this.cone = cone;
    this.lambda = lambda;
    this.rT = product(byRow(-1), lower, n);
    this.inverse = product(byRow(1), transposed(inverseOfLower(lower, n), n), n);
    this.r = transposed(this.rT, n);
    this.inverseT = transposed(this.inverse, n);
  }

  /** The matrix M for which D⁻¹ takes A to M A M. */
  get metric(): Float64Array {
    return product(this.inverseT, this.inverseT, this.cone.n);
  }

  /** out = D⁻¹ v, on the cone's rows. */
  divide(out: Float64Array, v: Float64Array): void {
    const { cone } = this;
    put(out, cone, congruence(this.inverseT, congruence(this.inverse, matrixIn(v, cone), cone.n), cone.n));
  }

  /** r = R (Λ \ (target · I − Λ² − a ∘ b)) Rᵀ, where a and b are the guess as scaled, ∘ is (ab + ba)/2, and \ undoes it. */
  aim(r: Float64Array, target: number, guess?: { readonly ds: Float64Array; readonly dy: Float64Array }): void {
    const { cone, lambda } = this;
    const { n } = cone;
    const a = guess && congruence(this.inverse, matrixIn(guess.ds, cone), n);
    const b = guess && congruence(this.rT, matrixIn(guess.dy, cone), n);
    const z = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; a && b && j <= i; j++)
        z[i * n + j] = z[j * n + i] =
          -(dotAt(a, i * n, b, j * n, n) + dotAt(a, j * n, b, i * n, n)) / (lambda[i] + lambda[j]);
      z[i * n + i] += (cone.reward + target) / lambda[i] - lambda[i];
    }
    put(r, cone, congruence(this.r, z, n));
  }
}
