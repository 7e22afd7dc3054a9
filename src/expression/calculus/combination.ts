/** Sums whose weights are worked out here, and so must keep all their digits in a graph of extended precision. */

import * as W from "../../linalg/wide/wide.ts";
import type { Graph } from "../graph.ts";
import { doubtOf, type Node, ROUNDED, wideValue } from "../node.ts";

export type Multiple = readonly [weight: W.Wide, core: Node];

export const isNumber = (node: Node): boolean => node.op === "constant" && !doubtOf(node);

export const isZero = (node: Node): boolean => isNumber(node) && node.value === 0;

/** Σ weight · core. A sum's weight is a double, so one with more digits becomes a factor. */
export function combination(graph: Graph, terms: readonly Multiple[]): Node {
  const fits = (weight: W.Wide): boolean => !graph.precise || W.low(weight) === 0;
  return graph.sum(
    terms.map(([weight, core]) => (fits(weight) ? core : graph.mul(graph.wide(weight), core))),
    terms.map(([weight]) => (fits(weight) ? W.high(weight) : 1)),
  );
}

export const multiple = (graph: Graph, weight: W.Wide, core: Node): Node => combination(graph, [[weight, core]]);

/** The node as a number times a core that has no such factor. The core of a number is 1. */
export function unscaled(graph: Graph, node: Node): Multiple {
  for (let weight = W.ONE, core = node; ; ) {
    const { op, args } = core;
    const factor = op === "mul" ? args.findIndex(isNumber) : -1;
    if (isNumber(core)) return [W.multiply(weight, wideValue(core)), graph.constant(1)];
    if (factor >= 0) [weight, core] = [W.multiply(weight, wideValue(args[factor])), args[1 - factor]];
    else if (op === "sum" && args.length === 1 && core.name !== ROUNDED)
      [weight, core] = [W.scale(core.weights[0], weight), args[0]];
    else return [weight, core];
  }
}

/** Adds up the weights of terms that have the same core. */
export class LikeTerms {
  private readonly graph: Graph;
  private readonly weights = new Map<Node, W.Wide>();

  constructor(graph: Graph) {
    this.graph = graph;
  }

  add(node: Node, factor: W.Wide = W.ONE): this {
    const [weight, core] = unscaled(this.graph, node);
    this.weights.set(core, W.add(this.weights.get(core) ?? W.ZERO, W.multiply(factor, weight)));
    return this;
  }

  total(): Node {
    const terms = [...this.weights].map(([core, weight]): Multiple => [weight, core]);
    return combination(
      this.graph,
      terms.filter(([weight]) => W.high(weight) !== 0),
    );
  }
}
