/**
 * A small linear program in extended precision: minimise θ ≥ −1 subject to a_i · x + b_i ≤ give_i · θ, with x free.
 *
 * The simplex method runs on the dual: maximise Σ λ_i b_i subject to Σ λ_i a_i = 0, Σ λ_i give_i = 1 and λ ≥ 0. Its
 * solution is Farkas's certificate when θ > 0, and its reduced costs are x. An entry is judged only against the terms
 * that it was made from, so the scales of rows and columns do not matter.
 */

import type { Steps } from "../common/steps.ts";
import { due } from "../common/steps.ts";
import { maxAbs } from "../linalg/vectors.ts";
import * as W from "../linalg/wide/wide.ts";

/** slopes · x + constant */
export interface WideRow {
  readonly slopes: readonly W.Wide[];
  readonly constant: W.Wide;
}

export interface SoftRow extends WideRow {
  /** Zero for a row that must hold whatever θ is. */
  readonly give: number;
}

export interface WideLimits {
  /** A difference below this share of its terms is zero. */
  readonly zero: number;
  /** Columns that are independent by less than this share are refused. */
  readonly doubtful: number;
  /** The most entries to update. */
  readonly work: number;
}

export interface WideSolution {
  readonly x: readonly W.Wide[];
  readonly multipliers: readonly W.Wide[];
}

/** For pacing: the multiplications that updating an entry is as dear as. */
const ENTRY_WORK = 100;

const size = (entry: W.Wide): number => Math.abs(W.high(entry));

/** Its lines are the n balances, the sum of the gives, and the costs. Its columns are the rows, θ ≥ −1, x, and the right side. */
class Tableau {
  private readonly lines: W.Wide[][];
  /** For each entry, the largest term that it was made from. */
  private readonly peaks: Float64Array[];
  private readonly basis: number[];
  /** The right side is all zeros but one. Ties are broken as if it were raised by a trace of these, so no cycle forms. */
  private readonly traces: Float64Array;
  private readonly lengths: number[];
  private readonly limits: WideLimits;
  private readonly n: number;
  private readonly m: number;
  private spent = 0;

  constructor(rows: readonly SoftRow[], n: number, limits: WideLimits) {
    const line = (entries: W.Wide[], floor: number, own: number, right: number): W.Wide[] => [
      ...entries,
      W.of(floor),
      ...Array.from({ length: n }, (_, j) => (j === own ? W.ONE : W.ZERO)),
      W.of(right),
    ];
    const across = (read: (row: SoftRow) => W.Wide): W.Wide[] => rows.map(read);
    const gives = across(({ give }) => W.of(give));
    // The column of θ ≥ −1 starts in the basis, so its cost is already eliminated.
    const costs = across(({ constant, give }) => W.add(constant, W.of(give)));
    const balances = Array.from({ length: n }, (_, j) => across(({ slopes }) => slopes[j]));
    this.lines = [...balances.map((one, j) => line(one, 0, j, 0)), line(gives, 1, -1, 1), line(costs, 0, -1, 0)];
    this.peaks = this.lines.map((entries) => Float64Array.from(entries, size));
    this.basis = [...new Array(n).fill(-1), rows.length];
    this.traces = new Float64Array(n + 2);
    this.lengths = [...rows.map(({ slopes, give }) => maxAbs(slopes.map(W.high)) || give || 1), 1];
    this.limits = limits;
    this.n = n;
    this.m = rows.length;
  }

  /** Gaussian elimination. A balance that the others imply gets no row. False if one is nearly implied. */
  *findBasis(): Steps<boolean> {
    for (let j = 0; j < this.n; j++) {
      const line = this.lines[j];
      const column = this.best((i) => size(line[i]) / this.lengths[i]);
      if (column < 0) continue;
      if (this.best((i) => size(line[i]) - this.limits.doubtful * this.peaks[j][i]) < 0) return false;
      yield* this.pivot(j, column);
    }
    for (let j = 0; j < this.n; j++) this.traces[j] = (1 + ((0.618034 * j) % 1)) / (this.lengths[this.basis[j]] ?? 1);
    return true;
  }

  /** False if the rows without give conflict, or the work runs out. */
  *optimise(): Steps<boolean> {
    const { lines, traces, n } = this;
    while (this.spent <= this.limits.work) {
      const column = this.best((i) => W.high(lines[n + 1][i]) / this.lengths[i]);
      if (column < 0) return true;
      let leaving: { line: number; ratio: W.Wide; trace: number } | undefined;
      for (let line = 0; line <= n; line++) {
        const entry = lines[line][column];
        if (!(W.high(entry) > 0)) continue;
        const [ratio, trace] = [W.divide(this.right(line), entry), traces[line] / W.high(entry)];
        if (!leaving || (W.compare(ratio, leaving.ratio) || trace - leaving.trace) < 0)
          leaving = { line, ratio, trace };
      }
      if (!leaving) return false;
      yield* this.pivot(leaving.line, column);
    }
    return false;
  }

  get solution(): WideSolution {
    const { m, n } = this;
    const multipliers = new Array<W.Wide>(m).fill(W.ZERO);
    for (const [line, column] of this.basis.entries())
      if (column >= 0 && column < m) multipliers[column] = this.right(line);
    return { x: this.lines[n + 1].slice(m + 1, -1), multipliers };
  }

  private right(line: number): W.Wide {
    return this.lines[line][this.m + this.n + 1];
  }

  /** The column with the highest positive score, or −1. */
  private best(score: (column: number) => number): number {
    let [best, highest] = [-1, 0];
    for (let i = 0; i <= this.m; i++) if (score(i) > highest) [best, highest] = [i, score(i)];
    return best;
  }

  private *pivot(at: number, column: number): Steps {
    const { lines, peaks, traces } = this;
    const pivot = lines[at][column];
    const source = lines[at].map((entry) => (size(entry) ? W.divide(entry, pivot) : entry)).with(column, W.ONE);
    const used = [...source.keys()].filter((i) => size(source[i]) > 0);
    lines[at] = source;
    peaks[at] = peaks[at].map((peak) => peak / size(pivot));
    traces[at] /= W.high(pivot);
    this.basis[at] = column;
    for (const [k, line] of lines.entries()) {
      const factor = W.negate(line[column]);
      if (k === at || !size(factor)) continue;
      for (const i of used) {
        const term = W.multiply(factor, source[i]);
        const [sum, peak] = [W.add(line[i], term), Math.max(peaks[k][i], size(term))];
        const gone = size(sum) <= this.limits.zero * peak;
        line[i] = gone ? W.ZERO : sum;
        peaks[k][i] = gone ? 0 : peak;
      }
      traces[k] += W.high(factor) * traces[at];
      this.spent += used.length;
      if (due(ENTRY_WORK * used.length)) yield;
    }
    this.spent += source.length;
  }
}

/** Whether a program of this size can be expected to end within the work. It takes a few pivots for each variable. */
export const fitsWideLp = (rows: number, n: number, work: number): boolean => 3 * n * n * (rows + n) <= work;

/** Undefined if there is no solution, or none that can be trusted, within the limits. */
export function* solveWideLp(rows: readonly SoftRow[], n: number, limits: WideLimits): Steps<WideSolution | undefined> {
  if (!fitsWideLp(rows.length, n, limits.work)) return undefined;
  const tableau = new Tableau(rows, n, limits);
  return (yield* tableau.findBasis()) && (yield* tableau.optimise()) ? tableau.solution : undefined;
}
