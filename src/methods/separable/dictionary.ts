/** Trial rates for a new term, with the term's values at the index points. Nothing is known of a rate's meaning or unit. */

import type { Steps } from "../../common/steps.ts";
import type { Condition } from "../../evaluate/point/smooth.ts";
import type { Problem } from "../../job/problem.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import { clamp, dot, maxAbs, norm } from "../../linalg/vectors.ts";
import { STEEPEST } from "../../search/points/calculus.ts";
import { linesAt } from "./linearised.ts";
import type { LikeSum } from "./sum.ts";

/** Sizes of either sign, so many to a decade, over so many decades each way, and more if the index is far from 1. */
const SIZES = { perDecade: 2, decades: 5, most: 20 };
/** Evenly spaced values: across the range for a centre, and round zero for a logarithm. */
const EVEN = { count: 12, logarithm: 12 };
/** Terms with several rates take so many combinations at random. */
const COMBINATIONS = 1500;
/** Two columns with at least this cosine are alike. */
const ALIKE = 1 - 1e-5;

export interface Atom {
  readonly rates: readonly number[];
  /** Of length 1. */
  readonly column: Float64Array;
}

function trialValues({ constraints }: Problem): number[] {
  const { lower, upper } = constraints.find(({ set }) => set.names.length)?.set ?? { lower: [0], upper: [1] };
  const reach = Math.abs(Math.log10(maxAbs([...lower, ...upper]) || 1));
  const steps = Math.round(SIZES.perDecade * Math.min(SIZES.most, SIZES.decades + 2 * reach));
  const sizes = Array.from({ length: 2 * steps + 1 }, (_, k) => 10 ** ((k - steps) / SIZES.perDecade));
  const even = (low: number, high: number): number[] =>
    Array.from({ length: EVEN.count + 1 }, (_, k) => low + (k * (high - low)) / EVEN.count);
  const spaced = [...even(Math.min(...lower), Math.max(...upper)), ...even(-EVEN.logarithm, EVEN.logarithm)];
  return [...sizes, ...sizes.map((size) => -size), ...spaced];
}

/** A column that changes sign beside its largest entry has a pole between two points. `STEEPEST` stands for infinity. */
function isRegular(column: Float64Array): boolean {
  const largest = maxAbs(column);
  const at = column.findIndex((value) => Math.abs(value) === largest);
  const overflows = column.some((value) => Math.abs(value) === STEEPEST);
  return largest > 0 && largest < Infinity && !overflows && ![at - 1, at + 1].some((i) => column[i] * column[at] < 0);
}

/** Of atoms that are alike, the one whose rates are nearest 1. From an extreme rate, at which a term has stopped changing, no step leads back. */
function distinct(atoms: readonly Atom[]): Atom[] {
  const extremity = ({ rates }: Atom): number =>
    maxAbs(rates.map((rate) => Math.log(Math.abs(rate) || Number.MIN_VALUE)));
  const kept: Atom[] = [];
  for (const atom of atoms.toSorted((a, b) => extremity(a) - extremity(b)))
    if (kept.every(({ column }) => Math.abs(dot(column, atom.column)) < ALIKE)) kept.push(atom);
  return kept;
}

export function* dictionaryOf(problem: Problem, sum: LikeSum, conditions: readonly Condition[]): Steps<Atom[]> {
  const { lower, upper, start, size } = problem;
  const { terms } = sum;
  const values = trialValues(problem);
  const lists = terms[0].rates.map((_, k) => {
    const places = terms.map(({ rates }) => rates[k]);
    const [low, high] = [Math.min(...places.map((j) => lower[j])), Math.max(...places.map((j) => upper[j]))];
    return [...new Set([...values, ...places.map((j) => start[j])].map((value) => clamp(value, low, high)))];
  });
  const random = seededRandom(1);
  const trials =
    lists.length === 1
      ? lists[0].map((value) => [value])
      : Array.from({ length: COMBINATIONS }, () => lists.map((list) => list[Math.floor(random() * list.length)]));
  const atoms: Atom[] = [];
  // The terms are alike, so each can try other rates in one evaluation.
  for (let first = 0; first < trials.length; first += terms.length) {
    const batch = trials.slice(first, first + terms.length);
    const x = new Float64Array(size);
    for (const [i, rates] of batch.entries()) for (const [k, j] of terms[i].rates.entries()) x[j] = rates[k];
    const lines = yield* linesAt(conditions, x, sum);
    for (const [i, rates] of batch.entries()) {
      const raw = Float64Array.from(lines, ({ gradient }) => gradient[terms[i].amplitude]);
      if (!isRegular(raw)) continue;
      const largest = maxAbs(raw);
      const scaled = raw.map((value) => value / largest);
      const length = norm(scaled);
      atoms.push({ rates, column: scaled.map((value) => value / length) });
    }
  }
  return distinct(atoms);
}
