/** asinh, acosh and atanh. The vector forms of all three go through that of log1p. */

import * as I from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/hyperbolic.ts";
import { v128 } from "../../wasm/code.ts";
import { sqrt } from "./algebraic.ts";
import type { UnaryFunction } from "./entry.ts";
import { log1pLoop } from "./logarithmic.ts";
import { negated, oneLessSquare, onePlusSquare } from "./parts/algebra.ts";
import { integral } from "./parts/derivatives.ts";
import { rising } from "./parts/ranges.ts";
import { withSignOf } from "./parts/vector.ts";

const { add, sub, mul, div, abs } = v128;

/** The square of anything larger may overflow. */
const MOST_SQUARED = 1e150;

const asinhSlope = (u: number): number => 1 / Math.hypot(1, u);
const acoshSlope = (u: number): number => 1 / (Math.sqrt(u - 1) * Math.sqrt(u + 1));
const atanhSlope = (u: number): number => 1 / ((1 - u) * (1 + u));

export const asinh: UnaryFunction = {
  value: Math.asinh,
  precise: precise.asinh,
  derivative: (A, u) => A.divide(A.constant(1), A.apply(sqrt, onePlusSquare(A, u))),
  slope: asinhSlope,
  bend: (u) => -u * asinhSlope(u) ** 3,
  total: true,
  range: rising(Math.asinh),
  slopeRange: (u) => I.divide(I.ONE, sqrt.range(I.add(I.ONE, I.square(u)))),
  derivatives: integral(1, -1),
  loop(f, x) {
    const size = f.of(abs, x);
    f.guard(size, MOST_SQUARED);
    const square = f.of(mul, x, x);
    const rise = f.of(div, square, f.of(add, f.of(v128.sqrt, f.of(add, square, 1)), 1));
    return withSignOf(f, log1pLoop(f, f.of(add, size, rise)), x);
  },
};

export const acosh: UnaryFunction = {
  value: Math.acosh,
  precise: precise.acosh,
  derivative: (A, u) => A.divide(A.constant(1), A.apply(sqrt, negated(A, oneLessSquare(A, u)))),
  slope: acoshSlope,
  bend: (u) => -u * acoshSlope(u) ** 3,
  total: false,
  range: rising(Math.acosh),
  slopeRange: (u) => (u.lo >= 1 ? I.divideByPositive(I.ONE, sqrt.range(I.subtract(I.square(u), I.ONE))) : I.UNDEFINED),
  derivatives: integral(-1, 1),
  neverNegative: true,
  convexity: "concave and rising",
  loop(f, x) {
    const excess = f.of(sub, x, 1);
    // Two roots, so that nothing overflows, and an argument below −1 has no value either.
    const root = f.of(mul, f.of(v128.sqrt, excess), f.of(v128.sqrt, f.of(add, x, 1)));
    return log1pLoop(f, f.of(add, excess, root));
  },
};

export const atanh: UnaryFunction = {
  value: Math.atanh,
  precise: precise.atanh,
  derivative: (A, u) => A.divide(A.constant(1), oneLessSquare(A, u)),
  slope: atanhSlope,
  bend: (u) => 2 * u * atanhSlope(u) ** 2,
  total: false,
  range: rising(Math.atanh),
  slopeRange: (u) => (I.magnitude(u) <= 1 ? I.divideByPositive(I.ONE, I.subtract(I.ONE, I.square(u))) : I.UNDEFINED),
  derivatives: integral(-1, 2),
  loop(f, x) {
    const size = f.of(abs, x);
    const ratio = f.of(div, f.of(add, size, size), f.of(sub, 1, size));
    return withSignOf(f, f.of(mul, log1pLoop(f, ratio), 0.5), x);
  },
};
