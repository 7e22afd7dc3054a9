/** A problem as linear terms, norms and squares, which is what the interior-point solver and the duality test take. */

import { memoised } from "../common/memo.ts";
import type { Conic } from "../expression/analysis/cones.ts";
import { ConeFinder, conicOf } from "../expression/analysis/cones.ts";
import { withMatrices } from "../expression/analysis/matrix-terms.ts";
import type { SharedSeries } from "../expression/analysis/series.ts";
import { SeriesFinder } from "../expression/analysis/series.ts";
import type { Node } from "../expression/node.ts";
import { reachable } from "../expression/node.ts";
import { signsWithin, withDiagonals } from "./convex.ts";
import type { IndexSet, Problem } from "./problem.ts";
import { hasMatrices, NO_AXES } from "./problem.ts";

export interface ConicForm {
  readonly objective: Conic;
  /** For each constraint, its pieces. A semi-infinite one has one cone at most, unless the form is `sequential`. */
  readonly pieces: readonly (readonly Conic[])[];
  /** One conic program cannot hold it, as some of its nodes are curved, or each cut needs variables of its own. */
  readonly sequential?: boolean;
}

/** The variables of an objective with at most so many are taken for errors and margins, and not for coefficients. */
const FEW_ERRORS = 8;

/** The expressions of a form, in the order in which its rows and its dual values are listed. */
export const nodesOf = ({ linear, norms, matrices, determinants, squares }: Conic): Node[] =>
  [linear].concat(...norms, ...matrices, ...determinants.map(({ lower }) => lower), squares);

export const conesIn = ({ norms, matrices, squares }: Conic): number =>
  norms.length + matrices.length + Math.sign(squares.length);

export const isCurved = (conic: Conic): boolean => nodesOf(conic).some(({ degree }) => degree > 1);

/** Cuts a list that follows `nodesOf` into the parts of the form. */
export function partsOf<List extends { slice(from: number, to: number): List }>(
  { norms, matrices, determinants, squares }: Conic,
  list: List,
): { norms: List[]; matrices: List[]; determinants: List[]; squares: List } {
  let next = 1;
  const take = ({ length }: readonly Node[]): List => {
    next += length;
    return list.slice(next - length, next);
  };
  return {
    norms: norms.map(take),
    matrices: matrices.map(take),
    determinants: determinants.map(({ lower }) => take(lower)),
    squares: take(squares),
  };
}

/** The entries of x that some expressions use. */
export function variablesIn(roots: readonly Node[]): number[] {
  const used = new Set<number>();
  for (const { op, value, weights } of reachable(roots, ({ degree }) => degree === 0)) {
    if (op === "variable") used.add(value);
    for (let k = 0; op === "form" && k < weights.length; k++) if (weights[k] !== 0) used.add(value + k);
  }
  return [...used];
}

/** The entries of x that the semi-infinite constraints use. */
export const openVariables = memoised(({ constraints }: Problem): number[] =>
  variablesIn(constraints.flatMap(({ set, pieces }) => (set.names.length ? pieces : []))),
);

/** The lower bounds, with those that a constraint such as `err >= 0` gives. */
function floorsOf({ lower, variables, constraints }: Problem): Float64Array {
  const floors = withDiagonals(lower, variables);
  for (const { pieces, internal } of constraints) {
    for (const { op, args, weights } of internal ? [] : pieces) {
      const alone = op === "sum" && args.length === 1 && args[0].op === "variable" && weights[0] < 0;
      if (alone) floors[args[0].value] = Math.max(0, floors[args[0].value]);
    }
  }
  return floors;
}

/** Any job with matrices has one. An equation has no cones, so all that bends in it is curved. */
function formWithMatrices(problem: Problem, over: (set: IndexSet) => ConeFinder): ConicForm {
  const { graph, constraints } = problem;
  const objective = withMatrices(graph, over(NO_AXES), problem.objective, false);
  const pieces = constraints.map(({ set, equality, pieces: own }) =>
    own.map((piece) => (equality ? conicOf(piece) : withMatrices(graph, over(set), piece, true))),
  );
  const crowded = constraints.some(({ set }, k) => set.names.length && pieces[k].some((one) => conesIn(one) > 1));
  return { objective, pieces, sequential: crowded || [objective, ...pieces.flat()].some(isCurved) };
}

/** Undefined if the problem has none. The interior-point solver works in doubles, so one in extended precision has none. */
export const conicFormOf = memoised((problem: Problem): ConicForm | undefined => {
  if (problem.graph.precise) return undefined;
  const signs = signsWithin(floorsOf(problem), problem.upper, () => true);
  const over = memoised((set: IndexSet) => new ConeFinder(problem.graph, signs(set)));
  if (hasMatrices(problem)) return formWithMatrices(problem, over);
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
