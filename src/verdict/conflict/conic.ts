/**
 * Checks an interior-point solver's certificate of infeasibility on the job's own expressions. Each cut gives a plane
 * below its constraint, by z · a ≤ ‖a‖ for ‖z‖ ≤ 1 and by z · a − ‖z‖²/4 ≤ ‖a‖². Their weighted sum must be positive
 * within the bounds, and its slope on each matrix must be semidefinite, so that no semidefinite value lowers it.
 */

import type { Steps } from "../../common/steps.ts";
import { mapInSteps } from "../../common/steps.ts";
import type { Affine } from "../../evaluate/point/affine.ts";
import { affineAt } from "../../evaluate/point/affine.ts";
import type { Node } from "../../expression/node.ts";
import { ownersOf } from "../../finite/conic/program.ts";
import type { WideRow } from "../../finite/wide-lp.ts";
import type { ConicForm } from "../../job/conic-form.ts";
import { conicFormOf, nodesOf } from "../../job/conic-form.ts";
import type { Problem } from "../../job/problem.ts";
import { hasMatrices, matricesOf } from "../../job/problem.ts";
import { maxAbs, norm } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Cut } from "../../search/index-point.ts";
import { CANCELLED, DUST } from "../claim-thresholds.ts";
import { addSlopes, isSemidefinite, noEntries } from "./entries.ts";
import { refined, sought } from "./farkas.ts";
import { tangentsOf, weightedRow } from "./tangents.ts";

/** For pacing: the multiplications that an entry of a row is as dear as. */
const ENTRY_WORK = 2000;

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
  if (!(weight > 0)) return [];
  const factors = duals.map((dual) => dual / weight);
  let next = 1;
  for (const { length } of conic.norms) {
    const z = factors.subarray(next, next + length);
    const excess = Math.max(1, norm(z) * (1 + CANCELLED.double));
    z.set(z.map((entry) => entry / excess));
    next += length;
  }
  const drop = (norm(factors.subarray(next)) ** 2 / 4) * (1 + CANCELLED.double);
  return [{ cut, weight, nodes: nodesOf(conic), factors, drop }];
}

/** The multipliers without their dust, for each level of dust that drops some more. */
function withoutDust(planes: readonly Plane[]): W.Wide[][] {
  const largest = maxAbs(planes.map(({ weight }) => weight));
  const lists = DUST.map((share) => planes.map(({ weight }) => (weight > share * largest ? W.of(weight) : W.ZERO)));
  return lists.filter((list, k) => !k || list.some((one, i) => W.high(one) !== W.high(lists[k - 1][i])));
}

function* withVectors(problem: Problem, planes: readonly Plane[]): Steps<readonly W.Wide[] | undefined> {
  const rows = yield* mapInSteps(planes, ENTRY_WORK * problem.size, ({ cut, nodes, factors, drop }) => {
    const parts = nodes.map((node, k) => tangentsOf(problem).at(node, cut.t, factors[k] < 0 ? -1 : 1));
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

/** The coefficients of a matrix are doubles, so here cancellation is judged by the round-off of those. */
function* withMatrices(problem: Problem, planes: readonly Plane[]): Steps<readonly W.Wide[] | undefined> {
  const { size, lower, upper } = problem;
  const matrices = matricesOf(problem);
  const owners = ownersOf({ size, matrices });
  const others = [...owners.keys()].filter((j) => owners[j] < 0);
  const places = new Map(others.map((j, place) => [j, place]));
  const read = ({ cut, nodes }: Plane): (Affine | undefined)[] => nodes.map((node) => affineAt(node, cut.t));
  const parts = yield* mapInSteps(planes, size, read);
  if (!parts.every((list): list is Affine[] => !list.includes(undefined))) return undefined;
  const rows = planes.map(({ factors, drop }, i): WideRow => {
    const slopes = others.map(() => W.ZERO);
    let constant = -drop;
    for (const [k, part] of parts[i].entries()) {
      constant += factors[k] * part.constant - CANCELLED.double * Math.abs(factors[k] * part.constant);
      for (const [e, term] of part.terms.entries()) {
        const place = places.get(term as number);
        if (place !== undefined) slopes[place] = W.add(slopes[place], W.of(factors[k] * part.factors[e]));
      }
    }
    return { slopes, constant: W.of(constant) };
  });
  const box = { lower: others.map((j) => lower[j]), upper: others.map((j) => upper[j]) };
  for (const first of withoutDust(planes)) {
    const multipliers = (yield* refined(rows, first, box, CANCELLED.double))?.multipliers;
    if (!multipliers) continue;
    const slack = noEntries(size);
    yield* mapInSteps(planes, size, ({ factors }, i) => {
      for (const [k, part] of parts[i].entries()) addSlopes(slack, W.high(multipliers[i]) * factors[k], part);
    });
    let holds = true;
    for (const matrix of matrices) holds &&= yield* isSemidefinite(slack, matrix, 0.5);
    if (holds) return multipliers;
  }
  return undefined;
}

/** The cuts that are proved to conflict, with their weights. The job must have a conic form. */
export function* conicContradiction(problem: Problem, cuts: readonly Cut[]): Steps<Cut[] | undefined> {
  const planes = cuts.flatMap((cut) => planeOf(problem, cut));
  const multipliers = yield* (hasMatrices(problem) ? withMatrices : withVectors)(problem, planes);
  return multipliers?.flatMap((one, i) => {
    const { constraint, piece, t, multiplier } = planes[i].cut;
    return W.high(one) ? [{ constraint, piece, t, multiplier: (multiplier * W.high(one)) / planes[i].weight }] : [];
  });
}
