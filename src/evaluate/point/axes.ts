/**
 * The scales of one axis of a box. Peaks crowd towards its anchors, which are its ends and zero, and on an axis that
 * spans many decades they are spread like the logarithm. All of this follows from the two ends alone.
 */

import { clamp, EPS } from "../../linalg/vectors.ts";

/** An axis is wide if its largest magnitude is this many times its knee. */
const WIDE = 1e3;
/** Near a point that is some way from an anchor, this many times that way stands for the whole axis. */
export const ZOOM = 16;
/** Zero is approached to this share of the unit. Every other anchor is approached to its round-off. */
const DEEPEST = 1e-24;

/** The magnitude below which a wide axis is measured evenly: its smallest, or 1 if it holds zero. */
const kneeOf = (lower: number, upper: number): number => (lower > 0 ? lower : upper < 0 ? -upper : 1);

export const isWide = (lower: number, upper: number): boolean => Math.max(-lower, upper) >= WIDE * kneeOf(lower, upper);

export const anchorsOf = (lower: number, upper: number): number[] =>
  lower < 0 && upper > 0 ? [lower, 0, upper] : [lower, upper];

export function nearestAnchor(lower: number, upper: number, t: number): number {
  const end = t - lower <= upper - t ? lower : upper;
  return lower < 0 && upper > 0 && Math.abs(t) < Math.abs(t - end) ? 0 : end;
}

/** The size of the numbers at an anchor, as far as the axis tells. */
export const unitAt = (lower: number, upper: number, anchor: number): number =>
  Math.min(upper - lower, Math.abs(anchor) || 1);

/** The least way from an anchor that is told from none. */
export const leastReach = (lower: number, upper: number, anchor: number): number =>
  Math.max(EPS * Math.abs(anchor), anchor ? 0 : DEEPEST * unitAt(lower, upper, 0), Number.MIN_VALUE);

/** What stands for the width at t. On a wide axis it grows with t. */
export const lengthAt = (lower: number, upper: number, t: number): number =>
  Math.min(upper - lower, isWide(lower, upper) ? ZOOM * Math.max(Math.abs(t), kneeOf(lower, upper)) : Infinity);

/** The way between two points of a wide axis, in about those lengths. */
export function wideGap(lower: number, upper: number, a: number, b: number): number {
  const knee = kneeOf(lower, upper);
  return Math.abs(Math.asinh(a / knee) - Math.asinh(b / knee)) / ZOOM;
}

/** The middle of an interval, by decades if it is wide. */
export function halfway(lower: number, upper: number): number {
  if (!isWide(lower, upper)) return lower / 2 + upper / 2;
  const knee = kneeOf(lower, upper);
  const middle = knee * Math.sinh(Math.asinh(lower / knee) / 2 + Math.asinh(upper / knee) / 2);
  return middle > lower && middle < upper ? middle : lower / 2 + upper / 2;
}

/**
 * Magnitudes from `least` to `most`, as a function of a share from 0 to 1. Their logarithms are evenly spaced within
 * about `spread` of that of `centre`, and ever farther apart beyond: log(m / centre) = spread · sinh(u), with u even.
 */
export function grading(least: number, most: number, centre: number, spread: number): (share: number) => number {
  const middle = Math.log(clamp(centre, least, most));
  const [from, to] = [least, most].map((end) => Math.asinh((Math.log(end) - middle) / spread));
  return (share) =>
    share < 1 ? clamp(Math.exp(middle + spread * Math.sinh(from + share * (to - from))), least, most) : most;
}

/** The points of a wide axis by such a rule, as a function of a share from 0 to 1. They are densest near ±1. */
export function overDecades(lower: number, upper: number, spread: number): (share: number) => number {
  if (lower < 0 && upper > 0) {
    const [below, above] = [overDecades(lower, 0, spread), overDecades(0, upper, spread)];
    return (share) => (share < 0.5 ? below(2 * share) : above(2 * share - 1));
  }
  if (lower < 0) {
    const mirrored = overDecades(Math.abs(upper), -lower, spread);
    return (share) => 0 - mirrored(1 - share);
  }
  const magnitude = grading(lower || leastReach(lower, upper, 0), upper, 1, spread);
  return (share) => (share > 0 ? magnitude(share) : lower);
}

/** A box, and for each axis whether it goes on below and above that. */
export interface Extent {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly unbounded?: readonly (readonly [below: boolean, above: boolean])[];
}

/** A few points cover an axis of up to this ratio evenly in the logarithm. On a longer one they keep near ±1. */
const FEW = { ratio: 1e15, evenly: 20, near: 1 };
/** On an unbounded axis they keep within this many units of its start: at its far end, one term dwarfs all others. */
const NEAR_PART = 100;

/** Half of the points lie within one unit of the finite end, or of zero, and the rest thin out. */
function overNearPart(lower: number, upper: number, below: boolean, above: boolean): (share: number) => number {
  const start = below && above ? 0 : below ? upper : lower;
  return (share) => {
    const way = (below ? share - 1 : 0) + (above ? share : 0);
    return clamp(start + (Math.max(1, Math.abs(start)) * way) / (1 - Math.abs(way) + 1 / NEAR_PART), lower, upper);
  };
}

/** Takes a few points that are spread evenly over a box to points that stand for its wide and unbounded axes. */
export function spreadingOver({ lower, upper, unbounded }: Extent): (t: Float64Array) => Float64Array {
  const rules = lower.map((low, axis) => {
    const high = upper[axis];
    if (unbounded?.[axis].includes(true)) return overNearPart(low, high, ...unbounded[axis]);
    const short = low * high > 0 && Math.max(high / low, low / high) <= FEW.ratio;
    return isWide(low, high) ? overDecades(low, high, short ? FEW.evenly : FEW.near) : undefined;
  });
  return (t) => t.map((value, axis) => rules[axis]?.((value - lower[axis]) / (upper[axis] - lower[axis])) ?? value);
}

export const hasWideAxis = ({ lower, upper }: Extent): boolean => lower.some((low, axis) => isWide(low, upper[axis]));
