/**
 * ψ⁽ⁿ⁾, derivative n + 1 of log |Γ|, in extended precision. It is (−1)^s n! Σ_k (x + k)^−s with s = n + 1. Terms are added
 * one by one until w = x + k is large, and the rest is the series of Euler and Maclaurin.
 */
import { log } from "./exponential.ts";
import { GAMMA_REACH } from "./gamma.ts";
import * as W from "./wide.ts";

/** Once w exceeds s by the first, so many terms of the series leave less than 1e-40. */
const [LARGE, TERMS] = [24, 30];

const bernoulli: W.Wide[] = [];

/** b_j = B_2j / (2j)! for j = 1, 2, …, by (2j + 1) b_j = −Σ b_i b_(j−i), in which nothing cancels. */
function bernoulliNumbers(): readonly W.Wide[] {
  for (let j = bernoulli.length + 1; j <= TERMS; j++)
    bernoulli.push(
      j === 1 ? W.divide(W.ONE, W.of(12)) : W.divide(W.dot(bernoulli, bernoulli.toReversed()), W.of(-2 * j - 1)),
    );
  return bernoulli;
}

/** NaN at a pole, and so far to the left that Γ underflows. */
export function polygamma(n: number, x: W.Wide): W.Wide {
  if (!(W.high(x) >= -GAMMA_REACH) || (W.high(x) <= 0 && W.isWhole(x))) return W.of(NaN);
  const s = n + 1;
  const steps = Math.max(0, Math.ceil(LARGE + s - W.high(x)));
  const w = W.add(x, W.of(steps));
  const inverse = W.divide(W.ONE, w);
  const power = W.wholePower(inverse, s);
  let sum = W.add(n ? W.divide(W.wholePower(inverse, n), W.of(n)) : W.negate(log(w)), W.scale(0.5, power));
  let factor = W.scale(s, W.multiply(power, inverse));
  for (const [j, weight] of bernoulliNumbers().entries()) {
    sum = W.add(sum, W.multiply(weight, factor));
    factor = W.scale((s + 2 * j + 1) * (s + 2 * j + 2), W.multiply(factor, W.multiply(inverse, inverse)));
  }
  for (let k = steps - 1; k >= 0; k--) sum = W.add(sum, W.wholePower(W.add(x, W.of(k)), -s));
  for (let k = 2; k <= n; k++) sum = W.scale(k, sum);
  return s % 2 ? W.negate(sum) : sum;
}
