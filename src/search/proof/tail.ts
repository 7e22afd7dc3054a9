/**
 * Bounds a constraint beyond the far ends of an unbounded index set, where no search looks.
 *
 * Each point out there has an index that is the farthest out, as a multiple of its far end. Calling its size s, every
 * other unbounded index is at most a known multiple of s, and the arithmetic of orders of growth bounds the constraint
 * for all s at once. The other indices are halved for as long as that bound is too high.
 */

import type { Variables } from "../../evaluate/bounds/enclose.ts";
import { growthOf } from "../../evaluate/bounds/growth.ts";
import { compare, type Growth, LEAST_START, LEVEL, LINEAR, Orders } from "../../evaluate/bounds/orders.ts";
import { spreadingOver } from "../../evaluate/point/axes.ts";
import { Evaluator } from "../../evaluate/point/scalar.ts";
import { reachable } from "../../expression/node.ts";
import type { Constraint, IndexSet, Problem } from "../../job/problem.ts";
import { between, type Interval, middle, point } from "../../linalg/interval/interval.ts";
import { addUp, divUp } from "../../linalg/interval/rounding.ts";
import { scatter } from "../../linalg/sequences.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import { calculusOf } from "../points/calculus.ts";
import type { Finding } from "./rounds.ts";

export interface TailFinding extends Finding {
  readonly constraint: number;
  /**
   * The constraint is violated beyond the box, or is still rising at its far end, so the point cannot be called
   * feasible. Otherwise it is proved, or at least is seen to be falling or settled there.
   */
  readonly rising: boolean;
}

/** The part of an index set in which one index is the farthest out, on one side. */
interface Tail {
  readonly set: IndexSet;
  readonly axis: number;
  readonly sign: number;
  /** The size of the far end. */
  readonly start: number;
}

/** The nodes that may be bounded for one tail, over all of its boxes. */
const MOST_NODES = 20_000;
/** A trend is read along so many lines for each other index, at points that are this factor apart. */
const TREND = { lines: 16, factor: 4 };
/** Rises that shrink by this factor from point to point are taken to add up as a geometric series. */
const DYING = 0.9;
/** A rise counts if it is this many times the round-off. */
const ABOVE_NOISE = 16;
/** Beyond the box, values are tried at these multiples of its far end, as far as they do not overflow. */
const BEYOND = [2, 1e1, 1e2, 1e4, 1e8, 1e16, 1e32];
/** A variable of less than this share of the largest, or of 1, may be a trace that only the far end's nearness left. */
const TRACE = 1e-12;

const tailsOf = (set: IndexSet): Tail[] =>
  (set.unbounded ?? []).flatMap(([below, above], axis) => [
    ...(below ? [{ set, axis, sign: -1, start: -set.lower[axis] }] : []),
    ...(above ? [{ set, axis, sign: 1, start: set.upper[axis] }] : []),
  ]);

/** An unbounded index is this plus a multiple of s. */
function originOf({ lower, upper, unbounded }: IndexSet, axis: number): number | undefined {
  const [below, above] = unbounded?.[axis] ?? [];
  return below && above ? 0 : below ? upper[axis] : above ? lower[axis] : undefined;
}

/** For each axis, the range of a bounded index, or of that multiple. */
const boxOf = ({ set, axis, sign, start }: Tail): Interval[] =>
  set.lower.map((low, k) => {
    const origin = originOf(set, k);
    if (k === axis) return point(sign);
    if (origin === undefined) return between(low, set.upper[k]);
    const [below, above] = set.unbounded?.[k] ?? [];
    const most = (far: number): number => divUp(addUp(far, Math.abs(origin)), start);
    return between(below ? -most(-low) : 0, above ? most(set.upper[k]) : 0);
  });

/** A bound on the pieces over the tail, and whether one of them surely grows without limit. */
function boundOver(
  tail: Tail,
  { pieces }: Constraint,
  x: Variables,
  tolerance: number,
): { bound: number; grows: boolean } {
  const { set, axis, start } = tail;
  if (start < LEAST_START) return { bound: Infinity, grows: false };
  const orders = new Orders(start);
  const roots = [...set.cuts, ...pieces];
  const enclose = growthOf(roots, x);
  const index = (range: Interval, k: number): Growth => {
    const origin = k === axis ? 0 : originOf(set, k);
    if (origin === undefined) return orders.level(range);
    return orders.of([
      { factor: range, order: LINEAR },
      { factor: point(origin), order: LEVEL },
    ]);
  };
  const soars = (piece: Growth | undefined): boolean => {
    const lead = piece && orders.lead(piece);
    return lead !== undefined && compare(lead.order, LEVEL) > 0 && lead.factor.lo > 0;
  };
  const whole = boxOf(tail);
  const boxes = [whole];
  const most = MOST_NODES / reachable(roots, ({ indices }) => !indices).length;
  let bound = -Infinity;
  for (const box of boxes) {
    const found = enclose(orders, box.map(index));
    const [cuts, values] = [found.slice(0, set.cuts.length), found.slice(set.cuts.length)];
    if (cuts.some((cut) => cut && cut.range.lo > 0)) continue;
    if (cuts.every((cut) => cut && cut.range.hi <= 0) && values.some(soars)) return { bound: Infinity, grows: true };
    const ceiling = Math.max(
      ...values.map((value) => value?.range.hi ?? Infinity),
      cuts.includes(undefined) ? Infinity : -Infinity,
    );
    const shares = box.map(({ lo, hi }, k) => (hi - lo) / (whole[k].hi - whole[k].lo) || 0);
    const k = shares.indexOf(Math.max(...shares));
    if (ceiling <= tolerance || !shares[k] || boxes.length >= most) bound = Math.max(bound, ceiling);
    else boxes.push(box.with(k, { ...box[k], hi: middle(box[k]) }), box.with(k, { ...box[k], lo: middle(box[k]) }));
  }
  return { bound, grows: false };
}

/** Whether, along some line out to the far end, a piece is violated beyond it or heads for more than the tolerance. */
function seenRising(problem: Problem, constraint: number, tail: Tail, x: Float64Array, tolerance: number): boolean {
  const { set, axis, sign, start } = tail;
  const { lower, upper } = set;
  const d = lower.length;
  const calculus = calculusOf(problem);
  const cuts = new Evaluator(set.cuts);
  const scattered = scatter(lower, upper, TREND.lines * (d - 1));
  const inside = Array.from({ length: scattered.length / d }, (_, k) => scattered.subarray(k * d, k * d + d));
  const lines = [Float64Array.from(lower), Float64Array.from(upper), ...inside].map(spreadingOver(set));
  const risesAlong = (through: Float64Array, piece: number): boolean => {
    const at = (multiple: number): Reading | undefined => {
      const t = through.with(axis, sign * start * multiple);
      const member =
        t[axis] * sign >= (sign > 0 ? lower[axis] : -upper[axis]) && cuts.all(x, t).every((cut) => cut <= 0);
      return member ? calculus.expansion(x, { constraint, piece, t }) : undefined;
    };
    const violated = (one?: Reading): boolean =>
      !!one && one.value - ABOVE_NOISE * one.noise > tolerance && one.value < Infinity;
    if (BEYOND.map(at).some(violated)) return true;
    const [first, second, last] = [TREND.factor ** -2, 1 / TREND.factor, 1].map(at);
    if (!second || !last) return false;
    const rise = last.value - second.value;
    if (!(rise > ABOVE_NOISE * (last.noise + second.noise))) return false;
    const ratio = rise / (second.value - (first?.value ?? NaN));
    return !(ratio > 0 && ratio < DYING && last.value + (rise * ratio) / (1 - ratio) <= tolerance);
  };
  return lines.some((through) => problem.constraints[constraint].pieces.some((_, piece) => risesAlong(through, piece)));
}

type Reading = { readonly value: number; readonly noise: number };

/** One finding for each constraint that has an unbounded index. `exact` encloses x, if that is only its rounding. */
export function tailFindings(
  problem: Problem,
  x: Float64Array,
  tolerance: number,
  exact: Variables = (position) => point(x[position]),
): TailFinding[] {
  return problem.constraints.flatMap((one, constraint) => {
    const findings = tailsOf(one.set).map((tail): TailFinding => {
      const { bound, grows } = boundOver(tail, one, exact, tolerance);
      const rising = bound > tolerance && (grows || seenRising(problem, constraint, tail, x, tolerance));
      const name = one.set.names[tail.axis];
      const far = `${name} = ${(tail.sign * tail.start).toPrecision(3)}`;
      const reason = grows
        ? `"${one.name}" is violated as ${name} goes to ${tail.sign > 0 ? "" : "minus "}infinity`
        : rising
          ? `"${one.name}" is still rising at ${far}, the farthest that can be searched`
          : `"${one.name}" could not be bounded beyond ${far}`;
      return { constraint, bound, rising, reason, witnesses: [] };
    });
    const worst = findings.sort((a, b) => Number(b.rising) - Number(a.rising) || b.bound - a.bound || 0)[0];
    return worst ? [{ ...worst, bound: Math.max(...findings.map(({ bound }) => bound)) }] : [];
  });
}

/**
 * A constraint that is active at infinity, as a + b t ≥ 1/t is in b ≥ 0, holds on the box with b a hair below zero, and
 * then fails beyond it. This gives x with such traces set to zero, if it has a rising tail and then has none. The new
 * point must be confirmed like any other.
 */
export function withoutTraces(problem: Problem, x: Float64Array, tolerance: number): Float64Array | undefined {
  const { lower, upper } = problem;
  const rises = (at: Float64Array): boolean => tailFindings(problem, at, tolerance).some(({ rising }) => rising);
  if (!rises(x)) return undefined;
  const least = TRACE * Math.max(1, maxAbs(x));
  const cleared = x.map((value, j) => (Math.abs(value) < least && lower[j] <= 0 && upper[j] >= 0 ? 0 : value));
  return rises(cleared) ? undefined : cleared;
}
