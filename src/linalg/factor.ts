/** Factorisations of n × n matrices in a workspace. They go four rows at a time, so most of the work is products. */
import { ACCUMULATE, RIGHT_LOWER, TILE } from "./kernels.ts";
import { dotAt } from "./vectors.ts";
import { tiled, type Workspace } from "./workspace.ts";

/**
 * Overwrites A with the upper triangle U of A = UᵀU; false if A is not positive definite. With a `floor`, a pivot
 * that falls below that share of its diagonal entry is raised to it and its row is cleared, which suits a matrix that
 * is semidefinite but for round-off.
 */
export function factorCholesky(space: Workspace, a: number, n: number, floor = 0): boolean {
  const { kernels, doubles } = space;
  const side = tiled(n);
  const least = [0, 0, 0, 0];
  for (let first = 0; first < n; first += TILE) {
    const corner = a + first * side + first;
    const width = side - first;
    for (let i = 0; i < TILE; i++) least[i] = floor * doubles[corner + i * side + i];
    kernels.product(corner, a + first, a + first, TILE, width, first, side, 1, side, side, ACCUMULATE, -1);
    for (let i = 0; i < TILE && first + i < n; i++) {
      const row = corner + i * side;
      for (let k = 0; k < i; k++) kernels.blend(row, row, corner + k * side, width, 1, -doubles[corner + k * side + i]);
      const pivot = doubles[row + i];
      if (pivot > least[i] && pivot < Infinity) kernels.blend(row, row, row, width, 1 / Math.sqrt(pivot), 0);
      else if (floor && pivot <= least[i]) doubles.fill(0, row, row + width)[row + i] = Math.sqrt(Math.abs(least[i]));
      else return false;
      doubles.fill(0, row - first, row + i);
    }
  }
  return true;
}

/** Writes the lower triangle U⁻ᵀ. Above its diagonal, `out` must hold zeros already. */
export function invertFactor(space: Workspace, out: number, u: number, n: number): void {
  const { kernels, doubles } = space;
  const side = tiled(n);
  for (let first = 0; first < n; first += TILE) {
    const corner = u + first * side + first;
    const rows = out + first * side;
    const width = first + TILE;
    kernels.product(rows, u + first, out, TILE, width, first, side, 1, side, side, RIGHT_LOWER, -1);
    for (let i = 0; i < TILE && first + i < n; i++) {
      const row = rows + i * side;
      doubles[row + first + i] = 1;
      for (let k = 0; k < i; k++) kernels.blend(row, row, rows + k * side, width, 1, -doubles[corner + k * side + i]);
      kernels.blend(row, row, row, width, 1 / doubles[corner + i * side + i], 0);
    }
  }
}

/** Eliminates the columns of one panel from the rows below, within the panel alone. */
function eliminatePanel(doubles: Float64Array, a: number, n: number, first: number, order: Int32Array): void {
  const side = tiled(n);
  const end = Math.min(first + TILE, n);
  for (let k = first; k < end; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++)
      if (Math.abs(doubles[a + i * side + k]) > Math.abs(doubles[a + best * side + k])) best = i;
    const top = a + k * side;
    if (best !== k) {
      // The row after the matrix is the spare one.
      const [other, spare, was] = [a + best * side, a + side * side, order[k]];
      doubles.copyWithin(spare, top, top + side);
      doubles.copyWithin(top, other, other + side);
      doubles.copyWithin(other, spare, spare + side);
      order[k] = order[best];
      order[best] = was;
    }
    // An unknown that no equation decides comes out as zero.
    if (doubles[top + k] === 0) doubles[top + k] = Number.MAX_VALUE;
    for (let row = top + side; row < a + n * side; row += side) {
      const factor = doubles[row + k] / doubles[top + k];
      doubles[row + k] = factor;
      for (let j = k + 1; j < end; j++) doubles[row + j] -= factor * doubles[top + j];
    }
  }
}

/** Overwrites A, and one row after it, with its factors by partial pivoting. Returns the order of the rows. */
export function factorLu(space: Workspace, a: number, n: number): Int32Array {
  const { kernels, doubles } = space;
  const side = tiled(n);
  const order = new Int32Array(n);
  for (let i = 0; i < n; i++) order[i] = i;
  for (let first = 0; first < n; first += TILE) {
    eliminatePanel(doubles, a, n, first, order);
    const rest = side - first - TILE;
    const right = a + first * side + first + TILE;
    for (let i = 1; i < TILE && rest; i++) {
      const row = right + i * side;
      for (let k = 0; k < i; k++) kernels.blend(row, row, right + k * side, rest, 1, -doubles[row - TILE + k]);
    }
    const below = right + TILE * side;
    kernels.product(below, below - TILE, right, rest, rest, TILE, side, side, 1, side, ACCUMULATE, -1);
  }
  return order;
}

/** Solves A x = b from what `factorLu` left. */
export function solveLu({ doubles }: Workspace, a: number, order: Int32Array, b: Float64Array): Float64Array {
  const n = order.length;
  const side = tiled(n);
  const x = new Float64Array(n);
  for (let i = 0; i < n; i++) x[i] = b[order[i]] - dotAt(doubles, a + i * side, x, 0, i);
  for (let i = n - 1, at = a + i * (side + 1); i >= 0; i--, at -= side + 1)
    x[i] = (x[i] - dotAt(doubles, at + 1, x, i + 1, n - i - 1)) / doubles[at];
  return x;
}
