/**
 * Recognises a rational fit from a job's formulas: to minimise one error variable, subject to pieces
 *
 *   above(x, t) / below(x, t) − weight(t) · error ≤ 0,
 *
 * where `above` and `below` are affine in the other variables. Each piece is brought to a common denominator, so it does
 * not matter how it was spelt: f − p/q has f·q − p above the line, and so has p/(q·f) − 1, but for a factor.
 */

import { memoised } from "../../common/memo.ts";
import { scaledArgument } from "../../expression/analysis/convexity.ts";
import type { Graph } from "../../expression/graph.ts";
import type { Node } from "../../expression/node.ts";
import { fold } from "../../expression/node.ts";
import type { Problem } from "../../job/problem.ts";
import { type Minimax, minimaxOf, smoothPieces } from "../parts/fits/minimax.ts";

/** Beyond these, dense rows in extended precision are too dear for a start. */
const MOST = { variables: 130, constraints: 20_000 };

/** above / below − weight · error. A `below` that is left out is 1, and a `weight` that is left out is 0. */
interface Fraction {
  readonly above: Node;
  readonly below?: Node;
  readonly weight?: Node;
}

export interface Quotient extends Fraction {
  /** Its place among its constraint's pieces. */
  readonly piece: number;
  /** The job has multiplied through by the denominator: its piece is above − error · below. */
  readonly cleared: boolean;
}

export interface RationalFit extends Minimax {
  /** Those of each constraint. */
  readonly quotients: readonly (readonly Quotient[])[];
}

/** For a node that is linear in some arguments, from `first` on: a sum, or a choice that the indices make. */
function combined(graph: Graph, node: Node, parts: readonly Fraction[], first: number): Fraction | undefined {
  const below = parts.find((part) => part.below)?.below;
  if (below && parts.some((part) => (part.below ? part.below !== below : part.above.degree > 0))) return undefined;
  const of = (each: (part: Fraction) => Node): Node =>
    graph.like(
      node,
      parts.map((part, k) => (k < first ? part.above : each(part))),
    );
  return {
    above: of((part) => (below && !part.below ? graph.mul(part.above, below) : part.above)),
    below,
    weight: parts.some(({ weight }) => weight) ? of(({ weight }) => weight ?? graph.constant(0)) : undefined,
  };
}

function product(graph: Graph, a: Fraction, b: Fraction): Fraction | undefined {
  if (b.weight) return a.weight ? undefined : product(graph, b, a);
  if (b.below && (a.below || a.weight)) return undefined;
  const [above, weight] = [graph.mul(a.above, b.above), a.weight && graph.mul(a.weight, b.above)];
  return above.degree > 1 || (weight && weight.degree > 1) ? undefined : { above, below: a.below ?? b.below, weight };
}

/** Factors that are free of x go above the line, since only the rest must keep its sign. */
function reciprocal(graph: Graph, { above, below, weight }: Fraction): Fraction | undefined {
  if (weight) return undefined;
  let [top, core] = [below ?? graph.constant(1), above];
  while (core.degree > 0) {
    const scaled = scaledArgument(core);
    if (core.op === "sum" && core.args.length === 1)
      [top, core] = [graph.div(top, graph.constant(core.weights[0])), core.args[0]];
    else if (scaled === undefined) return { above: top, below: core };
    else [top, core] = [graph[core.op === "mul" ? "div" : "mul"](top, core.args[1 - scaled]), core.args[scaled]];
  }
  return { above: graph.div(top, core) };
}

function fractionsOf(graph: Graph, roots: readonly Node[], error: number): (Fraction | undefined)[] {
  const visit = (node: Node, args: (Fraction | undefined)[]): Fraction | undefined => {
    const { op, value } = node;
    if (op === "variable" && value === error) return { above: graph.constant(0), weight: graph.constant(-1) };
    if (!args.every((arg) => arg !== undefined)) return undefined;
    if (node.degree <= 1 && !args.some(({ weight }) => weight)) return { above: node };
    if (op === "sum") return combined(graph, node, args, 0);
    if (op === "select") return node.args[0].degree + node.args[1].degree ? undefined : combined(graph, node, args, 2);
    if (op === "mul") return product(graph, args[0], args[1]);
    if (op === "power" && value === -1) return reciprocal(graph, args[0]);
    const inverse = op === "div" ? reciprocal(graph, args[1]) : undefined;
    return inverse && product(graph, args[0], inverse);
  };
  return fold(roots, visit, ({ degree }) => degree === 0);
}

function quotientOf(graph: Graph, fraction: Fraction | undefined, piece: number): Quotient | undefined {
  if (!fraction?.weight?.degree) return fraction && { ...fraction, piece, cleared: false };
  const { above, below, weight } = fraction;
  return below ? undefined : { above, below: weight, weight: graph.constant(1), piece, cleared: true };
}

export const rationalFitOf = memoised((problem: Problem): RationalFit | undefined => {
  const { graph, size, constraints } = problem;
  const minimax = size <= MOST.variables && constraints.length <= MOST.constraints && minimaxOf(problem);
  if (!minimax) return undefined;
  const quotients: Quotient[][] = [];
  for (const constraint of constraints) {
    const pieces = smoothPieces(problem, constraint);
    const roots = pieces.map(({ node }) => node);
    const own = fractionsOf(graph, roots, minimax.error).map((one, k) => quotientOf(graph, one, pieces[k].piece));
    if (!own.every((one) => one !== undefined) || (constraint.equality && own[0].weight)) return undefined;
    quotients.push(own);
  }
  return quotients.flat().some(({ below, weight }) => below && weight) ? { ...minimax, quotients } : undefined;
});
