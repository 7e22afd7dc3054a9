/**
 * Points on an interval that follow a fit's error curve, whose peaks may crowd over many decades towards a singularity.
 * Nothing need be known of where that is: a gap is halved for as long as the curve jumps across it, and each peak is then
 * found between the two points beside it.
 */

import type { IndexSet } from "../../../job/problem.ts";

/** Ladders of first points step towards the ends and towards zero, down to this share of the width or of 1. */
const DEPTH = 1e-6;
/** Stands for an infinite end. */
const FAR = 1e30;
/** A gap whose ends differ by more than this factor is halved on a logarithmic scale. */
const WIDE_GAP = 8;
const GOLDEN = 0.381966;
const PEAK_STEPS = 80;

export const isInterval = ({ names, cuts }: IndexSet): boolean => names.length === 1 && !cuts.length;

/** `count` of Chebyshev's points, and the ladders. They are in order, and symmetric if the interval is. */
export function firstPlaces(lower: number, upper: number, count: number, ratio: number): number[] {
  const [low, high] = [Math.max(lower, -FAR), Math.min(upper, FAR)];
  const [middle, half] = [(low + high) / 2, (high - low) / 2];
  const places = [low, high, 0];
  for (let k = 1 - count; k < count; k += 2) places.push(middle + half * Math.sin((Math.PI * k) / (2 * count)));
  for (let step = half / ratio; step > DEPTH * Math.min(1, half); step /= ratio) {
    places.push(step, -step);
    if (step > DEPTH * DEPTH * Math.abs(low)) places.push(low + step);
    if (step > DEPTH * DEPTH * Math.abs(high)) places.push(high - step);
  }
  return [...new Set(places.filter((t) => t >= low && t <= high))].sort((a, b) => a - b);
}

/** Undefined if no double lies between. */
export function between(a: number, b: number): number | undefined {
  const [near, far] = Math.abs(a) < Math.abs(b) ? [a, b] : [b, a];
  const graded = far / near > WIDE_GAP ? near * Math.sqrt(far / near) : (a + b) / 2;
  const t = near === 0 ? far / WIDE_GAP : graded;
  return t > a && t < b ? t : undefined;
}

export interface Height {
  readonly t: number;
  readonly value: number;
}

/**
 * The top of a hill, to within `precision` of its value, from three points in order of which the middle one is highest.
 * It takes the vertex of their parabola, or a golden section where that has stopped closing in, as at a kink.
 */
export function hilltop(curve: (t: number) => number, bracket: readonly Height[], precision: number): Height {
  let [left, top, right] = bracket;
  for (let step = 0, misses = 0; step < PEAK_STEPS; step++) {
    const [before, after] = [top.t - left.t, right.t - top.t];
    const [rise, fall] = [(top.value - left.value) / before, (top.value - right.value) / after];
    if (!(Math.max(rise * after, fall * before) > precision)) break;
    const bend = (rise + fall) / (before + after);
    const shift = (rise - bend * before) / (2 * bend);
    const promise = bend * shift * shift;
    if (promise <= precision && misses === 0 && step > 0) break;
    const golden = misses % 2 === 1 || promise <= precision;
    const t = top.t + (golden ? GOLDEN * (after > before ? after : -before) : shift);
    if (!(t > left.t && t < right.t && t !== top.t)) break;
    const next = { t, value: curve(t) };
    const foretold = top.value + promise - bend * (t - top.t - shift) ** 2;
    misses = Math.abs(next.value - foretold) <= precision ? 0 : misses + 1;
    if (next.value > top.value) [left, top, right] = t < top.t ? [left, next, top] : [top, next, right];
    else if (t < top.t) left = next;
    else right = next;
  }
  return top;
}
