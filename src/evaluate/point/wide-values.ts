/** The values of a schedule's nodes in extended precision, at a point whose coordinates are doubles. */

import { wideValue } from "../../expression/node.ts";
import { wideOperation } from "../../expression/wide-operations.ts";
import { sameEntries } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Schedule } from "./schedule.ts";

export class WideValues {
  readonly values: W.Wide[];
  private readonly order: Schedule;
  /** The nodes that depend on x alone, and those that depend on the indices. A scan changes only the latter. */
  private readonly uniform: number[] = [];
  private readonly varying: number[] = [];
  private x: Float64Array | undefined;

  constructor(order: Schedule) {
    this.order = order;
    this.values = order.nodes.map((node) => (node.op === "constant" ? wideValue(node) : W.ZERO));
    for (const [i, { op, indices }] of order.nodes.entries())
      if (op !== "constant") (indices ? this.varying : this.uniform).push(i);
  }

  /** Writes each node's nearest double into `rounded`, which must be the same array each time. */
  evaluate(x: Float64Array, t: Float64Array, rounded: Float64Array): void {
    if (!this.x || !sameEntries(this.x, x)) {
      this.x = x.slice();
      this.pass(this.uniform, x, rounded);
    }
    this.pass(this.varying, t, rounded);
  }

  argumentsOf(i: number): W.Wide[] {
    const { first, from } = this.order;
    const args: W.Wide[] = [];
    for (let e = first[i]; e < first[i + 1]; e++) args.push(this.values[from[e]]);
    return args;
  }

  private pass(places: readonly number[], leaves: Float64Array, rounded: Float64Array): void {
    for (const i of places) {
      const node = this.order.nodes[i];
      this.values[i] = node.args.length ? wideOperation(node, this.argumentsOf(i)) : W.of(leaves[node.value]);
      rounded[i] = W.high(this.values[i]);
    }
  }
}
