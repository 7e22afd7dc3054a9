/**
 * The inner loops of dense linear algebra, over one array of doubles. An argument that stands for a matrix or a
 * vector is its position in that array. Every length, but for the depth of a product, is a multiple of `TILE`.
 */
import { addScaledAt, dotAt } from "./vectors.ts";

export const TILE = 4;

/** The bits of a product's `mode`. Those that name a triangle only let it skip entries that are zero anyway. */
export const ACCUMULATE = 1;
export const LEFT_UPPER = 2;
export const LEFT_LOWER = 4;
export const RIGHT_UPPER = 8;
export const RIGHT_LOWER = 16;

export interface Kernels {
  /** C = α A B, or C += α A B. A_ik is at a + i·aRow + k·aColumn, so a transposed A costs nothing. */
  product(
    c: number,
    a: number,
    b: number,
    rows: number,
    columns: number,
    depth: number,
    cRow: number,
    aRow: number,
    aColumn: number,
    bRow: number,
    mode: number,
    alpha: number,
  ): void;
  /** out = α x + β y */
  blend(out: number, x: number, y: number, length: number, alpha: number, beta: number): void;
  dot(x: number, y: number, length: number): number;
  /** out = A x, for a square A. */
  apply(out: number, a: number, x: number, side: number): void;
  /** out = Aᵀ, for a square A that is elsewhere. */
  transpose(out: number, a: number, side: number): void;
}

/** For where WebAssembly or its vectors are missing. */
export function plainKernels(memory: { readonly doubles: Float64Array }): Kernels {
  const dot = (x: number, y: number, length: number): number => dotAt(memory.doubles, x, memory.doubles, y, length);
  return {
    dot,
    product(c, a, b, rows, columns, depth, cRow, aRow, aColumn, bRow, mode, alpha) {
      const { doubles } = memory;
      for (let i = 0; i < rows; i++) {
        const out = c + i * cRow;
        if (!(mode & ACCUMULATE)) doubles.fill(0, out, out + columns);
        for (let k = 0; k < depth; k++) {
          const factor = alpha * doubles[a + i * aRow + k * aColumn];
          if (factor !== 0) addScaledAt(doubles, out, factor, doubles, b + k * bRow, columns);
        }
      }
    },
    blend(out, x, y, length, alpha, beta) {
      const { doubles } = memory;
      for (let k = 0; k < length; k++) doubles[out + k] = alpha * doubles[x + k] + beta * doubles[y + k];
    },
    apply(out, a, x, side) {
      for (let i = 0; i < side; i++) memory.doubles[out + i] = dot(a + i * side, x, side);
    },
    transpose(out, a, side) {
      const { doubles } = memory;
      for (let i = 0; i < side; i++)
        for (let j = 0; j < side; j++) doubles[out + i * side + j] = doubles[a + j * side + i];
    },
  };
}
