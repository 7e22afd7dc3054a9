/** sin, cos and tan. */

import type { Interval } from "../../linalg/interval/interval.ts";
import * as I from "../../linalg/interval/interval.ts";
import { LIBRARY_ERROR, libraryDown, libraryUp } from "../../linalg/interval/rounding.ts";
import * as precise from "../../linalg/wide/trigonometric.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { negated, onePlusSquare } from "./parts/algebra.ts";
import { harmonic, riccati } from "./parts/derivatives.ts";
import { nearly, rising, UNIT } from "./parts/ranges.ts";
import { carried, odd, ROUNDER, reduce } from "./parts/vector.ts";

const { add, sub, mul, div, abs, xor } = v128;

/** (sin r − r) / r³ in r², for |r| ≤ π/2. */
const SIN = [
  -0.16666666666666666, 0.008333333333333316, -0.00019841269841254955, 2.755731921915843e-6, -2.5052107616384595e-8,
  1.6058977272815506e-10, -7.643969031052769e-13, 2.731428986122616e-15,
];

/** Leading parts have 32 bits, so their products with a count of periods are exact. */
const PI_PARTS = [3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21];

/** sin(x + shift·π), for a shift of 0 or a half. */
function wave(f: Strip, x: Pack, shift: number): Pack {
  f.guard(f.of(abs, x), 1e6);
  const turns = f.of(mul, x, 1 / Math.PI);
  const rounded = f.of(add, shift ? f.of(add, turns, shift) : turns, ROUNDER);
  const whole = f.of(sub, rounded, ROUNDER);
  const r = reduce(f, x, shift ? f.of(sub, whole, shift) : whole, PI_PARTS);
  const signed = f.of((u, k) => xor(u, v128.shiftLeft(k, 63)), r, rounded);
  return odd(f, SIN, carried(f, signed));
}

/** The last whole k for which (k + shift)·π may be at most u. */
const halfTurns = (u: number, shift: number): number =>
  Math.floor(u / Math.PI - shift + LIBRARY_ERROR * (1 + Math.abs(u)));

/** For a wave that is (−1)^k at (k + shift)·π. */
const waveRange =
  (f: (u: number) => number, shift: number): ((u: Interval) => Interval) =>
  (u) => {
    if (!(u.hi - u.lo < Infinity)) return I.UNDEFINED;
    if (u.lo === u.hi) return u.lo === 0 ? I.point(f(0)) : I.meet(nearly(f(u.lo)), UNIT);
    const first = -halfTurns(-u.lo, -shift);
    const last = halfTurns(u.hi, shift);
    if (last > first) return UNIT;
    const a = f(u.lo);
    const b = f(u.hi);
    return I.between(
      first === last && first % 2 !== 0 ? -1 : Math.max(-1, libraryDown(Math.min(a, b))),
      first === last && first % 2 === 0 ? 1 : Math.min(1, libraryUp(Math.max(a, b))),
    );
  };

const [sinRange, cosRange] = [waveRange(Math.sin, 0.5), waveRange(Math.cos, 0)];
const tanBetweenPoles = rising(Math.tan);

export const sin: UnaryFunction = {
  value: Math.sin,
  precise: precise.sin,
  derivative: (A, u) => A.apply(cos, u),
  slope: Math.cos,
  bend: (_, v) => -v,
  total: true,
  range: sinRange,
  slopeRange: cosRange,
  derivatives: harmonic(-1),
  bounded: UNIT,
  loop: (f, x) => wave(f, x, 0),
  fusible: true,
};

export const cos: UnaryFunction = {
  value: Math.cos,
  precise: precise.cos,
  derivative: (A, u) => negated(A, A.apply(sin, u)),
  slope: (u) => -Math.sin(u),
  bend: (_, v) => -v,
  total: true,
  range: cosRange,
  slopeRange: (u) => I.negate(sinRange(u)),
  derivatives: harmonic(-1),
  bounded: UNIT,
  loop: (f, x) => wave(f, x, 0.5),
  fusible: true,
};

export const tan: UnaryFunction = {
  value: Math.tan,
  precise: precise.tan,
  derivative: (A, _, v) => onePlusSquare(A, v),
  slope: (_, v) => 1 + v * v,
  bend: (_, v) => 2 * v * (1 + v * v),
  total: false,
  range: (u) => (u.lo === u.hi || -halfTurns(-u.lo, -0.5) > halfTurns(u.hi, 0.5) ? tanBetweenPoles(u) : I.UNDEFINED),
  slopeRange: (_, v) => I.add(I.ONE, I.square(v)),
  derivatives: riccati(1),
  loop: (f, x) => f.of(div, f.hold(wave(f, x, 0)), wave(f, x, 0.5)),
};
