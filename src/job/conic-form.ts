/** A problem as linear terms, norms and squares, which is what the interior-point solver and the duality test take. */

import { memoised } from "../common/memo.ts";
import type { Conic } from "../expression/analysis/cones.ts";
import { ConeFinder } from "../expression/analysis/cones.ts";
import type { SharedSeries } from "../expression/analysis/series.ts";
import { SeriesFinder } from "../expression/analysis/series.ts";
import type { Node } from "../expression/node.ts";
import { reachable } from "../expression/node.ts";
import { signsWithin } from "./convex.ts";
import type { IndexSet, Problem } from "./problem.ts";
import { NO_AXES } from "./problem.ts";

export interface ConicForm {
  readonly objective: Conic;
  /** For each constraint, its pieces. A semi-infinite one has one norm, or squares, or neither. */
  readonly pieces: readonly (readonly Conic[])[];
}

/** The variables of an objective with at most so many are taken for errors and margins, and not for coefficients. */
const FEW_ERRORS = 8;

/** The expressions of a form, in the order in which its rows and its dual values are listed. */
export const nodesOf = ({ linear, norms, squares }: Conic): Node[] => [linear, ...norms.flat(), ...squares];

export const conesIn = ({ norms, squares }: Conic): number => norms.length + Math.sign(squares.length);

/** The entries of x that some expressions use. */
export const variablesIn = (roots: readonly Node[]): number[] =>
  reachable(roots, ({ degree }) => degree === 0).flatMap(({ op, value }) => (op === "variable" ? [value] : []));

/** The entries of x that the semi-infinite constraints use. */
export const openVariables = memoised(({ constraints }: Problem): number[] =>
  variablesIn(constraints.flatMap(({ set, pieces }) => (set.names.length ? pieces : []))),
);

/** The lower bounds, with those that a constraint such as `err >= 0` gives. */
function floorsOf({ lower, constraints }: Problem): Float64Array {
  const floors = lower.slice();
  for (const { pieces, internal } of constraints) {
    for (const { op, args, weights } of internal ? [] : pieces) {
      const alone = op === "sum" && args.length === 1 && args[0].op === "variable" && weights[0] < 0;
      if (alone) floors[args[0].value] = Math.max(0, floors[args[0].value]);
    }
  }
  return floors;
}

/** Undefined if the problem has none. The interior-point solver works in doubles, so one in extended precision has none. */
export const conicFormOf = memoised((problem: Problem): ConicForm | undefined => {
  if (problem.graph.precise) return undefined;
  const signs = signsWithin(floorsOf(problem), problem.upper, () => true);
  const over = memoised((set: IndexSet) => new ConeFinder(problem.graph, signs(set)));
  const objective = over(NO_AXES).find(problem.objective, false);
  const pieces: Conic[][] = [];
  for (const { set, equality, pieces: own } of objective ? problem.constraints : []) {
    const found = own.map((piece) => over(set).find(piece, true));
    const most = equality ? 0 : set.names.length ? 1 : Infinity;
    if (!found.every((one): one is Conic => one !== undefined && conesIn(one) <= most)) return undefined;
    pieces.push(found);
  }
  return objective && { objective, pieces };
});

/** Gives the series in the expressions of a piece. */
export const seriesIn = memoised((problem: Problem): ((piece: Conic) => SharedSeries | undefined) => {
  const errors = variablesIn([problem.objective]);
  const finder = new SeriesFinder(problem.graph, new Set(errors.length <= FEW_ERRORS ? errors : []));
  return memoised((piece: Conic) => finder.find(nodesOf(piece)));
});
