/** What every recogniser of a minimax fit asks first: which variable is the error, and what the smooth pieces are. */

import { Evaluator } from "../../../evaluate/point/scalar.ts";
import { Smoother } from "../../../expression/analysis/split.ts";
import type { Node } from "../../../expression/node.ts";
import { reachable } from "../../../expression/node.ts";
import type { Constraint, Problem } from "../../../job/problem.ts";
import { hasMatrices } from "../../../job/problem.ts";
import { unit } from "../../../linalg/vectors.ts";

export interface Minimax {
  /** The place in x of the one variable that the objective has, and its positive factor there. */
  readonly error: number;
  readonly cost: number;
}

export function minimaxOf(problem: Problem): Minimax | undefined {
  const { objective, size, functions } = problem;
  if (objective.degree !== 1 || functions.length || hasMatrices(problem)) return undefined;
  const variables = reachable([objective]).filter(({ op }) => op === "variable");
  if (variables.length !== 1) return undefined;
  const error = variables[0].value;
  const evaluator = new Evaluator([objective]);
  const cost = evaluator.value(unit(size, error)) - evaluator.value(new Float64Array(size));
  return cost > 0 ? { error, cost } : undefined;
}

/**
 * A constraint's pieces, with their places. A job keeps abs(u) · w(t) whole if it cannot prove w positive. Here it is split
 * all the same: a weight that is negative makes no sense in a fit, and could only spoil a start.
 */
export function smoothPieces({ graph, size }: Problem, constraint: Constraint): { node: Node; piece: number }[] {
  return constraint.pieces.flatMap((whole, piece) => {
    if (!whole.kinked || whole.degree <= 1 || constraint.equality) return [{ node: whole, piece }];
    const smoother = new Smoother(graph, size, () => {});
    const parts = smoother.constraint(whole, ({ op, value }) => (op === "constant" ? Math.sign(value) : 1));
    return (smoother.lifts.length ? [whole] : parts).map((node) => ({ node, piece }));
  });
}
