/** A kernel works out a matrix's entries for a strip of points, and the host then takes its function, point by point. */

import { MATRIX, type MatrixName } from "../../expression/matrix-functions.ts";
import { rowOf } from "../../linalg/symmetric.ts";
import type { Heap } from "../../wasm/heap.ts";
import type { Loop } from "../../wasm/strip.ts";

/** For each call in a kernel, the byte addresses of its arguments' strips. A call passes its place in this list. */
export type MatrixArguments = readonly (readonly number[])[];

export function matrixLoop(heap: Heap, name: MatrixName, calls: MatrixArguments): Loop {
  const rooms = calls.map(({ length }) => new Float64Array(length));
  const { value, rough = value } = MATRIX[name];
  return (place, _, __, out, bytes) => {
    const { doubles } = heap;
    const [addresses, lower] = [calls[place], rooms[place]];
    const n = rowOf(lower.length);
    for (let k = 0; k < bytes; k += 8) {
      for (let e = 0; e < lower.length; e++) lower[e] = doubles[(addresses[e] + k) >> 3];
      doubles[(out + k) >> 3] = rough(lower, n);
    }
  };
}
