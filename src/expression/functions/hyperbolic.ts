/** sinh, cosh and tanh. */

import type { Interval } from "../../linalg/interval/interval.ts";
import * as I from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/hyperbolic.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { expLoop } from "./exponential.ts";
import { oneLessSquare } from "./parts/algebra.ts";
import { harmonic, riccati } from "./parts/derivatives.ts";
import { rising } from "./parts/ranges.ts";
import { carried, odd, sizeOf, withSignOf } from "./parts/vector.ts";

const { add, sub, mul, div, abs, select, lt } = v128;

/** (sinh r − r) / r³ in r², by Taylor's series, for |r| ≤ 1. */
const SINH = [6, 120, 5040, 362880, 39916800, 6227020800, 1307674368000, 355687428096000].map(
  (factorial) => 1 / factorial,
);

/** sinh and cosh of |x|, or of `most` if that is less. */
function hyperbolic(f: Strip, x: Pack, most: number): [Pack, Pack] {
  const size = sizeOf(f, x, most);
  const e = carried(f, expLoop(f, size));
  const [up, down] = [f.of(mul, e, 0.5), f.of(div, 0.5, e)];
  return [f.of(select, f.of(lt, size, 1), odd(f, SINH, size), f.of(sub, up, down)), f.of(add, up, down)];
}

const sech2 = (u: number): number => 1 / Math.cosh(u) ** 2;
const sinhRange = rising(Math.sinh);
const coshOfSize = rising(Math.cosh, 1);
const coshRange = (u: Interval): Interval => coshOfSize(I.absolute(u));

export const sinh: UnaryFunction = {
  value: Math.sinh,
  precise: precise.sinh,
  derivative: (A, u) => A.apply(cosh, u),
  slope: Math.cosh,
  bend: (_, v) => v,
  total: true,
  range: sinhRange,
  slopeRange: coshRange,
  derivatives: harmonic(1),
  loop(f, x) {
    f.guard(f.of(abs, x), 700);
    return withSignOf(f, hyperbolic(f, x, 700)[0], x);
  },
};

export const cosh: UnaryFunction = {
  value: Math.cosh,
  precise: precise.cosh,
  derivative: (A, u) => A.apply(sinh, u),
  slope: Math.sinh,
  bend: (_, v) => v,
  total: true,
  range: coshRange,
  slopeRange: sinhRange,
  derivatives: harmonic(1),
  neverNegative: true,
  convexity: "convex and even",
  loop(f, x) {
    f.guard(f.of(abs, x), 700);
    return hyperbolic(f, x, 700)[1];
  },
};

export const tanh: UnaryFunction = {
  value: Math.tanh,
  precise: precise.tanh,
  derivative: (A, _, v) => oneLessSquare(A, v),
  slope: sech2,
  bend: (u, v) => -2 * v * sech2(u),
  total: true,
  range: rising(Math.tanh, -1, 1),
  slopeRange: (_, v) => I.subtract(I.ONE, I.square(v)),
  derivatives: riccati(-1),
  loop: (f, x) => withSignOf(f, f.of(div, ...hyperbolic(f, x, 20)), x),
};
