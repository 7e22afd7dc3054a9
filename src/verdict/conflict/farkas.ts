/**
 * Farkas's lemma, in extended precision. Rows a_i · x + b_i ≤ 0 have no solution within the bounds if some λ ≥ 0 makes
 * Σ λ_i (a_i · x + b_i) positive all over them. A variable with no bound on the side to which that sum falls must then
 * cancel out of it. Cancelling nearly is not enough: the solutions would merely be far away.
 */

import type { Steps } from "../../common/steps.ts";
import { mapInSteps } from "../../common/steps.ts";
import type { SoftRow, WideRow } from "../../finite/wide-lp.ts";
import { solveWideLp } from "../../finite/wide-lp.ts";
import { RowSpace } from "../../linalg/dense.ts";
import * as W from "../../linalg/wide/wide.ts";
import { BUDGET, CANCELLED } from "../claim-thresholds.ts";

export interface Box {
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
}

export interface Certificate {
  readonly multipliers: readonly W.Wide[];
  /** The least value of the sum. */
  readonly margin: number;
  /** It needs some of the bounds. */
  readonly bounded: boolean;
}

/** Each step of refinement gains as many digits as the rows' condition leaves of a double's. */
const REFINEMENTS = 8;
/** For pacing: the multiplications that an operation in extended precision is as dear as. */
const WIDE_WORK = 100;

export const WIDE_LIMITS = { zero: CANCELLED.wide, doubtful: CANCELLED.doubtful, work: BUDGET.simplex };

interface Total {
  readonly sum: W.Wide;
  readonly terms: number;
}

/** Σ a_k b_k, and the sum of the magnitudes of its terms. */
export const totalOf = (a: readonly W.Wide[], b: readonly W.Wide[]): Total => ({
  sum: W.dot(a, b),
  terms: a.reduce((sum, entry, k) => sum + Math.abs(W.high(entry) * W.high(b[k])), 0),
});

function columnTotals(rows: readonly WideRow[], multipliers: readonly W.Wide[], n: number): Steps<Total[]> {
  const column = (j: number): W.Wide[] => rows.map(({ slopes }) => slopes[j]);
  return mapInSteps([...Array(n).keys()], WIDE_WORK * rows.length, (j) => totalOf(column(j), multipliers));
}

/** The bound at which the sum is least along each variable; undefined where the variable has cancelled. */
const lowestCorner = (totals: readonly Total[], { lower, upper }: Box, cancelled: number): (number | undefined)[] =>
  totals.map(({ sum, terms }, j) =>
    Math.abs(W.high(sum)) <= cancelled * terms ? undefined : W.high(sum) > 0 ? lower[j] : upper[j],
  );

/**
 * The certificate that these multipliers lead to, once each has been changed by as small a share of itself as cancels
 * the variables that must cancel. The changes are found in doubles, from residuals in extended precision.
 */
export function* refined(
  rows: readonly WideRow[],
  first: readonly W.Wide[],
  box: Box,
  cancelled: number = CANCELLED.wide,
): Steps<Certificate | undefined> {
  const n = box.lower.length;
  const isFree = (j: number): boolean => box.lower[j] === -Infinity && box.upper[j] === Infinity;
  const held = new Set([...Array(n).keys()].filter(isFree));
  let multipliers = first;
  for (let step = 0; step <= REFINEMENTS && multipliers.every((one) => W.high(one) >= 0); step++) {
    const totals = yield* columnTotals(rows, multipliers, n);
    const corner = lowestCorner(totals, box, cancelled);
    const loose = [...corner.keys()].filter((j) => !Number.isFinite(corner[j] ?? 0));
    if (!loose.length) {
      const { sum, terms } = totalOf(
        [...rows.map(({ constant }) => constant), ...totals.map(({ sum }) => sum)],
        [...multipliers, ...corner.map((bound) => W.of(bound ?? 0))],
      );
      const bounded = corner.some((bound) => bound !== undefined);
      return W.high(sum) > cancelled * terms ? { multipliers, margin: W.high(sum), bounded } : undefined;
    }
    for (const j of loose) held.add(j);
    const shares = multipliers.map(W.high);
    const columns = [...held].map((j) => Float64Array.from(rows, ({ slopes }, i) => shares[i] * W.high(slopes[j])));
    const space = yield* RowSpace.of(columns, rows.length);
    const changes = space.shortestSolution([...held].map((j) => -W.high(totals[j].sum)));
    multipliers = multipliers.map((one, i) => W.add(one, W.scale(changes[i], one)));
  }
  return undefined;
}

/** The finite bounds, as rows that do not give. */
export function boundRows({ lower, upper }: Box): SoftRow[] {
  const row = (j: number, side: number, bound: number): SoftRow[] => {
    if (!Number.isFinite(bound)) return [];
    const slopes = new Array<W.Wide>(lower.length).fill(W.ZERO).with(j, W.of(side));
    return [{ slopes, constant: W.of(-side * bound), give: 0 }];
  };
  return Array.from(lower).flatMap((low, j) => [...row(j, -1, low), ...row(j, 1, upper[j])]);
}

/** The certificate with the widest margin, whatever a solver in doubles has made of the rows. */
export function* sought(rows: readonly WideRow[], box: Box): Steps<Certificate | undefined> {
  const all = [...rows.map((row) => ({ ...row, give: 1 })), ...boundRows(box)];
  const found = yield* solveWideLp(all, box.lower.length, WIDE_LIMITS);
  return found && (yield* refined(rows, found.multipliers.slice(0, rows.length), box));
}
