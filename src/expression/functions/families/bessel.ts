/**
 * J_n, the Bessel functions of the first kind. In doubles they follow the two recurrences of `linalg/wide/bessel.ts`, with
 * a fixed number of steps, so that the vector form has no branch. Derivatives come from 2 J_n′ = J_(n−1) − J_(n+1).
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { EPS } from "../../../linalg/vectors.ts";
import { besselRun, negligibleOrder } from "../../../linalg/wide/bessel.ts";
import * as W from "../../../linalg/wide/wide.ts";
import { v128 } from "../../../wasm/code.ts";
import type { Formula } from "../../../wasm/strip.ts";
import type { UnaryFunction } from "../entry.ts";
import { negated } from "../parts/algebra.ts";
import { type Arithmetic, DOUBLES, packsOf } from "../parts/arithmetic.ts";
import { UNIT } from "../parts/ranges.ts";
import { cos, sin } from "../trigonometric.ts";
import { enclosed, rangesOf } from "./band-limited.ts";
import { byHost, type Family, familyOf } from "./family.ts";

/** From this argument on, so many terms of Hankel's series leave less than 2e-18. */
const HANKEL = { from: 24, terms: 22 };
/** Higher orders need rescaling on the way, and are rounded from extended precision. */
const MOST_IN_DOUBLES = 100;
/** J₀ falls until 3.83. Any other rises at least until its order. */
const FIRST_LOBE = 3.8;
/** Just above √(2/π), by more than the rounding of the bound that it is part of. */
const ENVELOPE = 0.8;

/** Miller's recurrence from the even order `start`, on f_k = J_k k! / (x/2)^k, which cannot overflow however small x is. */
function downwards<T>(A: Arithmetic<T>, n: number, start: number, x: T): T {
  const half = A.multiply(A.constant(0.5), x);
  const square = A.multiply(half, half);
  let above = A.constant(1);
  let here = above;
  let evens = above;
  let wanted = above;
  for (let k = start; k > 0; k--) {
    const ratio = A.multiply(square, A.constant(1 / (k * (k + 1))));
    const before = A.subtract(here, A.multiply(ratio, above));
    above = here;
    here = before;
    if (k % 2) evens = A.add(here, A.multiply(ratio, evens));
    if (k === n + 1) wanted = here;
  }
  for (let k = 1; k <= n; k++) wanted = A.multiply(wanted, A.multiply(half, A.constant(1 / k)));
  return A.divide(wanted, A.subtract(A.add(evens, evens), here));
}

const hankelTerms: number[][] = [];

/** Hankel's P, or with `odd` his Q, for J₀ or J₁. */
function hankel<T>(A: Arithmetic<T>, order: 0 | 1, odd: 0 | 1, inverse: T): T {
  hankelTerms[order] ??= [1];
  const terms = hankelTerms[order];
  for (let k = terms.length; k < HANKEL.terms; k++)
    terms.push(((k % 2 ? 1 : -1) * terms[k - 1] * (4 * order - (2 * k - 1) ** 2)) / (8 * k));
  const square = A.multiply(inverse, inverse);
  let sum = A.constant(terms[HANKEL.terms - 2 + odd]);
  for (let k = HANKEL.terms - 4 + odd; k >= 0; k -= 2) sum = A.add(A.multiply(sum, square), A.constant(terms[k]));
  return odd ? A.multiply(sum, inverse) : sum;
}

/** √(πx) J_n(x), from 1/x and the sine and cosine of x. */
function upwards<T>(A: Arithmetic<T>, n: number, inverse: T, s: T, c: T): T {
  const plus = A.add(s, c);
  const minus = A.subtract(s, c);
  let here = A.subtract(A.multiply(hankel(A, 0, 0, inverse), plus), A.multiply(hankel(A, 0, 1, inverse), minus));
  if (n === 0) return here;
  let next = A.add(A.multiply(hankel(A, 1, 0, inverse), minus), A.multiply(hankel(A, 1, 1, inverse), plus));
  for (let k = 1; k < n; k++) {
    const after = A.subtract(A.multiply(A.multiply(A.constant(2 * k), inverse), next), here);
    here = next;
    next = after;
  }
  return next;
}

function inDoubles(n: number): Pick<UnaryFunction, "value" | "loop"> {
  if (n > MOST_IN_DOUBLES) return { value: (u) => W.high(besselRun(n, n, W.of(u))[0]), loop: byHost };
  const far = Math.max(HANKEL.from, n);
  const start = negligibleOrder(n, far, EPS / 4);
  const value = (u: number): number => {
    const size = Math.abs(u);
    if (size < far) return downwards(DOUBLES, n, start, u);
    if (size === Infinity) return 0;
    const scaled = upwards(DOUBLES, n, 1 / size, Math.sin(size), Math.cos(size));
    return (n % 2 && u < 0 ? -scaled : scaled) / Math.sqrt(Math.PI * size);
  };
  const loop: Formula = (f, x) => {
    const size = f.hold(f.of(v128.abs, x));
    const [s, c] = [sin, cos].map((wave) => f.hold((wave.loop as Formula)(f, size, size, size)));
    const A = packsOf(f);
    const scaled = upwards(A, n, f.of(v128.div, 1, size), s, c);
    const signed = n % 2 ? f.of(v128.xor, scaled, f.of(v128.and, x, -0)) : scaled;
    const outer = A.divide(signed, f.of(v128.sqrt, f.of(v128.mul, Math.PI, size)));
    return f.of(v128.select, f.of(v128.lt, size, far), downwards(A, n, start, x), outer);
  };
  return { value, loop };
}

/** Encloses the derivatives of J_n at a point, as repeated differences of the orders round n. */
function at(n: number, u: number, count: number): Interval[] {
  const first = Math.max(0, n - count);
  const run = besselRun(first, n + count, W.of(u)).map((value, k) => {
    const order = first + k;
    if (u === 0) return I.point(W.high(value));
    if (order < Math.abs(u)) return enclosed(value, 1);
    // Up to its order it has no zero, so its error is relative and its sign is known.
    const side = u < 0 && order % 2 ? -1 : 1;
    return I.meet(enclosed(value, Math.abs(W.high(value))), I.hull(I.ZERO, I.point(side)));
  });
  const row: Interval[] = [];
  for (let k = n - count; k <= n + count; k++) row.push(I.scale(k < 0 && k % 2 ? -1 : 1, run[Math.abs(k) - first]));
  const known = [row[count]];
  for (let k = 1; k <= count; k++) {
    for (let j = 0; j <= 2 * (count - k); j++) row[j] = I.scale(0.5, I.subtract(row[j], row[j + 2]));
    known.push(row[count - k]);
  }
  return known;
}

/**
 * Derivative k is a signed mean of the orders within k of n. Each of those is at most 1, at most (x/2)^m / m!, and beyond
 * its order at most √(2/π) (x² − m²)^(−1/4), by section 13.74 of Watson's treatise.
 */
function most(n: number, { lo, hi }: Interval, k: number): number {
  const top = n + k;
  if (lo > top) return Math.min(1, ENVELOPE / Math.sqrt(Math.sqrt(lo - top) * Math.sqrt(Math.min(lo + top, 1e300))));
  const least = n - k;
  // m! ≥ √(2π) (m/e)^m, and the factor √(2π) covers the rounding.
  return least > hi ? Math.min(1, ((Math.E * hi) / (2 * least)) ** least + Number.MIN_VALUE) : 1;
}

export const besselj: Family = familyOf((n) => {
  const order = (m: number, u: number): number => (m < 0 && m % 2 ? -1 : 1) * besselj(Math.abs(m)).value(u);
  return {
    name: `besselj${n}`,
    ...inDoubles(n),
    precise: (u) => besselRun(n, n, u)[0],
    derivative: (A, u) =>
      n === 0
        ? negated(A, A.apply(besselj(1), u))
        : A.multiply(A.constant(0.5), A.subtract(A.apply(besselj(n - 1), u), A.apply(besselj(n + 1), u))),
    slope: (u) => (order(n - 1, u) - order(n + 1, u)) / 2,
    bend: (u, v) => (order(n - 2, u) - 2 * v + order(n + 2, u)) / 4,
    total: true,
    ...rangesOf({ at: (u, count) => at(n, u, count), most: (size, k) => most(n, size, k), lobe: n || FIRST_LOBE }),
    bounded: UNIT,
  };
});
