/**
 * Builds a sum of like terms up one term at a time, in least squares, whose best fit lies close to the minimax one and
 * is far easier to reach. Each new term goes where it explains most of the residual, so none is dead or doubles another.
 *
 * Then all rates move, by variable projection: a Levenberg–Marquardt step in every variable, after which the amplitudes are
 * solved for anew. The amplitudes are what makes the valleys curved, so this lets a step be long.
 */

import type { Steps } from "../../common/steps.ts";
import type { Condition } from "../../evaluate/point/smooth.ts";
import type { Problem } from "../../job/problem.ts";
import { addScaled, clamp, dot, maxAbs, norm } from "../../linalg/vectors.ts";
import { type Atom, dictionaryOf } from "./dictionary.ts";
import { freedomOf, isDefined, type Line, linesAt, stepBasis } from "./linearised.ts";
import type { LikeSum, Summand } from "./sum.ts";

/** The damping is a multiple of the residual. A descent ends when a step promises less than the share `settled` of that. */
const DESCENT = { steps: 60, damping: 1, fall: 0.3, rise: 4, settled: 1e-3, corrections: 3 };
/**
 * So many places are tried for a new term, whose columns have at most this cosine, until one leaves the share `good` of
 * the residual. The first has no rival to compare with, so it must leave less.
 */
const TRIALS = { count: 4, cosine: 0.9, good: 0.4, atOnce: 0.15 };
/** An atom with less than this outside the span of the other terms doubles one of them. */
const APART = 1e-12;
/** A rate stays within this multiple of the largest atom's. Far beyond it a term no longer changes, as exp(−t/b) does not. */
const REACH = 3;
/** A residual of this share of the target is round-off. */
const EXACT = 1e-14;

interface Fitted {
  readonly x: Float64Array;
  readonly lines: readonly Line[];
  /** The root of the mean square. */
  readonly residual: number;
}

const valuesOf = (lines: readonly Line[]): Float64Array => Float64Array.from(lines, ({ value }) => value);

export class BuildUp {
  private readonly problem: Problem;
  private readonly sum: LikeSum;
  private readonly conditions: readonly Condition[];
  /** No rate grows beyond this size. */
  private reach = Infinity;

  /** The conditions are one weighted piece at each index, in order. */
  constructor(problem: Problem, sum: LikeSum, conditions: readonly Condition[]) {
    this.problem = problem;
    this.sum = sum;
    this.conditions = conditions;
  }

  /** It heeds the bounds of the rates, and prefers amplitudes within theirs. Other side conditions are left for later. */
  *solve(): Steps<Float64Array | undefined> {
    const { problem, sum, conditions } = this;
    const atoms = yield* dictionaryOf(problem, sum, conditions);
    if (!atoms.length) return undefined;
    this.reach = REACH * maxAbs(atoms.flatMap(({ rates }) => rates)) || Infinity;
    const empty = sum.terms.reduce<Float64Array>(
      (x, term) => placed(x, term, atoms[0]),
      new Float64Array(problem.size),
    );
    let fit = yield* this.projected(empty, []);
    const target = fit?.residual ?? 0;
    for (let count = 1; fit && count <= sum.terms.length; count++) {
      const terms = sum.terms.slice(0, count);
      const { x, residual }: Fitted = fit;
      const trials: Atom[] = yield* this.promising(atoms, fit, terms.slice(0, -1));
      const starts = trials.map((atom) => placed(x, terms[count - 1], atom));
      // After an exact fit the other terms stay at zero, but with rates of their own.
      if (residual <= EXACT * target) fit = { ...fit, x: starts[0] ?? x };
      else fit = yield* this.bestFrom([...spread(x, terms), ...starts], terms, residual);
    }
    return fit?.x;
  }

  private *bestFrom(
    starts: readonly Float64Array[],
    terms: readonly Summand[],
    before: number,
  ): Steps<Fitted | undefined> {
    let best: Fitted | undefined;
    for (const [count, x] of starts.entries()) {
      const start = yield* this.projected(this.withinBounds(x, terms), terms);
      const end = start && (yield* this.descend(start, terms));
      if (end && !(best && (this.merit(best) - this.merit(end) || best.residual - end.residual) <= 0)) best = end;
      if (best && this.merit(best) < (count ? TRIALS.good : TRIALS.atOnce) * before) break;
    }
    return best;
  }

  private merit({ x, residual }: Fitted): number {
    const { lower, upper } = this.problem;
    const outside = ({ amplitude: j }: Summand): boolean => x[j] !== 0 && (x[j] < lower[j] || x[j] > upper[j]);
    return this.sum.terms.some(outside) ? Infinity : residual;
  }

  /** The atoms that would take most from the residual, and are unlike one another. */
  private *promising(atoms: readonly Atom[], { x, lines }: Fitted, terms: readonly Summand[]): Steps<Atom[]> {
    const { rows, count } = yield* stepBasis(lines, freedomOf(lines, x, this.sum.linear, terms));
    const spanned = Array.from(rows[0], (_, k) => Float64Array.from(rows, (row) => row[k]));
    const residual = valuesOf(lines);
    const scored = atoms.flatMap((atom) => {
      const rest = atom.column.slice();
      for (const column of [...spanned, ...spanned]) addScaled(rest, -dot(rest, column) / count, column);
      const length = norm(rest);
      return length > APART ? [{ atom, rest, length, score: Math.abs(dot(rest, residual)) / length }] : [];
    });
    const chosen: typeof scored = [];
    for (const one of scored.sort((a, b) => b.score - a.score)) {
      const isLike = ({ rest, length }: typeof one): boolean =>
        Math.abs(dot(rest, one.rest)) > TRIALS.cosine * length * one.length;
      if (chosen.length < TRIALS.count && !chosen.some(isLike)) chosen.push(one);
    }
    return chosen.map(({ atom }) => atom);
  }

  private *descend(start: Fitted, terms: readonly Summand[]): Steps<Fitted> {
    let fit = start;
    for (let count = 0, damping = DESCENT.damping; count < DESCENT.steps && fit.residual > 0; count++) {
      const step = yield* this.step(fit.lines, fit.x, terms, damping * fit.residual);
      const settled = step.residual > (1 - DESCENT.settled) * fit.residual;
      let next = yield* this.projected(this.withinBounds(step.x, terms), terms);
      // What a long step misses lies across the valley, where even a damped step takes it back.
      for (let k = 0; k < DESCENT.corrections && !settled && next && next.residual >= fit.residual; k++) {
        const back = yield* this.step(next.lines, next.x, terms, DESCENT.rise * damping * fit.residual);
        next = yield* this.projected(this.withinBounds(back.x, terms), terms);
      }
      const better = next !== undefined && next.residual < fit.residual;
      if (next && better) fit = next;
      if (settled && (!better || damping < DESCENT.damping * DESCENT.fall)) break;
      damping *= better ? DESCENT.fall : DESCENT.rise;
    }
    return fit;
  }

  /** The point with the best amplitudes for its rates. */
  private *projected(from: Float64Array, terms: readonly Summand[]): Steps<Fitted | undefined> {
    const before = yield* linesAt(this.conditions, from, this.sum);
    if (!isDefined(before)) return undefined;
    const { x } = yield* this.step(before, from, terms);
    const lines = yield* linesAt(this.conditions, x, this.sum);
    return isDefined(lines) ? { x, lines, residual: rootMeanSquare(valuesOf(lines)) } : undefined;
  }

  /** The least-squares step, and the residual that it promises. */
  private *step(
    lines: readonly Line[],
    x: Float64Array,
    terms: readonly Summand[],
    damping?: number,
  ): Steps<Omit<Fitted, "lines">> {
    const { rows, count, moved } = yield* stepBasis(lines, freedomOf(lines, x, this.sum.linear, terms, damping));
    const coordinates = new Float64Array(rows[0].length);
    for (const [i, row] of rows.entries()) addScaled(coordinates, -lines[i].value / count, row);
    const left = valuesOf(lines).map((value, i) => value + dot(rows[i], coordinates));
    return { x: moved(x, coordinates), residual: rootMeanSquare(left) };
  }

  private withinBounds(x: Float64Array, terms: readonly Summand[]): Float64Array {
    const { lower, upper } = this.problem;
    for (const j of terms.flatMap(({ rates }) => rates))
      x[j] = clamp(clamp(x[j], -this.reach, this.reach), lower[j], upper[j]);
    return x;
  }
}

function placed(from: Float64Array, { rates }: Summand, atom: Atom): Float64Array {
  const x = from.slice();
  for (const [k, j] of rates.entries()) x[j] = atom.rates[k];
  return x;
}

/**
 * The rates of all terms but the last, resampled to one more. Where the terms stand for an integral over the rate, as with
 * 1/t = ∫ exp(−b t) db, those of the best fits interlace. This start is then near, and any other is a long curved valley away.
 */
function spread(from: Float64Array, terms: readonly Summand[]): Float64Array[] {
  const known = terms.length - 1;
  if (known < 2 || terms[0].rates.length > 1) return [];
  const rates = terms.slice(0, known).map(({ rates: [j] }) => from[j]);
  rates.sort((a, b) => a - b);
  const geometric = rates[0] * rates[known - 1] > 0;
  const x = from.slice();
  for (const [i, term] of terms.entries()) {
    const place = ((i + 0.5) * known) / terms.length - 0.5;
    const k = clamp(Math.floor(place), 0, known - 2);
    const [low, high, share] = [rates[k], rates[k + 1], place - k];
    x[term.rates[0]] = geometric ? low * (high / low) ** share : low + share * (high - low);
    x[term.amplitude] = 0;
  }
  return [x];
}

function rootMeanSquare(values: Float64Array): number {
  const largest = maxAbs(values);
  return largest && (largest * norm(values.map((value) => value / largest))) / Math.sqrt(values.length);
}
