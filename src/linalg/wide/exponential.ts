/**
 * Exponentials, logarithms and powers in extended precision. All rest on one series, that of e^r − 1 for |r| ≤ ½ ln 2.
 * A logarithm is the host's, corrected by one step of Newton's method.
 */
import { inverseFactorial, series } from "./series.ts";
import * as W from "./wide.ts";

export const LN2: W.Wide = W.of(Math.LN2, 2.3190468138462996e-17);
export const LOG2E: W.Wide = W.of(Math.LOG2E, 2.0355273740931033e-17);
export const LOG10E: W.Wide = W.of(Math.LOG10E, 1.098319650216765e-17);

/** Beyond this, e^x over- or underflows even after it is halved. */
const EXP_REACH = 750;
/** Repeated squaring serves for results within this factor of 1, where no product on the way loses its low part. */
const SQUARING_REACH = 1e280;

/** (e^r − 1) / r */
const growth = series(() => Array.from({ length: 23 }, (_, k) => inverseFactorial(k + 1)), 13);

const smallExpm1 = (r: W.Wide): W.Wide => W.multiply(r, growth(r));

/** e^x · 2^twos, which may be finite and normal where e^x is not. */
export function exp(x: W.Wide, twos = 0): W.Wide {
  if (!(Math.abs(W.high(x)) < EXP_REACH)) return W.of(Math.exp(W.high(x)));
  const k = Math.round(W.high(x) * Math.LOG2E);
  return W.timesTwoTo(W.add(W.ONE, smallExpm1(W.add(x, W.scale(-k, LN2)))), k + twos);
}

export function expm1(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  return Math.abs(W.high(x)) <= Math.LN2 / 2 ? smallExpm1(x) : W.subtract(exp(x), W.ONE);
}

/** For √½ ≤ 1 + g ≤ √2. With y near the answer, the rest is log(1 + d) for d = (g − (e^y − 1)) / e^y, and d² is negligible. */
function smallLog1p(g: W.Wide): W.Wide {
  const y = W.of(Math.log1p(W.high(g)));
  const back = smallExpm1(y);
  return W.add(y, W.of(W.high(W.subtract(g, back)) / (1 + W.high(back))));
}

export function log(x: W.Wide): W.Wide {
  if (!(W.high(x) > 0 && W.high(x) < Infinity)) return W.of(Math.log(W.high(x)));
  const k = W.nearestExponent(x);
  return W.add(W.scale(k, LN2), smallLog1p(W.subtract(W.timesTwoTo(x, -k), W.ONE)));
}

export function log1p(x: W.Wide): W.Wide {
  const g = W.high(x);
  if (g === 0) return x;
  return g > Math.SQRT1_2 - 1 && g < Math.SQRT2 - 1 ? smallLog1p(x) : log(W.add(W.ONE, x));
}

/** A logarithm that is whole is given exactly, so that `floor(log10(1000))` is 3. */
const logToBase =
  (base: number, factor: W.Wide): ((x: W.Wide) => W.Wide) =>
  (x) => {
    const result = W.multiply(factor, log(x));
    const n = W.high(result);
    if (!Number.isInteger(n)) return result;
    // Negative powers of ten are themselves rounded, by as much as an operation is.
    const gap = W.high(W.subtract(x, W.wholePower(W.of(base), n)));
    return Math.abs(gap) <= W.WIDE_EPS * Math.abs(n) * W.high(x) ? W.of(n) : result;
  };

export const log2 = logToBase(2, LOG2E);
export const log10 = logToBase(10, LOG10E);

/** a^b. A negative base has a power only where the exponent is whole, in its low part too. */
export function pow(a: W.Wide, b: W.Wide): W.Wide {
  const [base, exponent] = [W.high(a), W.high(b)];
  const rough = base ** exponent;
  if (base === 0 || !Number.isFinite(base) || !Number.isFinite(exponent)) return W.of(rough);
  const ordinary = Math.abs(rough) < SQUARING_REACH && Math.abs(rough) > 1 / SQUARING_REACH;
  if (ordinary && W.low(b) === 0 && exponent === (exponent | 0)) return W.wholePower(a, exponent);
  if (base < 0 && !W.isWhole(b)) return W.of(NaN);
  const size = exp(W.multiply(b, log(W.abs(a))));
  return base < 0 && ((exponent % 2) + (W.low(b) % 2)) % 2 ? W.negate(size) : size;
}
