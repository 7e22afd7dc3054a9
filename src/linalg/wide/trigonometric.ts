/**
 * Circular functions and their inverses in extended precision. An angle is reduced to r + k·π/2 with |r| ≤ π/4, where
 * Taylor's series serve. An inverse is the host's, corrected by the small angle that is left.
 */
import { lattice } from "./decimal.ts";
import { inverseFactorial, series } from "./series.ts";
import * as W from "./wide.ts";

/** π/2 to 160 bits. */
const HALF_PI_PARTS = [Math.PI / 2, 6.123233995736766e-17, -1.4973849048591698e-33].map((part) => W.of(part));
/** Larger angles are reduced in whole numbers, because the three parts would leave too few bits. */
const PARTS_REACH = 2 ** 30;
/** The bits of π/2 after the point: those of the largest double, and over 200 to spare. */
const BITS = 1280n;
/** The bits after the point of `lattice`. */
const LATTICE_BITS = 1074n;

const alternating = (first: number) => (): W.Wide[] =>
  Array.from({ length: 15 }, (_, k) => W.scale((-1) ** k, inverseFactorial(2 * k + first)));
/** sin(r) / r and cos(r), in r². */
const sineSeries = series(alternating(1), 9);
const cosineSeries = series(alternating(0), 9);

/** atan(1/n) · 2^BITS, by Gregory's series. */
function arccotangent(n: bigint): bigint {
  let sum = 0n;
  for (let k = 1n, power = (1n << BITS) / n; power !== 0n; k += 2n, power /= -n * n) sum += power / k;
  return sum;
}

let longHalfPi: bigint | undefined;

interface Reduced {
  readonly r: W.Wide;
  readonly quarters: number;
}

function reduceExactly(x: W.Wide): Reduced {
  // Machin's formula.
  longHalfPi ??= 8n * arccotangent(5n) - 2n * arccotangent(239n);
  const angle = (lattice(W.high(x), 0) + lattice(W.low(x), 0)) << (BITS - LATTICE_BITS);
  const k = (2n * angle + (angle < 0n ? -longHalfPi : longHalfPi)) / (2n * longHalfPi);
  // What is kept must fit the range of a double.
  const kept = 512;
  const rest = (angle - k * longHalfPi) >> (BITS - BigInt(kept));
  const high = Number(rest);
  return { r: W.timesTwoTo(W.of(high, Number(rest - BigInt(high))), -kept), quarters: Number(k & 3n) };
}

function reduce(x: W.Wide): Reduced {
  const size = Math.abs(W.high(x));
  if (size >= PARTS_REACH) return size < Infinity ? reduceExactly(x) : { r: W.of(NaN), quarters: 0 };
  const k = Math.round(W.high(x) * (2 / Math.PI));
  let r = x;
  if (k) for (const part of HALF_PI_PARTS) r = W.add(r, W.scale(-k, part));
  return { r, quarters: k & 3 };
}

/** sin(r + quarters·π/2) */
function wave(r: W.Wide, quarters: number): W.Wide {
  const square = W.multiply(r, r);
  const value = quarters & 1 ? cosineSeries(square) : W.multiply(r, sineSeries(square));
  return quarters & 2 ? W.negate(value) : value;
}

export function sin(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  const { r, quarters } = reduce(x);
  return wave(r, quarters);
}

export function cos(x: W.Wide): W.Wide {
  const { r, quarters } = reduce(x);
  return wave(r, quarters + 1);
}

export function tan(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  const { r, quarters } = reduce(x);
  return W.divide(wave(r, quarters), wave(r, quarters + 1));
}

const QUARTER_TURN = W.scale(0.5, W.PI);

export function atan2(y: W.Wide, x: W.Wide): W.Wide {
  const rough = Math.atan2(W.high(y), W.high(x));
  if (rough === 0 || Number.isNaN(rough)) return W.of(rough);
  const larger = Math.max(Math.abs(W.high(y)), Math.abs(W.high(x)));
  if (larger === 0 || larger === Infinity) return W.scale(Math.round((4 * rough) / Math.PI) / 2, QUARTER_TURN);
  const twos = -W.nearestExponent(W.of(larger));
  const up = W.timesTwoTo(y, twos);
  const along = W.timesTwoTo(x, twos);
  // The point is turned back by the rough angle. The angle that is left is too small to differ from its tangent.
  const { r, quarters } = reduce(W.of(rough));
  const sine = wave(r, quarters);
  const cosine = wave(r, quarters + 1);
  const across = W.high(W.subtract(W.multiply(up, cosine), W.multiply(along, sine)));
  return W.add(W.of(rough), W.of(across / (W.high(along) * W.high(cosine) + W.high(up) * W.high(sine))));
}

/** √(1 − x²), in factors, which keep its digits near ±1. */
const otherSide = (x: W.Wide): W.Wide => W.sqrt(W.multiply(W.subtract(W.ONE, x), W.add(W.ONE, x)));

export const atan = (x: W.Wide): W.Wide => atan2(x, W.ONE);
export const asin = (x: W.Wide): W.Wide => atan2(x, otherSide(x));
export const acos = (x: W.Wide): W.Wide => atan2(otherSide(x), x);
