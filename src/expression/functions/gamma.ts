/** The gamma function. Between two poles it keeps its sign, and log |Γ| is convex, which is what its ranges rest on. */

import type { Interval } from "../../linalg/interval/interval.ts";
import * as I from "../../linalg/interval/interval.ts";
import { libraryDown, libraryUp } from "../../linalg/interval/rounding.ts";
import * as precise from "../../linalg/wide/gamma.ts";
import * as W from "../../linalg/wide/wide.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import type { Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { exp } from "./exponential.ts";
import { polygamma } from "./families/polygamma.ts";
import { zeta, zetaRanges } from "./parts/polygamma.ts";
import { ROUNDER } from "./parts/vector.ts";

const { add, sub, mul, div, abs, lt, le, select } = v128;

/** Encloses the place of its one minimum at positive arguments, and bounds its value there from below. */
const TROUGH = { lo: 1.46163214496836, hi: 1.46163214496837, value: 0.885603194410888 };
/** The vector form multiplies out so many factors either way, and leaves larger arguments to the host. */
const VECTOR_REACH = 10;
/** The terms of 1/Γ(1 + z) that a double needs. */
const VECTOR_TERMS = 21;

/** In doubles, each factor of the recurrence would add its rounding, and the ranges allow for only a few. */
const value = (u: number): number => W.high(precise.gamma(W.of(u)));

/** A lower bound on |Γ| over an interval without a pole, given lower bounds at its ends. */
function leastSize({ lo, hi }: Interval, left: number, right: number): number {
  if (lo > 0) return lo >= TROUGH.hi ? left : hi <= TROUGH.lo ? right : TROUGH.value;
  if (lo === hi) return left;
  const [[fallAtLeft], [fallAtRight]] = [zetaRanges(I.point(lo), 1), zetaRanges(I.point(hi), 1)];
  if (fallAtLeft.hi <= 0) return left;
  if (fallAtRight.lo >= 0) return right;
  // log |Γ| lies above its tangent at the left end.
  const drop = I.multiply(fallAtLeft, I.subtract(I.point(lo), I.point(hi)));
  return I.scale(left, exp.range(I.hull(drop, I.ZERO))).lo || 0;
}

function range(u: Interval): Interval {
  if (!I.isDefined(u) || (u.lo <= 0 && Math.ceil(u.lo) <= u.hi)) return I.UNDEFINED;
  const left = Math.abs(value(u.lo));
  const right = u.lo === u.hi ? left : Math.abs(value(u.hi));
  // An underflow must not pass for an exact zero.
  const most = libraryUp(Math.max(left, right, Number.MIN_VALUE));
  const size = I.between(leastSize(u, libraryDown(left), libraryDown(right)), most);
  return u.lo < 0 && Math.floor(u.lo) % 2 ? I.negate(size) : size;
}

/** Γ′ = Γ · (log |Γ|)′, differentiated k times by Leibniz's rule. */
function derivatives(u: Interval, n: number): Interval[] {
  const zetas = zetaRanges(u, n);
  const known = [range(u)];
  for (let k = 0; k < n; k++) {
    let sum = I.ZERO;
    for (let j = 0, falling = I.point(-1); j <= k; falling = I.scale(j++ - k, falling))
      sum = I.add(sum, I.multiply(I.multiply(falling, zetas[j]), known[k - j]));
    known.push(sum);
  }
  return known;
}

/** Every point multiplies all the factors z + k, with 1 in the place of those that it does not need. */
function loop(f: Strip, x: Pack): Pack {
  f.guard(f.of(abs, x), VECTOR_REACH);
  const n = f.of(sub, f.of(add, x, ROUNDER), ROUNDER);
  const z = f.of(sub, x, n);
  const times = (product: Pack, needed: Pack, k: number): Pack =>
    f.of(mul, product, f.of(select, needed, f.of(add, z, k), 1));
  let above = f.spread(v128.const(1));
  let below = f.polynomial(
    precise.RECIPROCAL_GAMMA.slice(0, VECTOR_TERMS).map(([high]) => high),
    z,
  );
  for (let k = 1; k < VECTOR_REACH; k++) above = times(above, f.of(lt, k, n), k);
  for (let k = 0; k >= -VECTOR_REACH; k--) below = times(below, f.of(le, n, k), k);
  const result = f.of(div, above, below);
  // The host knows which poles have no value.
  f.guard(f.of(abs, result), Number.MAX_VALUE);
  return result;
}

export const gamma: UnaryFunction = {
  value,
  precise: precise.gamma,
  derivative: (A, u, v) => A.multiply(v, A.apply(polygamma(0), u)),
  slope: (u, v) => -v * zeta(1, u),
  bend: (u, v) => v * (zeta(1, u) ** 2 + zeta(2, u)),
  total: false,
  range,
  slopeRange: (u, v) => I.negate(I.multiply(v, zetaRanges(u, 1)[0])),
  derivatives: (_, u, n) => derivatives(u, n),
  loop,
};
