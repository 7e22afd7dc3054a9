/** A sum whose terms may be arrays. Each entry of the total is one flat sum, however many terms there are. */

import { type ArrayValue, constantArray, type Entry, entryCount, isComplex, type Value } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import { afford, built, commonShape, numberReader, oriented, reader, type Site, STEPS } from "./shapes.ts";
import { EntrySum } from "./sum.ts";

interface ArrayTerm {
  readonly array: ArrayValue;
  readonly factor: Entry;
  readonly sign: number;
}

export class Total {
  /** The terms that are numbers. They go with every entry. */
  readonly numbers = new EntrySum();
  private arrays: { readonly terms: ArrayTerm[]; site: Site; model: ArrayValue } | undefined;

  /** Adds sign · factor · array. */
  addArray(site: Site, array: ArrayValue, factor: Entry, sign: number): void {
    this.arrays ??= { terms: [], site, model: array };
    const { arrays } = this;
    arrays.model = commonShape(site, sign < 0 ? '"-"' : '"+"', [arrays.model, array]) as ArrayValue;
    site.spend(entryCount(arrays.model.shape) * (array.data ? STEPS.number : 1));
    arrays.terms.push({ array, factor, sign });
  }

  total(graph: Graph): Value {
    const rest = this.numbers.total(graph);
    if (!this.arrays) return rest;
    const { terms, site, model } = this.arrays;
    const plain = terms.map(({ array, factor }) => typeof factor === "number" && numberReader(graph, array));
    if (typeof rest === "number" && plain.every((read) => typeof read === "function")) {
      const data = new Float64Array(afford(site, model.shape, 0));
      for (const [t, read] of plain.entries()) {
        const weight = terms[t].sign * (terms[t].factor as number);
        for (let k = 0; k < data.length; k++) data[k] += weight * read(k);
      }
      return oriented(constantArray(model.shape, rest ? data.map((sum) => sum + rest) : data), model);
    }
    const readers = terms.map(({ array }) => reader(graph, array));
    const at = (position: number): Entry => {
      const sum = new EntrySum();
      for (const [t, { factor, sign }] of terms.entries()) {
        const one = readers[t](position);
        // A zero entry is absent, so that Σ x_i F_i is as sparse as the matrices are.
        if (one === 0 && !isComplex(factor)) continue;
        if (factor === 1) sum.add(one, sign);
        else sum.addProduct(graph, factor, one, sign);
      }
      return sum.add(rest, 1).total(graph);
    };
    site.spend(entryCount(model.shape) * terms.length * STEPS.number);
    return oriented(built(site, model.shape, at), model);
  }
}
