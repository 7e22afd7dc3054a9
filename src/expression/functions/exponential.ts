/** exp and log. */

import * as I from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/exponential.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import { multiplyAdd, type Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { harmonic, logarithmic } from "./parts/derivatives.ts";
import { rising } from "./parts/ranges.ts";
import { carried, ROUNDER, reduce } from "./parts/vector.ts";

const { add, sub, mul, div, abs, lt, and, or, pmax } = v128;

/** (r coth(r/2) − 2) / r² in r², for |r| ≤ ln 2 / 2. */
const COTH = [
  0.1666666666666666, -0.0027777777777564404, 6.613756471622828e-5, -1.6534060033836456e-6, 4.1437662804024295e-8,
];

/** (log m − 2s) / s³ in s², where s = (m − 1) / (m + 1) and √½ ≤ m ≤ √2. */
const LOG = [
  0.666666666666667, 0.3999999999989945, 0.28571428626001427, 0.22222211130560726, 0.18182889433757515,
  0.15331711346672997, 0.14616576421644387,
];

/** The leading part has 32 bits, so its product with an exponent is exact. */
const LN2_PARTS = [0.6931471803691238, 1.9082149292705877e-10];

const fromBits = (bits: bigint): number => new Float64Array(BigUint64Array.of(bits).buffer)[0];

const SQRT_HALF_BITS = 0x3fe6a09e667f3bcdn;

export function expLoop(f: Strip, x: Pack): Pack {
  f.guard(x, 660);
  const within = f.of(pmax, x, -746);
  // 2^(k+1) is taken 2^60 times too large, which keeps it a normal number, so that underflow rounds only once.
  const bias = ROUNDER + 1024 + 60;
  const rounded = f.of(multiplyAdd, within, Math.LOG2E, bias);
  const factor = f.hold(f.of((k) => v128.shiftLeft(k, 52), rounded));
  const r = carried(f, reduce(f, within, f.of(sub, rounded, bias), LN2_PARTS));
  const square = f.of(mul, r, r);
  // exp(r) / 2 = 1/2 + r / (r coth(r/2) − r), which needs half the terms of a polynomial. The 2^60 goes with it.
  const series = COTH.map((coefficient) => coefficient * 2 ** 60);
  const below = f.of(multiplyAdd, square, f.polynomial(series, square), f.of(mul, f.of(sub, 2, r), 2 ** 60));
  return f.of(mul, f.of(add, f.of(div, r, below), 2 ** -61), factor);
}

export function logLoop(f: Strip, x: Pack): Pack {
  // |x| = 2^e m with √½ ≤ m < √2.
  const shifted = f.of(v128.addBits, f.of(abs, x), fromBits(0x3ff0000000000000n - SQRT_HALF_BITS));
  const power = f.of(
    (bits, big, bias) => sub(or(v128.shiftRight(bits, 52), big), bias),
    shifted,
    2 ** 52,
    2 ** 52 + 1023,
  );
  f.guard(f.of(abs, power), 1021);
  const e = f.hold(f.of((k, u, zero) => or(k, lt(u, zero)), power, x, 0));
  const mantissa = f.of(and, shifted, fromBits(2n ** 52n - 1n));
  const excess = f.of(sub, f.of(v128.addBits, mantissa, fromBits(SQRT_HALF_BITS)), 1);
  const g = f.hold(excess);
  const s = carried(f, f.of(div, excess, f.of(add, excess, 2)));
  const square = f.of(mul, s, s);
  const bend = f.of(sub, f.of(mul, square, f.polynomial(LOG, square)), g);
  const tail = f.of(multiplyAdd, s, bend, f.of(mul, e, LN2_PARTS[1]));
  return f.of(multiplyAdd, e, LN2_PARTS[0], f.of(add, tail, g));
}

export const exp: UnaryFunction = {
  value: Math.exp,
  precise: (u) => precise.exp(u),
  derivative: (_, __, v) => v,
  slope: (_, v) => v,
  bend: (_, v) => v,
  total: true,
  // An underflow must not pass for an exact zero.
  range: rising((u) => Math.max(Math.exp(u), Number.MIN_VALUE)),
  slopeRange: (_, v) => v,
  derivatives: harmonic(1),
  neverNegative: true,
  convexity: "convex and rising",
  loop: expLoop,
  fusible: true,
};

export const log: UnaryFunction = {
  value: Math.log,
  precise: precise.log,
  derivative: (A, u) => A.divide(A.constant(1), u),
  slope: (u) => 1 / u,
  bend: (u) => -1 / (u * u),
  total: false,
  range: rising(Math.log),
  slopeRange: (u) => (u.lo >= 0 ? I.divideByPositive(I.ONE, u) : I.UNDEFINED),
  derivatives: logarithmic,
  convexity: "concave and rising",
  loop: logLoop,
  fusible: true,
};
