/**
 * Proves that constraints which are convex at some index points conflict there, whether or not the rest of the job is
 * convex. Every feasible point is below their tangent planes, so it is enough that those conflict.
 */

import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import { sizesAt } from "../../finite/model.ts";
import type { WideRow } from "../../finite/wide-lp.ts";
import { fitsWideLp } from "../../finite/wide-lp.ts";
import { variablesIn } from "../../job/conic-form.ts";
import type { Problem } from "../../job/problem.ts";
import { clamp } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { BUDGET, CONFLICT } from "../claim-thresholds.ts";
import type { Evidence } from "../context.ts";
import type { Certificate } from "./farkas.ts";
import { refined, sought } from "./farkas.ts";
import { tangentsOf, totalled, weightedRow } from "./tangents.ts";

/** For pacing: the multiplications that one node of a tangent is as dear as. */
const NODE_WORK = 400;

/** A plane that is nowhere above a weighted sum of constraints. */
interface Plane extends WideRow {
  readonly cuts: readonly Cut[];
}

export interface Contradiction {
  /** The index points that conflict, with their weights. */
  readonly cuts: readonly Cut[];
  /** They conflict only within the variables' bounds. */
  readonly bounded: boolean;
}

function contradictionOf(planes: readonly Plane[], { multipliers, bounded }: Certificate): Contradiction {
  const weighted = planes.flatMap(({ cuts }, i) =>
    cuts.map((cut) => ({ ...cut, multiplier: cut.multiplier * W.high(multipliers[i]) })),
  );
  return { cuts: totalled(weighted), bounded };
}

/** The plane below Σ λ_i g_i that touches it at x. Each λ_i g_i must be convex. */
function* planeOf(problem: Problem, cuts: readonly Cut[], x: Float64Array): Steps<Plane[]> {
  const tangents = tangentsOf(problem);
  const rows: WideRow[] = [];
  for (const cut of cuts) {
    const row = tangents.at(tangents.pieceOf(cut), cut.t, Math.sign(cut.multiplier), x);
    if (!row) return [];
    rows.push(row);
    if (due(NODE_WORK * tangents.work(cut))) yield;
  }
  const weights = cuts.map(({ multiplier }) => W.of(Math.abs(multiplier)));
  return [{ ...weightedRow(rows, weights), cuts }];
}

function* planesAt(problem: Problem, points: readonly IndexPoint[], x: Float64Array): Steps<Plane[]> {
  const planes: Plane[] = [];
  for (const point of points)
    for (const multiplier of tangentsOf(problem).convexSides(point))
      planes.push(...(yield* planeOf(problem, [{ ...point, multiplier }], x)));
  return planes;
}

/** Where a curved sum is least, its slope is never exactly zero. Tangents on both sides of that place balance instead. */
function* planesRound(problem: Problem, { x, cuts }: Evidence, spread: number): Steps<Plane[]> {
  const tangents = tangentsOf(problem);
  const curved = variablesIn(cuts.map((cut) => tangents.pieceOf(cut)).filter(({ degree }) => degree > 1));
  const work = cuts.reduce((sum, cut) => sum + tangents.work(cut), 0);
  const sizes = sizesAt(x);
  const planes: Plane[] = [];
  for (const j of 2 * curved.length * work <= BUDGET.tangents ? curved : []) {
    for (const side of [-1, 1]) {
      const entry = clamp(x[j] + side * spread * sizes[j], problem.lower[j], problem.upper[j]);
      planes.push(...(yield* planeOf(problem, cuts, x.with(j, entry))));
    }
  }
  return planes;
}

/** `least` is where the violation is least, with the multipliers that a solver found there. `others` are brought in, list by list. */
export function* convexContradiction(
  problem: Problem,
  least: Evidence,
  others: readonly (readonly IndexPoint[])[],
): Steps<Contradiction | undefined> {
  const { x } = least;
  const cuts = least.cuts.filter((cut) => tangentsOf(problem).convexSides(cut).includes(Math.sign(cut.multiplier)));
  const own: Plane[] = [];
  for (const cut of cuts) own.push(...(yield* planeOf(problem, [cut], x)));
  // The solver's multipliers usually need only be refined, which is quick at any size.
  const rounds: Plane[][] = [];
  for (const spread of [0, ...CONFLICT.spreads]) {
    const round = spread ? yield* planesRound(problem, { x, cuts }, spread) : [];
    if (spread && !round.length) break;
    const all = [...own, ...round];
    const found = yield* refined(all, [...own.map(() => W.ONE), ...round.map(() => W.of(1 / round.length))], problem);
    if (found) return contradictionOf(all, found);
    rounds.push(round);
  }
  const planes = rounds.flat();
  for (const points of [least.cuts, ...others]) {
    if (!fitsWideLp(planes.length + points.length, x.length, BUDGET.simplex)) break;
    planes.push(...(yield* planesAt(problem, points, x)));
    const found = points.length ? yield* sought(planes, problem) : undefined;
    if (found) return contradictionOf(planes, found);
  }
  return undefined;
}
