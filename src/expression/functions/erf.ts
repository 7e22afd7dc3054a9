/** The error function. */

import * as I from "../../linalg/interval/interval.ts";
import { polynomial } from "../../linalg/vectors.ts";
import * as precise from "../../linalg/wide/erf.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { exp, expLoop } from "./exponential.ts";
import { negated } from "./parts/algebra.ts";
import { integral } from "./parts/derivatives.ts";
import { nearly, rising } from "./parts/ranges.ts";
import { carried, sizeOf, withSignOf } from "./parts/vector.ts";

const { add, sub, mul, div, select, le } = v128;

/** erf(x) / x as a polynomial in x², for |x| ≤ 1. A Chebyshev fit with error 2e-19. */
export const ERF_NEAR: readonly number[] = [
  1.1283791670955126, -0.3761263890318375, 0.11283791670954879, -0.026866170645076792, 0.0052239776248180145,
  -0.000854832698083379, 0.0001205533111164271, -1.4925595266831182e-5, 1.6461000484121368e-6, -1.6350312701054695e-7,
  1.4659775274047436e-8, -1.1372848856791674e-9, 5.957176147748911e-11,
];

/** erfc(x) · exp(x²) as a polynomial in (x − 2.5) / (x + 2.5), for 1 ≤ x ≤ 6. A Chebyshev fit with error 6e-19. */
const ERF_FAR: readonly number[] = [
  0.2108063640611436, -0.3717367339489734, 0.2517131932174494, -0.12503305237882467, 0.03992253907557492,
  -0.003993701166223463, -0.002642365963783968, 0.0008759154630883774, 0.00022838036597101804, -0.000128877415497888,
  -3.4182063431129414e-5, 1.8617073156807382e-5, 7.551301074823742e-6, -2.3140974821711946e-6, -1.7970610352089579e-6,
  1.2967634196813076e-7, 3.3656796417187387e-7,
];

function value(x: number): number {
  const size = Math.min(Math.abs(x), 6);
  if (size <= 1) return x * polynomial(ERF_NEAR, x * x);
  return Math.sign(x) * (1 - Math.exp(-size * size) * polynomial(ERF_FAR, (size - 2.5) / (size + 2.5)));
}

function loop(f: Strip, x: Pack): Pack {
  const size = sizeOf(f, x, 6);
  const bell = carried(f, expLoop(f, f.of(v128.neg, f.of(mul, size, size))));
  const near = f.of(mul, size, f.polynomial(ERF_NEAR, f.of(mul, size, size)));
  const tail = f.of(mul, bell, f.polynomial(ERF_FAR, f.of(div, f.of(sub, size, 2.5), f.of(add, size, 2.5))));
  const magnitude = f.of((u, one, a, b) => select(le(u, one), a, sub(one, b)), size, 1, near, tail);
  return withSignOf(f, magnitude, x);
}

const slope = (u: number): number => (2 / Math.sqrt(Math.PI)) * Math.exp(-u * u);
const TWO_OVER_ROOT_PI = nearly(2 / Math.sqrt(Math.PI));

export const erf: UnaryFunction = {
  value,
  precise: precise.erf,
  derivative: (A, u) => A.multiply(A.constant(precise.TWO_OVER_ROOT_PI), A.apply(exp, negated(A, A.multiply(u, u)))),
  slope,
  bend: (u) => -2 * u * slope(u),
  total: true,
  range: rising(value, -1, 1),
  slopeRange: (u) => I.multiply(TWO_OVER_ROOT_PI, exp.range(I.negate(I.square(u)))),
  derivatives: integral(0, -2),
  loop,
};
