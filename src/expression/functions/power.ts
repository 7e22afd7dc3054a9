/** Powers: to a constant exponent, and to any. */

import type { Interval } from "../../linalg/interval/interval.ts";
import {
  absolute,
  between,
  divide,
  divideByPositive,
  holdsZero,
  multiply,
  negate,
  ONE,
  point,
  scale,
  subtract,
  UNDEFINED,
  wholePower,
  ZERO,
} from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/exponential.ts";
import { v128 } from "../../wasm/code.ts";
import type { BinaryFunction, Derivatives } from "./entry.ts";
import { exp, expLoop, log, logLoop } from "./exponential.ts";
import { power } from "./operators.ts";
import { atCorners } from "./parts/ranges.ts";
import { carried, strictGuard } from "./parts/vector.ts";

/** A product in which an exact zero wins over an infinite or undefined factor. */
export const zeroWins = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

export function powerRange(base: Interval, exponent: Interval): Interval {
  const n = exponent.lo;
  if (n === exponent.hi && Number.isInteger(n) && Math.abs(n) < 2 ** 31) {
    if (n >= 0) return wholePower(base, n);
    return n % 2 === 0 || !holdsZero(base) ? reciprocalPower(base, -n) : UNDEFINED;
  }
  if (!(base.lo >= 0)) return UNDEFINED;
  const { lo, hi } = atCorners((a, b) => Math.abs(a) ** b, base, exponent);
  return between(Math.max(0, lo), base.hi <= 1 && n >= 0 ? Math.min(1, hi) : hi);
}

function reciprocalPower(base: Interval, n: number): Interval {
  const size = divideByPositive(ONE, wholePower(absolute(base), n));
  return n % 2 === 1 && base.hi < 0 ? negate(size) : size;
}

export const powerDerivatives =
  (p: number): Derivatives =>
  (u, n) => {
    if (!(Number.isInteger(p) && p > 0 && p < 2 ** 31)) {
      const known = [powerRange(u, point(p))];
      const inverse = divide(ONE, u);
      for (let k = 0; k < n; k++) known.push(multiply(multiply(known[k], inverse), subtract(point(p), point(k))));
      return known;
    }
    const last = Math.min(n, p);
    const known: Interval[] = new Array(n + 1).fill(ZERO);
    known[last] = wholePower(u, p - last);
    for (let k = last; k > 0; k--) known[k - 1] = multiply(known[k], u);
    for (let k = 1, falling = ONE; k <= last; k++) {
      falling = scale(p - k + 1, falling);
      known[k] = multiply(falling, known[k]);
    }
    return known;
  };

export const pow: BinaryFunction = {
  value: power,
  precise: precise.pow,
  slopes: (a, b, v) => [zeroWins(b, power(a, b - 1)), zeroWins(v, Math.log(a))],
  bends(a, b, v) {
    const cross = zeroWins(power(a, b - 1), 1 + b * Math.log(a));
    return [zeroWins(b * (b - 1), power(a, b - 2)), cross, cross, zeroWins(v, Math.log(a) ** 2)];
  },
  total: false,
  range: powerRange,
  slopeRange(a, b, v, k) {
    if (k === 0) return multiply(b, powerRange(a, subtract(b, ONE)));
    return a.lo > 0 ? multiply(v, log.range(a)) : UNDEFINED;
  },
  model(algebra, [a, b], [as, bs]) {
    if (bs.lo === bs.hi) return algebra.power(bs.lo, a, as);
    return algebra.apply(exp, algebra.product(b, algebra.apply(log, a, as)), UNDEFINED);
  },
  loop(f, x, y) {
    // The error of the exponent is magnified by its size, so large ones go to the host.
    const exponent = f.of(v128.mul, y, logLoop(f, x));
    strictGuard(f, exponent, 64);
    return expLoop(f, carried(f, exponent));
  },
};
