/** The complementary error function. Its tail is computed by itself, since 1 − erf(x) has no digits left beyond 6. */

import * as I from "../../linalg/interval/interval.ts";
import { polynomial } from "../../linalg/vectors.ts";
import * as precise from "../../linalg/wide/erf.ts";
import * as W from "../../linalg/wide/wide.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { ERF_NEAR, erf } from "./erf.ts";
import { exp, expLoop } from "./exponential.ts";
import { negated } from "./parts/algebra.ts";
import { integral } from "./parts/derivatives.ts";
import { rising } from "./parts/ranges.ts";
import { carried, sizeOf } from "./parts/vector.ts";

const { add, sub, mul, div, lt, select } = v128;

/** The tail starts at the first, and has underflowed at the second. */
const [NEAR, FAR] = [0.5, 28];
/** Adding this and taking it away leaves 26 bits of a number under 32, whose square is then exact. */
const HALVER = 1.5 * 2 ** 31;

/** (x + ½) · erfc(x) · exp(x²) as a polynomial in (x − 4) / (x + 4), over the tail. A Chebyshev fit with error 2e-18. */
const TAIL: readonly number[] = [
  0.6164975593127763, -0.06981055842028126, 0.007689826051309513, 0.0340485271273474, -0.05051953301812687,
  0.046866417499143755, -0.033165182906803564, 0.018583757769094465, -0.00809886701913296, 0.0025159849878069068,
  -0.0003788867243381404, -9.962835672520358e-5, 7.531124756132392e-5, -1.2199491904567277e-5, -5.61236612367505e-6,
  2.8543214022024073e-6, 1.4977895342783538e-7, -4.11279781603036e-7, 3.3512264168644856e-8, 5.284012567910479e-8,
  -6.112024151576194e-9, -5.2383593373341855e-9,
];

function value(x: number): number {
  if (x < NEAR) return 1 - erf.value(x);
  const size = Math.min(x, FAR);
  const head = size + HALVER - HALVER;
  const square = size * size;
  // The exponential would magnify the rounding of x² by x² itself.
  const lost = head * head - square + (size - head) * (size + head);
  const scaled = polynomial(TAIL, (size - 4) / (size + 4)) / (size + 0.5);
  return Math.exp(-square) * (scaled - scaled * lost);
}

function loop(f: Strip, x: Pack): Pack {
  const size = sizeOf(f, x, FAR);
  const bell = carried(f, expLoop(f, f.of(v128.neg, f.of(mul, size, size))));
  const head = f.of(sub, f.of(add, size, HALVER), HALVER);
  const square = f.of(mul, size, size);
  const lost = f.of((u, h, s) => add(sub(mul(h, h), s), mul(sub(u, h), add(u, h))), size, head, square);
  const scaled = f.of(div, f.polynomial(TAIL, f.of(div, f.of(sub, size, 4), f.of(add, size, 4))), f.of(add, size, 0.5));
  const tail = f.of(mul, bell, f.of(sub, scaled, f.of(mul, scaled, lost)));
  const near = f.of(sub, 1, f.of(mul, x, f.polynomial(ERF_NEAR, square)));
  return f.of(select, f.of(lt, size, NEAR), near, f.of(select, f.of(lt, x, 0), f.of(sub, 2, tail), tail));
}

/** An underflow must not pass for an exact zero. */
const mirroredRange = rising((u) => Math.max(value(-u), Number.MIN_VALUE), 0, 2);

export const erfc: UnaryFunction = {
  value,
  precise: precise.erfc,
  derivative: (A, u) =>
    A.multiply(A.constant(W.negate(precise.TWO_OVER_ROOT_PI)), A.apply(exp, negated(A, A.multiply(u, u)))),
  slope: (u, v) => -erf.slope(u, 1 - v),
  bend: (u, v) => -erf.bend(u, 1 - v),
  total: true,
  range: (u) => mirroredRange(I.negate(u)),
  slopeRange: (u, v) => I.negate(erf.slopeRange(u, I.subtract(I.ONE, v))),
  derivatives: integral(0, -2),
  neverNegative: true,
  loop,
};
