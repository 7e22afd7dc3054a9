/** asin, acos, atan and atan2. The vector forms of all four go through that of atan. */

import type { Interval } from "../../linalg/interval/interval.ts";
import * as I from "../../linalg/interval/interval.ts";
import { libraryDown, libraryUp } from "../../linalg/interval/rounding.ts";
import * as precise from "../../linalg/wide/trigonometric.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import { sqrt } from "./algebraic.ts";
import type { BinaryFunction, UnaryFunction } from "./entry.ts";
import { oneLessSquare, onePlusSquare } from "./parts/algebra.ts";
import { integral } from "./parts/derivatives.ts";
import { atCorners, nearly, rising } from "./parts/ranges.ts";
import { carried, odd, strictGuard, withSignOf } from "./parts/vector.ts";
import { cos } from "./trigonometric.ts";

const { add, sub, mul, div, abs, select, lt, and } = v128;

const HALF_PI = nearly(Math.PI / 2);

/** (atan r − r) / r³ in r², for |r| ≤ tan(π/8). */
const ATAN = [
  -0.3333333333333333, 0.19999999999995513, -0.1428571428466518, 0.11111111015146714, -0.0909090457366906,
  0.07692183087342026, -0.06664509989818045, 0.058581362519061465, -0.05085383488842831, 0.03922974453661223,
  -0.019174543572021332,
];

function atanLoop(f: Strip, x: Pack): Pack {
  const size = f.of(abs, x);
  const [past, far] = [Math.SQRT2 - 1, Math.SQRT2 + 1].map((edge) => f.of(lt, edge, size));
  const base = f.hold(f.of((p, q, c) => add(and(p, c), and(q, c)), past, far, Math.PI / 4));
  const sign = f.hold(x);
  const top = f.of((u, p, q, one, minus) => select(q, minus, sub(u, and(p, one))), size, past, far, 1, -1);
  const r = f.of((a, u, p, q, one) => div(a, select(q, u, add(one, and(p, u)))), top, size, past, far, 1);
  return withSignOf(f, f.of(add, odd(f, ATAN, carried(f, r)), base), sign);
}

/** Whether the box meets the negative axis or the origin, where atan2 jumps. */
const meetsBranchCut = (y: Interval, x: Interval): boolean => I.holdsZero(y) && x.lo <= 0;

function atan2Range(y: Interval, x: Interval): Interval {
  if (!I.isDefined(y) || !I.isDefined(x)) return I.UNDEFINED;
  if (!meetsBranchCut(y, x)) return atCorners(Math.atan2, y, x);
  const halfTurn = 2 * HALF_PI.hi;
  // A real zero has no sign, so the negative axis belongs to the upper half-plane.
  if (y.lo < 0) return x.lo === 0 ? I.between(-HALF_PI.hi, HALF_PI.hi) : I.between(-halfTurn, halfTurn);
  if (x.hi < 0) return I.between(libraryDown(Math.atan2(Math.abs(y.hi), x.hi)), halfTurn);
  return I.between(0, x.lo === 0 ? HALF_PI.hi : halfTurn);
}

const arcSlope = (u: number): number => 1 / Math.sqrt((1 - u) * (1 + u));
const arcSlopeRange = (u: Interval): Interval => I.divideByPositive(I.ONE, sqrt.range(I.subtract(I.ONE, I.square(u))));

export const asin: UnaryFunction = {
  value: Math.asin,
  precise: precise.asin,
  derivative: (A, u) => A.divide(A.constant(1), A.apply(sqrt, oneLessSquare(A, u))),
  slope: arcSlope,
  bend: (u) => u * arcSlope(u) ** 3,
  total: false,
  range: rising(Math.asin),
  slopeRange: arcSlopeRange,
  derivatives: integral(-1, 1),
  loop: (f, x) => atanLoop(f, f.of(div, x, f.of(v128.sqrt, f.of(mul, f.of(sub, 1, x), f.of(add, 1, x))))),
};

export const acos: UnaryFunction = {
  value: Math.acos,
  precise: precise.acos,
  derivative: (A, u) => A.divide(A.constant(-1), A.apply(sqrt, oneLessSquare(A, u))),
  slope: (u) => -arcSlope(u),
  bend: (u) => -u * arcSlope(u) ** 3,
  total: false,
  range: ({ lo, hi }) => I.between(libraryDown(Math.acos(hi)), libraryUp(Math.acos(lo))),
  slopeRange: (u) => I.negate(arcSlopeRange(u)),
  derivatives: integral(-1, 1),
  loop: (f, x) => f.of(mul, atanLoop(f, f.of(v128.sqrt, f.of(div, f.of(sub, 1, x), f.of(add, 1, x)))), 2),
};

export const atan: UnaryFunction = {
  value: Math.atan,
  precise: precise.atan,
  derivative: (A, u) => A.divide(A.constant(1), onePlusSquare(A, u)),
  slope: (u) => 1 / (1 + u * u),
  bend: (u) => (-2 * u) / (1 + u * u) ** 2,
  total: true,
  range: rising(Math.atan),
  slopeRange: (u) => I.divide(I.ONE, I.add(I.ONE, I.square(u))),
  derivatives: integral(1, -2),
  loop: atanLoop,
};

export const atan2: BinaryFunction = {
  value: Math.atan2,
  precise: precise.atan2,
  slopes: (y, x) => [x / (y * y + x * x), -y / (y * y + x * x)],
  bends(y, x) {
    const r4 = (y * y + x * x) ** 2;
    return [(-2 * y * x) / r4, (y * y - x * x) / r4, (y * y - x * x) / r4, (2 * y * x) / r4];
  },
  total: true,
  range: atan2Range,
  slopeRange: (y, x, _, k) =>
    meetsBranchCut(y, x) ? I.UNDEFINED : I.divide(k ? I.negate(y) : x, I.add(I.square(y), I.square(x))),
  /** atan(y/x) in the right half-plane, and ±π/2 − atan(x/y) in the upper and the lower. */
  model({ apply, quotient, constant, difference }, [y, x], [ys, xs]) {
    const height = Math.max(ys.lo, -ys.hi);
    if (xs.lo > 0 && xs.lo >= height) return apply(atan, quotient(y, x, xs), I.UNDEFINED);
    if (!(height > 0)) return undefined;
    return difference(constant(ys.lo > 0 ? HALF_PI : I.negate(HALF_PI)), apply(atan, quotient(x, y, ys), I.UNDEFINED));
  },
  loop(f, y, x) {
    const ratio = f.of(div, y, x);
    strictGuard(f, ratio, Number.MAX_VALUE);
    const angle = atanLoop(f, ratio);
    return f.of(add, angle, f.of(and, f.of(lt, x, 0), withSignOf(f, f.spread(v128.const(Math.PI)), y)));
  },
};

/** T_k(u) = cos(k · acos u) within [−1, 1], which is far tighter on a wide interval than any recurrence. */
export const chebyshevRange = (k: number, u: Interval): Interval => cos.range(I.scale(k, acos.range(u)));
