/** The products that turn arrays into numbers. With constant factors, those of a `psd` variable stay one leaf. */

import { packedLength } from "../../linalg/symmetric.ts";
import { type ArrayValue, type Entry, entry, entryCount, isComplex } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import type { Node } from "../node.ts";
import { conjugate } from "./complex.ts";
import type { Site } from "./shapes.ts";
import { EntrySum } from "./sum.ts";

/** Σ a_k b_k as one sum, with numbers kept out of the graph. A zero entry is absent, whatever it multiplies. */
export function sumOfProducts(graph: Graph, count: number, a: (k: number) => Entry, b: (k: number) => Entry): Entry {
  const terms: Node[] = [];
  const weights: number[] = [];
  let constant = 0;
  let complex: EntrySum | undefined;
  for (let k = 0; k < count; k++) {
    const p = a(k);
    const q = b(k);
    if (isComplex(p) || isComplex(q)) complex = (complex ?? new EntrySum()).addProduct(graph, p, q, 1);
    else if (typeof p === "number" && typeof q === "number" && !graph.precise) constant += p * q;
    else if (p !== 0 && q !== 0) {
      const other = typeof p === "number" ? q : typeof q === "number" ? p : graph.mul(p, q);
      terms.push(typeof other === "number" ? graph.constant(other) : other);
      weights.push(typeof p === "number" ? p : typeof q === "number" ? q : 1);
    }
  }
  if (terms.length) {
    terms.push(graph.constant(constant));
    weights.push(1);
  }
  const real = terms.length ? graph.sum(terms, weights) : constant;
  return complex ? complex.add(real, 1).total(graph) : real;
}

/** Σ coefficient(i, j) · X_ij as one leaf. `rounded` says that the coefficients are. */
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
  (a.triangle === "psd" && b.data !== undefined) || (b.triangle === "psd" && a.data !== undefined);

/** A product that stays whole is one pass over an array. One with an unknown in each factor builds nodes for each entry. */
const costOf = (a: ArrayValue, b: ArrayValue): number =>
  entryCount(a.shape) * (staysWhole(a, b) ? 1 / 4 : a.data || b.data ? 1 : 24);

/** Σ conj(a_k) b_k over all entries. */
export function dotProduct(site: Site, a: ArrayValue, b: ArrayValue): Entry {
  const { graph } = site;
  if (!a.data && staysWhole(a, b)) return dotProduct(site, b, a);
  site.spend(costOf(a, b));
  const { data, offset, shape } = a;
  if (data && staysWhole(a, b)) return linearForm(graph, b, (i, j) => data[offset + i * shape[0] + j]);
  return sumOfProducts(
    graph,
    entryCount(shape),
    (k) => conjugate(graph, entry(graph, a, k)),
    (k) => entry(graph, b, k),
  );
}

/** x'·M·x */
export function quadraticForm(site: Site, matrix: ArrayValue, vector: ArrayValue): Entry {
  const { graph } = site;
  const n = matrix.shape[0];
  const { data, offset } = vector;
  site.spend(costOf(matrix, vector));
  if (data && staysWhole(matrix, vector))
    return linearForm(graph, matrix, (i, j) => data[offset + i] * data[offset + j], true);
  const entries = Array.from({ length: n }, (_, k) => entry(graph, vector, k));
  return sumOfProducts(
    graph,
    n,
    (k) => conjugate(graph, entries[k]),
    (i) =>
      sumOfProducts(
        graph,
        n,
        (j) => entry(graph, matrix, i * n + j),
        (j) => entries[j],
      ),
  );
}

export function trace(site: Site, matrix: ArrayValue): Entry {
  const { graph } = site;
  const n = matrix.shape[0];
  site.spend((n * n) / 4);
  if (matrix.triangle === "psd") return linearForm(graph, matrix, (i, j) => Number(i === j));
  return sumOfProducts(
    graph,
    n,
    (i) => entry(graph, matrix, i * n + i),
    () => 1,
  );
}
