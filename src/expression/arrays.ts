/** Vectors and matrices in expressions, and the products that turn them into numbers. */
import { asDecimal } from "../linalg/wide/decimal.ts";
import type { Graph } from "./graph.ts";
import { isDouble } from "./graph.ts";
import type { Node } from "./node.ts";

/**
 * A block of `data` for a parameter, or of x for a variable, starting at `offset`.
 * A semidefinite variable holds only its lower triangle, row by row.
 */
export interface ArrayValue {
  readonly name: string;
  readonly kind: "parameter" | "vector" | "psd";
  readonly shape: readonly number[];
  readonly offset: number;
  readonly data?: Float64Array;
}

export type Scalar = number | Node;
export type Value = Scalar | ArrayValue;

export const isArray = (value: Value): value is ArrayValue => typeof value === "object" && "shape" in value;

export const entryCount = (shape: readonly number[]): number => shape.reduce((count, side) => count * side, 1);

export const packedLength = (n: number): number => (n * (n + 1)) / 2;

/** The place of entry (i, j), counted from 0, in a packed lower triangle. */
export const packed = (i: number, j: number): number => packedLength(Math.max(i, j)) + Math.min(i, j);

/** The symmetric n×n matrix whose lower triangle starts at `offset`, times `beside` off its diagonal. */
export function unpacked(entries: Float64Array, offset: number, n: number, beside = 1): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0, e = offset; i < n; i++, e++) {
    for (let j = 0; j < i; j++) out[i * n + j] = out[j * n + i] = beside * entries[e++];
    out[i * n + i] = entries[e];
  }
  return out;
}

export const describeShape = (value: Value): string => describeSides(isArray(value) ? value.shape : []);

export function describeSides(shape: readonly number[]): string {
  if (!shape.length) return "a number";
  return shape.length === 1
    ? `a vector of ${shape[0]}`
    : `a ${shape.join("×")} ${shape.length === 2 ? "matrix" : "array"}`;
}

/** In extended precision, a plain number is a whole one up to this, so that a product of two is exact. */
const MOST_PLAIN = 2 ** 26;

/** A constant as a plain number, if arithmetic on it may be done in doubles, and otherwise as a node. */
export function asPlain(graph: Graph, value: Scalar): Scalar {
  if (typeof value !== "number" && !isDouble(value)) return value;
  const number = typeof value === "number" ? value : value.value;
  return !graph.precise || (Number.isInteger(number) && Math.abs(number) <= MOST_PLAIN) ? number : toNode(graph, value);
}

/** A number from a job's data. In extended precision it is the decimal that was written, and not the nearest double. */
export const written = (graph: Graph, value: number): Scalar =>
  graph.precise ? asPlain(graph, graph.wide(asDecimal(value))) : value;

/** The nearest double, if the value is a constant. */
export const numberOf = (value: Scalar): number | undefined =>
  typeof value === "number" ? value : value.op === "constant" ? value.value : undefined;

/** The entry at a position counted row by row. */
export function entry(graph: Graph, array: ArrayValue, position: number): Scalar {
  if (array.data) return written(graph, array.data[array.offset + position]);
  const n = array.shape[0];
  return graph.variable(
    array.offset + (array.kind === "psd" ? packed(Math.floor(position / n), position % n) : position),
  );
}

export const toNode = (graph: Graph, value: Scalar): Node =>
  typeof value === "number" ? graph.constant(value) : value;

/** Σ a_k b_k, with numbers kept out of the graph. */
function sumOfProducts(graph: Graph, count: number, a: (k: number) => Scalar, b: (k: number) => Scalar): Scalar {
  const terms: Node[] = [];
  const weights: number[] = [];
  let constant = 0;
  for (let k = 0; k < count; k++) {
    const [p, q] = [a(k), b(k)];
    if (typeof p === "number" && typeof q === "number") constant += p * q;
    else {
      terms.push(typeof p === "number" ? (q as Node) : typeof q === "number" ? p : graph.mul(p, q));
      weights.push(typeof p === "number" ? p : typeof q === "number" ? q : 1);
    }
  }
  return terms.length ? graph.sum([...terms, graph.constant(constant)], [...weights, 1]) : constant;
}

/** Σ coefficient(i, j) · X_ij as one leaf. `rounded` says that the coefficients are, and they are then symmetric. */
function linearForm(
  graph: Graph,
  matrix: ArrayValue,
  coefficient: (i: number, j: number) => number,
  rounded = false,
): Node {
  const n = matrix.shape[0];
  const weights = new Float64Array(packedLength(n));
  let exact = !rounded;
  for (let i = 0, k = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const below = coefficient(i, j);
      const above = i === j ? 0 : coefficient(j, i);
      const sum = below + above;
      weights[k++] = sum;
      // Taking off the larger of the two is exact, so it leaves the other only if the sum was.
      exact &&= sum - below === above && sum - above === below;
    }
  }
  return graph.form(matrix.offset, weights, !exact);
}

/** Whether a product of these two stays one leaf, whatever their size. */
export const staysWhole = (a: ArrayValue, b: ArrayValue): boolean =>
  (a.kind === "psd" && b.kind === "parameter") || (b.kind === "psd" && a.kind === "parameter");

export function dotProduct(graph: Graph, a: ArrayValue, b: ArrayValue): Scalar {
  if (a.data && b.kind === "psd") {
    const { data, offset, shape } = a;
    return linearForm(graph, b, (i, j) => data[offset + i * shape[0] + j]);
  }
  if (staysWhole(a, b)) return dotProduct(graph, b, a);
  return sumOfProducts(
    graph,
    entryCount(a.shape),
    (k) => entry(graph, a, k),
    (k) => entry(graph, b, k),
  );
}

export function quadraticForm(graph: Graph, matrix: ArrayValue, vector: ArrayValue): Scalar {
  const n = vector.shape[0];
  const { data, offset } = vector;
  if (data && matrix.kind === "psd")
    return linearForm(graph, matrix, (i, j) => data[offset + i] * data[offset + j], true);
  const entries = Array.from({ length: n }, (_, k) => entry(graph, vector, k));
  const component = (k: number): Scalar => entries[k];
  return sumOfProducts(graph, n, component, (i) =>
    sumOfProducts(graph, n, (j) => entry(graph, matrix, i * n + j), component),
  );
}

export function trace(graph: Graph, matrix: ArrayValue): Scalar {
  const n = matrix.shape[0];
  if (matrix.kind === "psd") return linearForm(graph, matrix, (i, j) => Number(i === j));
  return sumOfProducts(
    graph,
    n,
    (i) => entry(graph, matrix, i * n + i),
    () => 1,
  );
}
