/**
 * States the edges of a job's domain as constraints. A root or a logarithm ends where its argument is zero, and so does a
 * quotient at its pole. A solver knows such an edge only as a place that it cannot step past. It cannot slide along it,
 * and an optimum on it has no multipliers. With a fence there, both are as at any other constraint.
 *
 * A fence for a root or a logarithm takes no point from the job. One for a pole keeps to one side of it, so a local
 * optimum within the fences is the job's too, but a proof that nothing within them is feasible says nothing.
 */

import type { Steps } from "../../common/steps.ts";
import { NO_INDEX } from "../../evaluate/point/scalar.ts";
import type { Node } from "../../expression/node.ts";
import { reachable } from "../../expression/node.ts";
import { isConvex, signsWithin } from "../../job/convex.ts";
import type { Constraint, IndexSet, Problem } from "../../job/problem.ts";
import { hasMatrices, NO_AXES } from "../../job/problem.ts";
import { firstPoints } from "../../methods/parts/first-points.ts";
import { calculusOf } from "../../search/points/calculus.ts";

/** A job with more edges than this gets no fences, as each costs as much to search as a constraint. */
const MOST_FENCES = 64;

interface Edge {
  /** The edge is where this is zero. */
  readonly argument: Node;
  readonly set: IndexSet;
  /** The constraint that has it; −1 for the objective. */
  readonly owner: number;
  readonly pole: boolean;
}

function limitOf({ op, value, args }: Node): Pick<Edge, "argument" | "pole"> | undefined {
  if (op === "div") return { argument: args[1], pole: true };
  if (op === "sqrt" || op === "log" || (op === "power" && !Number.isInteger(value)))
    return { argument: args[0], pole: false };
  return op === "power" && value < 0 ? { argument: args[0], pole: true } : undefined;
}

/** Those that the variables can reach. What lies on a branch of a condition need have no value where that is not taken. */
export function edgesOf(problem: Problem): Edge[] {
  const { objective, constraints, lower, upper } = problem;
  if (hasMatrices(problem)) return [];
  const signs = signsWithin(lower, upper, () => true);
  const within = (roots: readonly Node[], set: IndexSet, owner: number): Edge[] =>
    reachable(roots, ({ op, degree }) => op === "select" || degree <= 1).flatMap((node) => {
      const limit = limitOf(node);
      if (!limit?.argument.degree || signs(set)(limit.argument) !== 0) return [];
      return [{ ...limit, set: limit.argument.indices ? set : NO_AXES, owner }];
    });
  const edges = [
    ...within([objective], NO_AXES, -1),
    ...constraints.flatMap(({ pieces, set }, k) => within(pieces, set, k)),
  ];
  if (edges.length > MOST_FENCES) return [];
  return edges.filter(
    (edge, k) => edges.findIndex(({ argument, set }) => argument === edge.argument && set === edge.set) === k,
  );
}

/** The problem with its fences as further constraints. Each pole's is on the side on which x mostly lies. */
export function* fenced(problem: Problem, x: Float64Array): Steps<Problem> {
  const { graph, objective, lower, upper } = problem;
  const points = yield* firstPoints(problem);
  const sideOf = ({ argument, owner }: Edge): number => {
    const indices = argument.indices
      ? points.filter(({ constraint }) => constraint === owner).map(({ t }) => t)
      : [NO_INDEX];
    return Math.sign(indices.reduce((sum, t) => sum + calculusOf(problem).evaluate(argument, x, t), 0)) || 1;
  };
  const fences = edgesOf(problem).map(
    (edge): Constraint => ({
      name: problem.constraints[edge.owner]?.name ?? "the objective",
      family: [],
      set: edge.set,
      pieces: [graph.scale(edge.pole ? -sideOf(edge) : -1, edge.argument)],
      equality: false,
      internal: true,
    }),
  );
  const convex = problem.convex && isConvex(objective, fences, lower, upper);
  return { ...problem, constraints: [...problem.constraints, ...fences], convex };
}
