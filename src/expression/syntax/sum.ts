/** Collects the terms of a sum, each with a constant weight. A sum of numbers alone makes no node. */

import { type Scalar, toNode } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import type { Node } from "../node.ts";

/** Numbers of these sizes can be multiplied in another order without overflow or underflow. */
const MODERATE = { least: 1e-150, most: 1e150 };

export class Sum {
  /** The total of the numbers before the first node. It is the same whether it is added up here or by the graph. */
  private leading = 0;
  private rest: { readonly terms: Scalar[]; readonly weights: number[] } | undefined;
  /** The most roundings in a weight that exact arithmetic on the variable, in the written order, would not have. */
  private roundings = 0;

  add(term: Scalar, weight: number): this {
    if (!this.rest && typeof term === "number") this.leading += weight * term;
    else {
      this.rest ??= this.leading === 0 ? { terms: [], weights: [] } : { terms: [this.leading], weights: [1] };
      this.rest.terms.push(term);
      this.rest.weights.push(weight);
    }
    return this;
  }

  /**
   * Adds a product of one variable and some numbers, as in `c[k]*cos(k*u[i])*w[i]`, and says whether it is one. The
   * numbers are multiplied first, which takes as many roundings as the order that was written.
   */
  addMultiple(factors: readonly Scalar[], divides: (k: number) => boolean): boolean {
    let variable: Node | undefined;
    let weight = 1;
    let roundings = 0;
    for (let k = 0; k < factors.length; k++) {
      const factor = factors[k];
      if (typeof factor === "number") {
        const before = weight;
        weight = divides(k) ? weight / factor : weight * factor;
        const zero = before === 0 || factor === 0;
        if (variable && !zero && (divides(k) || Math.abs(before) !== 1)) roundings++;
        const size = Math.abs(weight);
        if (!(size < MODERATE.most && (size > MODERATE.least || zero))) return false;
      } else if (variable || factor.op !== "variable" || divides(k)) return false;
      else variable = factor;
    }
    if (!variable) return false;
    this.add(variable, weight);
    this.roundings = Math.max(this.roundings, roundings);
    return true;
  }

  total(graph: Graph): Scalar {
    const { rest } = this;
    if (!rest) return this.leading;
    return graph.sum(
      rest.terms.map((term) => toNode(graph, term)),
      rest.weights,
      this.roundings,
    );
  }
}
