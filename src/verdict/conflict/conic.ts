/**
 * Checks an interior-point solver's certificate of infeasibility on the job's own expressions. Each cut gives a plane
 * below its constraint, as `conditions/planes.ts` says. Their weighted sum must be positive
 * within the bounds, and its slope on each matrix must be semidefinite, so that no semidefinite value lowers it.
 */

import { memoised } from "../../common/memo.ts";
import type { Steps } from "../../common/steps.ts";
import { mapInSteps } from "../../common/steps.ts";
import type { Affine } from "../../evaluate/point/affine.ts";
import { affineAt } from "../../evaluate/point/affine.ts";
import type { Node } from "../../expression/node.ts";
import { ownersOf } from "../../finite/conic/program.ts";
import type { WideRow } from "../../finite/wide-lp.ts";
import type { ConicForm } from "../../job/conic-form.ts";
import { conicFormOf, isCurved, nodesOf } from "../../job/conic-form.ts";
import type { Problem, Variable } from "../../job/problem.ts";
import { hasMatrices, matricesOf } from "../../job/problem.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Cut } from "../../search/index-point.ts";
import { BUDGET, CANCELLED, CONFLICT, DUST } from "../claim-thresholds.ts";
import { planeBelow } from "../conditions/planes.ts";
import type { Entries } from "./entries.ts";
import { addSlopes, entriesOf, isSemidefinite, noEntries } from "./entries.ts";
import { fannedOut } from "./fans.ts";
import { refined, sought } from "./farkas.ts";
import { tangentsOf, totalled, weightedRow } from "./tangents.ts";

/** For pacing: the multiplications that an entry of a row is as dear as. */
const ENTRY_WORK = 2000;
/** Where one index conflicts, its neighbours nearly do, and get weights that are far from dust. So few cuts are also tried. */
const HEAVIEST = 6;

/** Σ factors_k · nodes_k − drop is nowhere above the constraint, which has the given weight in the certificate. */
interface Plane {
  readonly cut: Cut;
  readonly weight: number;
  readonly nodes: readonly Node[];
  readonly factors: Float64Array;
  readonly drop: number;
}

function planeOf(problem: Problem, cut: Cut): Plane[] {
  const conic = (conicFormOf(problem) as ConicForm).pieces[cut.constraint][cut.piece];
  const duals = cut.dual ?? Float64Array.of(cut.multiplier);
  const weight = problem.constraints[cut.constraint].equality ? Math.abs(duals[0]) : duals[0];
  // A tangent is below a curved constraint only if that is convex.
  if (!(weight > 0) || (isCurved(conic) && !tangentsOf(problem).convexSides(cut).includes(Math.sign(duals[0]))))
    return [];
  const shares = duals.map((dual) => dual / weight);
  const { factors, constant } = planeBelow(conic, shares, CANCELLED.double);
  return [{ cut, weight, nodes: nodesOf(conic), factors, drop: -constant }];
}

/** The multipliers without their dust, for each level of dust that drops some more, and then the heaviest few alone. */
function withoutDust(planes: readonly Plane[]): W.Wide[][] {
  const weights = planes.map(({ weight }) => weight);
  const sorted = weights.toSorted((a, b) => b - a);
  const floors = [...DUST.map((share) => share * sorted[0]), ...sorted.slice(1, 1 + HEAVIEST).reverse()];
  const lists = floors.map((floor) => weights.map((weight) => (weight > floor ? weight : 0)));
  const distinct = new Map(lists.map((list) => [list.filter(Boolean).length, list]));
  return [...distinct.values()].map((list) => list.map((weight) => W.of(weight)));
}

function* withVectors(problem: Problem, planes: readonly Plane[]): Steps<readonly W.Wide[] | undefined> {
  // The planes of one index point differ only in their factors.
  const known = [1, -1].map((side) =>
    memoised((t: Float64Array) => memoised((node: Node) => tangentsOf(problem).at(node, t, side))),
  );
  const rows = yield* mapInSteps(planes, ENTRY_WORK * problem.size, ({ cut, nodes, factors, drop }) => {
    const parts = nodes.map((node, k) => known[Number(factors[k] < 0)](cut.t)(node));
    if (!parts.every((part) => part !== undefined)) return undefined;
    const weights = Array.from(factors, (factor) => W.of(Math.abs(factor)));
    const { slopes, constant } = weightedRow(parts, weights);
    return { slopes, constant: W.subtract(constant, W.of(drop)) };
  });
  if (!rows.every((row) => row !== undefined)) return undefined;
  for (const multipliers of withoutDust(planes)) {
    const found = yield* refined(rows, multipliers, problem);
    if (found) return found.multipliers;
  }
  return (yield* sought(rows, problem))?.multipliers;
}

/** The entries in those rows of the matrices that have nothing on the diagonal, and so must cancel like a free variable. */
function emptyRows(matrices: readonly Variable[], { values, terms }: Entries): number[] {
  const isEmpty = (place: number): boolean => values[place] <= CANCELLED.suspect * terms[place];
  return matrices.flatMap((matrix) =>
    [...entriesOf(matrix)].flatMap(([place, i, j]) => (terms[place] > 0 && (isEmpty(i) || isEmpty(j)) ? [place] : [])),
  );
}

/** The coefficients of a matrix are doubles, so here cancellation is judged by the round-off of those. */
function* inDoubles(
  problem: Problem,
  planes: readonly Plane[],
  around?: Float64Array,
): Steps<readonly W.Wide[] | undefined> {
  const { size, lower, upper } = problem;
  const matrices = matricesOf(problem);
  const owners = ownersOf({ size, matrices });
  const others = [...owners.keys()].filter((j) => owners[j] < 0);
  const known = memoised((t: Float64Array) => memoised((node: Node) => affineAt(node, t, around)));
  const read = ({ cut, nodes }: Plane): (Affine | undefined)[] => nodes.map((node) => known(cut.t)(node));
  const parts = yield* mapInSteps(planes, size, read);
  if (!parts.every((list): list is Affine[] => !list.includes(undefined))) return undefined;
  const add = (sum: Entries, i: number, weight: number): Entries => {
    for (const [k, part] of weight ? parts[i].entries() : []) addSlopes(sum, weight * planes[i].factors[k], part);
    return sum;
  };
  function* slackOf(multipliers: readonly W.Wide[]): Steps<Entries> {
    const sum = noEntries(size);
    yield* mapInSteps(multipliers, size, (one, i) => add(sum, i, W.high(one)));
    return sum;
  }
  const rowOf = (i: number, columns: readonly number[]): WideRow => {
    const { values } = add(noEntries(columns.length && size), i, Math.sign(columns.length));
    const terms = parts[i].map(({ constant }, k) => planes[i].factors[k] * constant);
    const constant = terms.reduce((sum, term) => sum + term - CANCELLED.double * Math.abs(term), -planes[i].drop);
    return { slopes: columns.map((j) => W.of(values[j])), constant: W.of(constant) };
  };
  for (const first of withoutDust(planes)) {
    const empty = emptyRows(matrices, yield* slackOf(first));
    const columns = [...others, ...empty];
    if (empty.length * planes.length > BUDGET.tangents) continue;
    const rows = yield* mapInSteps(planes, size, (_, i) => rowOf(i, columns));
    const box = { lower: columns.map((j) => lower[j]), upper: columns.map((j) => upper[j]) };
    const multipliers = (yield* refined(rows, first, box, CANCELLED.double / 2))?.multipliers;
    if (!multipliers) continue;
    const slack = yield* slackOf(multipliers);
    let holds = true;
    for (const matrix of matrices) holds &&= yield* isSemidefinite(slack, matrix, 0.5);
    if (holds) return multipliers;
  }
  return undefined;
}

function* proved(problem: Problem, cuts: readonly Cut[], around?: Float64Array): Steps<Cut[] | undefined> {
  const planes = cuts.flatMap((cut) => planeOf(problem, cut));
  const multipliers = yield* hasMatrices(problem) ? inDoubles(problem, planes, around) : withVectors(problem, planes);
  return (
    multipliers &&
    totalled(
      planes.map(({ cut, weight }, i) => ({ ...cut, multiplier: (cut.multiplier * W.high(multipliers[i])) / weight })),
    )
  );
}

/** The cuts that are proved to conflict, with their weights. The job must have a conic form, whose tangents were taken at `around`. */
export function* conicContradiction(
  problem: Problem,
  cuts: readonly Cut[],
  around?: Float64Array,
): Steps<Cut[] | undefined> {
  const form = conicFormOf(problem) as ConicForm;
  let found = yield* proved(problem, cuts, around);
  const tails = cuts.reduce((count, { dual }) => count + (dual?.length ?? 1) - 1, 0);
  if (!tails || 2 * tails * problem.size > BUDGET.tangents) return found;
  const inMatrices = cuts.some(({ constraint, piece }) => form.pieces[constraint][piece].matrices.length);
  for (const dust of inMatrices ? CONFLICT.emptyLines : [0])
    found ??= yield* proved(
      problem,
      cuts.flatMap((cut) => fannedOut(form, cut, dust)),
      around,
    );
  return found;
}
