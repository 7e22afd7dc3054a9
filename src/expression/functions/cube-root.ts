/** The real cube root. Unlike u^(1/3), it has a value at negative arguments. */

import * as I from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/roots.ts";
import { v128 } from "../../wasm/code.ts";
import type { UnaryFunction } from "./entry.ts";
import { expLoop, logLoop } from "./exponential.ts";
import { recurrence } from "./parts/derivatives.ts";
import { rising } from "./parts/ranges.ts";
import { withSignOf } from "./parts/vector.ts";

const { add, sub, mul, div, abs } = v128;

export const cbrt: UnaryFunction = {
  value: Math.cbrt,
  precise: precise.cbrt,
  derivative: (A, _, v) => A.divide(A.constant(1), A.multiply(A.constant(3), A.multiply(v, v))),
  slope: (_, v) => 1 / (3 * v * v),
  bend: (u, v) => -2 / (9 * u * v * v),
  total: true,
  range: rising(Math.cbrt),
  slopeRange: (_, v) => I.divideByPositive(I.ONE, I.scale(3, I.square(v))),
  derivatives: recurrence((known, k, u) => I.divide(I.scale(1 - 3 * k, known[k]), I.scale(3, u))),
  loop(f, x) {
    // A large logarithm costs digits, which one step of Newton's method wins back.
    const rough = expLoop(f, f.of(mul, logLoop(f, f.of(abs, x)), 1 / 3));
    const gap = f.of(sub, f.of(div, f.of(abs, x), f.of(mul, rough, rough)), rough);
    return withSignOf(f, f.of(add, rough, f.of(mul, gap, 1 / 3)), x);
  },
};
