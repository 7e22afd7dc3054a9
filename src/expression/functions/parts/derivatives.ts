/** Enclosures of higher derivatives, from the differential equation that a function satisfies. */

import type { Interval } from "../../../linalg/interval/interval.ts";
import { add, divide, multiply, ONE, scale, square, ZERO } from "../../../linalg/interval/interval.ts";
import type { HigherDerivatives } from "../entry.ts";

/** Starts from f and f′, and gets derivative k + 1 from those before it. */
export const recurrence =
  (next: (known: readonly Interval[], k: number, u: Interval) => Interval): HigherDerivatives =>
  (f, u, n) => {
    const value = f.range(u);
    const known = [value, f.slopeRange(u, value)];
    for (let k = 1; k < n; k++) known.push(next(known, k, u));
    return known;
  };

/** f″ = sign · f */
export const harmonic = (sign: number): HigherDerivatives =>
  recurrence((known, k) => (k < 3 ? scale(sign, known[k - 1]) : known[k - 3]));

/** f″ = −f′² */
export const logarithmic: HigherDerivatives = recurrence((known, k) => scale(-k, multiply(known[k], known[1])));

/** f′ = 1 + sign · f², differentiated k times by Leibniz's rule. */
export const riccati = (sign: number): HigherDerivatives =>
  recurrence((known, k) => {
    let sum = ZERO;
    for (let j = 0, binomial = sign; j <= k; binomial = (binomial * (k - j)) / ++j)
      sum = add(sum, scale(binomial, multiply(known[j], known[k - j])));
    return sum;
  });

/** (1 + b·u²) f″ = c·u·f′, differentiated k − 1 times. */
export const integral = (b: number, c: number): HigherDerivatives =>
  recurrence((known, k, u) => {
    const near = scale(c - 2 * b * (k - 1), multiply(u, known[k]));
    const far = scale((k - 1) * (c - b * (k - 2)), known[k - 1]);
    return divide(add(near, far), add(ONE, scale(b, square(u))));
  });
