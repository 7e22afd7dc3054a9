/** Quadratics in x as tables of coefficients, for the expressions that do not depend on an index. */

import { memoised } from "../../common/memo.ts";
import { Evaluator, NO_INDEX } from "../../evaluate/point/scalar.ts";
import { scaledArgument } from "../../expression/analysis/convexity.ts";
import type { Comparison } from "../../expression/functions/operators.ts";
import { holds } from "../../expression/functions/operators.ts";
import type { Graph } from "../../expression/graph.ts";
import { fold, type Node, reachable } from "../../expression/node.ts";
import { packed, rowOf } from "../../linalg/symmetric.ts";

/** With y = (1, x), the coefficient of y_i y_j by `packed(i, j)`. */
export type Polynomial = Map<number, number>;

export const linearKey = (position: number): number => packed(position + 1, 0);

/** The i ≥ j of a key. */
export function factorsOf(key: number): [i: number, j: number] {
  const i = rowOf(key);
  return [i, key - packed(i, 0)];
}

/** sum += weight · terms */
export function accumulate(sum: Polynomial, weight: number, terms: Polynomial): Polynomial {
  for (const [key, value] of terms) sum.set(key, (sum.get(key) ?? 0) + weight * value);
  return sum;
}

const constantOf = (node: Node): number =>
  node.op === "constant" ? node.value : new Evaluator([node]).value(NO_INDEX);

/** Whether the node multiplies variables by variables. */
export const isProduct = (node: Node): boolean =>
  node.degree === 2 && (node.op === "power" || (node.op === "mul" && scaledArgument(node) === undefined));

/** A node that is no product, as a combination of its arguments. */
function combinationOf(node: Node): [argument: Node, weight: number][] {
  const { op, args, weights } = node;
  if (op === "sum") return args.map((arg, k) => [arg, weights[k]]);
  if (op === "div") return [[args[0], 1 / constantOf(args[1])]];
  if (op === "mul") return args[0].degree ? [[args[0], constantOf(args[1])]] : [[args[1], constantOf(args[0])]];
  if (op !== "select") return [[args[0], 1]];
  const [a, b] = [constantOf(args[0]), constantOf(args[1])];
  return [[args[holds(a, node.name as Comparison, b) ? 2 : 3], Number.isNaN(a) || Number.isNaN(b) ? NaN : 1]];
}

/**
 * The polynomials of expressions of degree two at most, in which some variables stand for affine ones. Weights flow
 * down from the root, so that a sum of many squares fills one table and not one for each.
 */
export function polynomialsOf(roots: readonly Node[], replaced?: ReadonlyMap<number, Polynomial>): Polynomial[] {
  const factor = memoised((node: Node) => [...expand(node)].map(([key, value]) => ({ line: rowOf(key), value })));
  function expand(root: Node): Polynomial {
    const sum: Polynomial = new Map();
    const add = (key: number, value: number): unknown => sum.set(key, (sum.get(key) ?? 0) + value);
    const weights = new Map([[root, 1]]);
    for (const node of reachable([root], (one) => one.degree === 0 || isProduct(one)).reverse()) {
      const weight = weights.get(node);
      if (weight === undefined) continue;
      if (node.degree === 0) add(0, weight * constantOf(node));
      else if (node.op === "variable")
        accumulate(sum, weight, replaced?.get(node.value) ?? new Map([[linearKey(node.value), 1]]));
      else if (isProduct(node)) {
        const right = factor(node.args[1] ?? node.args[0]);
        for (const a of factor(node.args[0]))
          for (const b of right) add(packed(a.line, b.line), weight * a.value * b.value);
      } else for (const [arg, share] of combinationOf(node)) weights.set(arg, (weights.get(arg) ?? 0) + weight * share);
    }
    return sum;
  }
  return roots.map(expand);
}

/** An affine expression as Σ weight(t) · part(x): each weight by its part. */
function partsOf(graph: Graph, root: Node): Map<Node, Node> {
  const [zero, one] = [graph.constant(0), graph.constant(1)];
  const pure = (node: Node): boolean => node.degree === 0 || node.indices === 0;
  const visit = (node: Node, args: Map<Node, Node>[]): Map<Node, Node> => {
    if (pure(node)) return new Map([node.degree === 0 ? [one, node] : [node, one]]);
    if (node.op === "chebyshev") return args[0];
    // A sum is linear in all its arguments. The others are linear in those that are no factor, divisor or condition.
    const carries = (k: number): boolean =>
      node.op === "sum" || (node.op === "select" ? k > 1 : k === scaledArgument(node));
    const parts = new Set(args.flatMap((weights, k) => (carries(k) ? [...weights.keys()] : [])));
    const weightOf = (part: Node): Node =>
      graph.like(
        node,
        node.args.map((arg, k) => (carries(k) ? (args[k].get(part) ?? zero) : arg)),
      );
    return new Map([...parts].map((part) => [part, weightOf(part)]));
  };
  return fold([root], visit, pure)[0];
}

/** The same quadratics, multiplied out so far that no product of two variables has an index in either factor. */
export function separated(graph: Graph, roots: readonly Node[]): Node[] {
  const done = (node: Node): boolean => node.degree < 2 || node.indices === 0;
  const visit = (node: Node, args: Node[]): Node => {
    if (done(node)) return node;
    if (node.op === "chebyshev") return args[0];
    const [a, b = a] = args;
    if (!isProduct(node)) return graph.like(node, args);
    const [left, right] = [[...partsOf(graph, a)], [...partsOf(graph, b)]];
    const row = (p: Node): Node => graph.sum(right.map(([q, weight]) => graph.mul(weight, graph.mul(p, q))));
    return graph.sum(left.map(([p, weight]) => graph.mul(weight, row(p))));
  };
  return fold(roots, visit, done);
}
