/**
 * The round-off in an expression's value, from every operation on a variable or an index. A solver's own estimate leaves
 * out those on the indices alone, as they err alike at every x. But a verdict compares the value with the exact one.
 */

import type { Node } from "../../expression/node.ts";
import { EPS } from "../../linalg/vectors.ts";
import { WIDE_EPS } from "../../linalg/wide/wide.ts";
import { Tape } from "./tape.ts";

export class RoundOff extends Tape {
  private readonly unit: number;

  constructor(root: Node, variables: number, indices: number) {
    super(root, variables, indices);
    this.unit = root.precise ? WIDE_EPS / 4 : EPS / 2;
  }

  /** Each result's rounding, carried to the root. A difference of two terms is rounded once, however large they are. */
  at(x: Float64Array, t: Float64Array): number {
    const { steps, adjoints, values, partials } = this;
    const { first, from, nodes } = this.order;
    this.value(x, t);
    this.gradient();
    let sum = 0;
    for (const i of steps) {
      let size = Math.abs(values[i]);
      for (let e = first[i]; e < first[i + 1] && nodes[i].op === "sum"; e++)
        if (first[i + 1] - first[i] > 2 || Math.abs(partials[e]) !== 1) size += Math.abs(partials[e] * values[from[e]]);
      const share = Math.abs(adjoints[i]) * size;
      if (share < Infinity) sum += share;
    }
    return this.unit * sum;
  }
}
