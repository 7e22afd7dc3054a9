/**
 * The derivatives of log |Γ|. Derivative s is (−1)^s (s − 1)! Z_s(u), where Z_s(u) = Σ_k (u + k)^−s is Hurwitz's zeta
 * function, and Z_1 = −ψ. Terms are added one by one until w = u + k is large, and the rest is Euler and Maclaurin's
 *
 *     w^(1−s) / (s − 1)  +  w^−s / 2  +  Σ_j B_2j / (2j)! · s (s + 1) … (s + 2j − 2) · w^(1−s−2j),
 *
 * with −log w as the first term for s = 1. Its error lies between zero and the first term that is left out.
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { GAMMA_REACH } from "../../../linalg/wide/gamma.ts";
import { rising } from "./ranges.ts";

/** From here on, the terms below give Z_1 and Z_2 to round-off. */
const LARGE = 12;
/** B_2j / (2j)! for j = 1, 2, …, as exact numerators and denominators. */
const BERNOULLI = [
  [1, 12],
  [-1, 720],
  [1, 30240],
  [-1, 1209600],
  [1, 47900160],
  [-691, 1307674368000],
  [1, 74724249600],
  [-3617, 10670622842880000],
];

const logRange = rising(Math.log);

/** Z_s(u) for s = 1 or 2, in plain doubles. */
export function zeta(s: 1 | 2, u: number): number {
  if (u < -GAMMA_REACH) {
    const angle = Math.PI * (u % 1);
    return s === 1 ? zeta(1, 1 - u) + Math.PI / Math.tan(angle) : (Math.PI / Math.sin(angle)) ** 2 - zeta(2, 1 - u);
  }
  let sum = 0;
  let w = u;
  for (; w < LARGE; w++) sum += 1 / (s === 1 ? w : w * w);
  const power = 1 / (s === 1 ? w : w * w);
  sum += (s === 1 ? -Math.log(w) : 1 / w) + power / 2;
  for (let j = 0, factor = (s * power) / w; j < BERNOULLI.length; j++) {
    sum += (BERNOULLI[j][0] / BERNOULLI[j][1]) * factor;
    factor *= ((s + 2 * j + 1) * (s + 2 * j + 2)) / (w * w);
  }
  return sum;
}

let weights: Interval[] | undefined;

/** Encloses Z_1 to Z_n. They are undefined across a pole, and so far to the left that Γ underflows. */
export function zetaRanges(u: Interval, n: number): Interval[] {
  if (!(u.lo >= -GAMMA_REACH)) return new Array(n).fill(I.UNDEFINED);
  weights ??= BERNOULLI.map(([above, below]) => I.divide(I.point(above), I.point(below)));
  const sums: Interval[] = new Array(n).fill(I.ZERO);
  const steps = Math.max(0, Math.ceil(LARGE - u.lo));
  for (let k = 0; k < steps; k++) {
    const inverse = I.divide(I.ONE, I.add(u, I.point(k)));
    for (let s = 0, power = inverse; s < n; s++, power = I.multiply(power, inverse)) sums[s] = I.add(sums[s], power);
  }
  const w = I.add(u, I.point(steps));
  const inverse = I.divide(I.ONE, w);
  const inverseSquare = I.square(inverse);
  for (let s = 1, before = I.ONE; s <= n; s++) {
    const power = I.multiply(before, inverse);
    let rest = I.add(s === 1 ? I.negate(logRange(w)) : I.divide(before, I.point(s - 1)), I.scale(0.5, power));
    let factor = I.scale(s, I.multiply(power, inverse));
    for (const [j, weight] of weights.entries()) {
      const term = I.multiply(weight, factor);
      rest = I.add(rest, j + 1 < weights.length ? term : I.hull(I.ZERO, term));
      factor = I.scale((s + 2 * j + 1) * (s + 2 * j + 2), I.multiply(factor, inverseSquare));
    }
    sums[s - 1] = I.add(sums[s - 1], rest);
    before = power;
  }
  return sums;
}
