/** Symmetric matrices that are packed as their lower triangle, row by row. */

export const packedLength = (n: number): number => (n * (n + 1)) / 2;

/** The place of entry (i, j), counted from 0. */
export const packed = (i: number, j: number): number => packedLength(Math.max(i, j)) + Math.min(i, j);

/** The row that holds the entry at a place. For a triangle's length, that is its number of rows. */
export const rowOf = (entry: number): number => Math.floor((Math.sqrt(8 * entry + 1) - 1) / 2);

export const isOnDiagonal = (entry: number): boolean => entry + 1 === packedLength(rowOf(entry) + 1);

/** The symmetric n×n matrix whose lower triangle starts at `offset`, times `beside` off its diagonal. */
export function unpacked(entries: ArrayLike<number>, offset: number, n: number, beside = 1): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0, e = offset; i < n; i++, e++) {
    for (let j = 0; j < i; j++) out[i * n + j] = out[j * n + i] = beside * entries[e++];
    out[i * n + i] = entries[e];
  }
  return out;
}

/** The lower triangle with these entries, times `beside` off its diagonal. */
export function packedFrom(n: number, entry: (i: number, j: number) => number, beside = 1): Float64Array {
  const out = new Float64Array(packedLength(n));
  for (let i = 0, e = 0; i < n; i++) for (let j = 0; j <= i; j++) out[e++] = (i === j ? 1 : beside) * entry(i, j);
  return out;
}
