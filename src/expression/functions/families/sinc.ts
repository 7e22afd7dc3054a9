/**
 * sin(πu)/(πu) and its derivatives, of which member n is derivative n. With z = πu it is πⁿ g_n, and differentiating
 * z g₀ = sin z gives
 *
 *     z g_k + k g_(k−1) = sin(z + kπ/2).
 *
 * That is stable upwards while k ≤ |z|, and downwards beyond, where any start is soon forgotten. So nothing cancels near 0.
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { EPS } from "../../../linalg/vectors.ts";
import * as precise from "../../../linalg/wide/trigonometric.ts";
import * as W from "../../../linalg/wide/wide.ts";
import { v128 } from "../../../wasm/code.ts";
import type { Formula } from "../../../wasm/strip.ts";
import { type Arithmetic, DOUBLES, packsOf } from "../parts/arithmetic.ts";
import { ROUNDER } from "../parts/vector.ts";
import { cos, sin } from "../trigonometric.ts";
import { enclosed, rangesOf } from "./band-limited.ts";
import { type Family, familyOf } from "./family.ts";

/** sinc falls until 1.43. Each derivative is monotone at least until a half, since it is a mean of slower waves. */
const LOBE = { own: 1.4, derivatives: 0.5 };
/** Just above π, and just below, by more than the rounding of the bounds that they are part of. */
const PI = { above: Math.PI * 1.0001, below: Math.PI * 0.9999 };
/** Below this |z|, the quotient sin z / z is 1 to all digits, or has none. */
const TINY = 2 ** -100;
/** The vector form finds the nearest whole number by `ROUNDER`, which holds up to here. */
const VECTOR_REACH = 2 ** 50;

const { add, subtract, multiply, divide } = W;
const WIDE: Arithmetic<W.Wide> = { constant: (number) => W.of(number), add, subtract, multiply, divide };

/** sin(z + kπ/2) − rest, from the sine and cosine of z. */
const waveLess = <T>(A: Arithmetic<T>, k: number, waves: readonly T[], rest: T): T =>
  A.subtract(k & 2 ? A.subtract(A.constant(0), waves[k % 2]) : waves[k % 2], rest);

/** g₀ to g_n */
function upwards<T>(A: Arithmetic<T>, n: number, z: T, waves: readonly T[]): T[] {
  const run = [A.divide(waves[0], z)];
  for (let k = 1; k <= n; k++) run.push(A.divide(waveLess(A, k, waves, A.multiply(A.constant(k), run[k - 1])), z));
  return run;
}

/** g_first to g_last, for |z| ≤ `size`, from a start whose error has shrunk to `share` by then. */
function downwards<T>(A: Arithmetic<T>, [first, last]: number[], size: number, share: number, z: T, waves: T[]): T[] {
  let k = last + 2;
  for (let left = 1; left > share; k++) left *= size / k;
  const run: T[] = [];
  for (let g = A.constant(0); k > first; k--) {
    g = A.divide(waveLess(A, k, waves, A.multiply(z, g)), A.constant(k));
    if (k <= last + 1) run.push(g);
  }
  return run.reverse();
}

/** Derivatives 0 to n. The whole part of u is taken off before π rounds it, so the zeros are exact. */
function wideRun(n: number, u: W.Wide): W.Wide[] {
  if (!Number.isFinite(W.high(u))) return new Array(n + 1).fill(W.of(Number.isNaN(W.high(u)) ? NaN : 0));
  const whole = W.floor(W.add(u, W.of(0.5)));
  const angle = W.multiply(W.PI, W.subtract(u, whole));
  const side = ((W.high(whole) % 2) + (W.low(whole) % 2)) % 2 ? -1 : 1;
  const waves = (n ? [precise.sin, precise.cos] : [precise.sin]).map((wave) => W.scale(side, wave(angle)));
  const z = W.multiply(W.PI, u);
  const size = Math.abs(W.high(z));
  const run = size < TINY ? [W.ONE] : upwards(WIDE, Math.min(n, Math.floor(size)), z, waves);
  if (run.length <= n) run.push(...downwards(WIDE, [run.length, n], size, W.WIDE_EPS * EPS, z, waves));
  let factor = W.ONE;
  return run.map((g, k) => {
    if (k) factor = W.multiply(factor, W.PI);
    return W.multiply(factor, g);
  });
}

function value(n: number, u: number): number {
  if (Math.abs(u) === Infinity) return 0;
  const whole = Math.round(u);
  const angle = Math.PI * (u - whole);
  const side = whole % 2 ? -1 : 1;
  const z = Math.PI * u;
  if (n === 0) return Math.abs(z) < TINY ? 1 : (side * Math.sin(angle)) / z + 0;
  const waves = [side * Math.sin(angle), side * Math.cos(angle)];
  const g = Math.abs(z) < n ? downwards(DOUBLES, [n, n], n, EPS, z, waves)[0] : upwards(DOUBLES, n, z, waves)[n];
  return Math.PI ** n * g;
}

const loopOf =
  (n: number): Formula =>
  (f, x) => {
    f.guard(f.of(v128.abs, x), VECTOR_REACH);
    const rounded = f.hold(f.of(v128.add, x, ROUNDER));
    const angle = f.hold(f.of(v128.mul, Math.PI, f.of(v128.sub, x, f.of(v128.sub, rounded, ROUNDER))));
    const waves = (n ? [sin, cos] : [sin])
      .map((wave) => f.hold((wave.loop as Formula)(f, angle, angle, angle)))
      .map((wave) => f.of((v, k) => v128.xor(v, v128.shiftLeft(k, 63)), wave, rounded));
    const A = packsOf(f);
    const z = f.of(v128.mul, Math.PI, x);
    const near = n ? downwards(A, [n, n], n, EPS, z, waves)[0] : 1;
    const g = f.of(v128.select, f.of(v128.lt, f.of(v128.abs, z), n || TINY), near, upwards(A, n, z, waves)[n]);
    return n ? f.of(v128.mul, Math.PI ** n, g) : g;
  };

/** g_k = ∫ s^k cos(zs + kπ/2) ds over [0, 1] is at most 1/(k + 1), and by parts at most 2/|z|. */
const most = ({ lo }: Interval, k: number): number =>
  PI.above ** k * Math.min(1 / (k + 1), (k ? 2 : 1) / PI.below / lo + Number.MIN_VALUE);

function at(u: number, first: number, last: number): Interval[] {
  return wideRun(last, W.of(u))
    .map((derivative, k) => {
      const exact = u === 0 ? k === 0 || k % 2 === 1 : k === 0 && Number.isInteger(u);
      if (exact) return I.point(W.high(derivative));
      const hasNoZero = k === 0 || Math.abs(u) < LOBE.derivatives;
      const range = enclosed(derivative, hasNoZero ? Math.abs(W.high(derivative)) : Math.PI ** k);
      return k ? range : I.meet(range, I.between(-1, 1));
    })
    .slice(first);
}

export const sinc: Family = familyOf((n) => ({
  name: `sinc${n}`,
  value: (u) => value(n, u),
  precise: (u) => wideRun(n, u)[n],
  derivative: (A, u) => A.apply(sinc(n + 1), u),
  slope: (u) => value(n + 1, u),
  bend: (u) => value(n + 2, u),
  total: true,
  ...rangesOf({
    at: (u, count) => at(u, n, n + count),
    most: (size, k) => most(size, n + k),
    lobe: n ? LOBE.derivatives : LOBE.own,
  }),
  bounded: I.between(-most(I.ZERO, n), most(I.ZERO, n)),
  loop: loopOf(n),
}));
