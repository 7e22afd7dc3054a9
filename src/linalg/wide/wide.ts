/**
 * Extended precision: a number as the unevaluated sum of two doubles, which holds about 32 digits. The arithmetic is that
 * of the `double-double` package. Its error-free products give NaN at infinities and near overflow, so there each
 * operation falls back on plain doubles.
 */
import { ddAddDd, ddDivDd, ddMultDd, ddMultDouble2, ddSqrt } from "double-double";

/** The low part, then the high one, which is the nearest double. */
export type Wide = readonly number[];

/** A bound on the relative error of one operation here, underflow and the fallback aside. Division comes nearest, at 15 · 2⁻¹⁰⁶. */
export const WIDE_EPS: number = 2 ** -102;

export const of = (high: number, low = 0): Wide => [low, high];
export const high = (a: Wide): number => a[1];
export const low = (a: Wide): number => a[0];

export const ZERO: Wide = of(0);
export const ONE: Wide = of(1);
export const PI: Wide = of(Math.PI, 1.2246467991473532e-16);

export const negate = (a: Wide): Wide => [-a[0], -a[1]];
export const abs = (a: Wide): Wide => (a[1] < 0 ? negate(a) : a);

export function add(a: Wide, b: Wide): Wide {
  const sum = ddAddDd(a as number[], b as number[]);
  return Number.isFinite(sum[1]) ? sum : of(a[1] + b[1]);
}

export const subtract = (a: Wide, b: Wide): Wide => add(a, negate(b));

export function multiply(a: Wide, b: Wide): Wide {
  const product = ddMultDd(a as number[], b as number[]);
  return Number.isFinite(product[1]) ? product : of(a[1] * b[1]);
}

export function scale(factor: number, a: Wide): Wide {
  if (factor === 1) return a;
  const product = ddMultDouble2(factor, a as number[]);
  return Number.isFinite(product[1]) ? product : of(factor * a[1]);
}

export function divide(a: Wide, b: Wide): Wide {
  const quotient = ddDivDd(a as number[], b as number[]);
  return Number.isFinite(quotient[1]) ? quotient : of(a[1] / b[1]);
}

export function sqrt(a: Wide): Wide {
  const root = ddSqrt(a as number[]);
  return Number.isFinite(root[1]) ? root : of(Math.sqrt(a[1]));
}

/** a^n for a whole n, by squaring. */
export function wholePower(a: Wide, n: number): Wide {
  if (n < 0) return divide(ONE, wholePower(a, -n));
  let result = n % 2 ? a : ONE;
  for (let square = a, rest = Math.floor(n / 2); rest > 0; rest = Math.floor(rest / 2)) {
    square = multiply(square, square);
    if (rest % 2) result = result === ONE ? square : multiply(result, square);
  }
  return result;
}

/** Negative, zero or positive as a is below, at or above b; NaN if either is. */
export const compare = (a: Wide, b: Wide): number => (a[1] === b[1] ? a[0] - b[0] : a[1] - b[1]);

/** Σ a_k b_k */
export function dot(a: readonly Wide[], b: readonly Wide[]): Wide {
  let sum = ZERO;
  for (let k = 0; k < a.length; k++) sum = add(sum, multiply(a[k], b[k]));
  return sum;
}

export const withSignOf = (size: Wide, a: Wide): Wide => (a[1] < 0 ? negate(size) : size);

export const isWhole = (a: Wide): boolean => Number.isInteger(a[1]) && Number.isInteger(a[0]);

/** The k for which 2^k is nearest to |a| in ratio. */
export const nearestExponent = (a: Wide): number => Math.round(Math.log2(Math.abs(a[1])));

/** The upper half of a double, which holds its exponent, is written directly: `2 ** k` costs as much as a whole series. */
const powerBits = new DataView(new ArrayBuffer(8));

function twoTo(k: number): number {
  powerBits.setInt32(0, (k + 1023) << 20);
  return powerBits.getFloat64(0);
}

/** a · 2^k for a whole k within ±2,000. It is exact, unless a part under- or overflows. */
export function timesTwoTo(a: Wide, k: number): Wide {
  // In two factors, since 2^k itself may be out of range.
  const first = twoTo(k >> 1);
  const second = twoTo(k - (k >> 1));
  const scaled = a[1] * first * second;
  return Number.isFinite(scaled) ? [a[0] * first * second, scaled] : of(scaled);
}

export const floor = (a: Wide): Wide =>
  Number.isInteger(a[1]) ? add(of(a[1]), of(Math.floor(a[0]))) : of(Math.floor(a[1]));
