/** Hyperbolic functions and their inverses in extended precision, through `expm1` and `log1p`, which keep small values whole. */
import { exp, expm1, LN2, log, log1p } from "./exponential.ts";
import * as W from "./wide.ts";

/** Beyond this, e^−x is lost beside e^x. */
const ONE_SIDED = 40;
/** Beyond this, 1 is lost beside x². */
const LARGE = 2 ** 54;

/** With m = e^|x| − 1 it is ½ (m + m / (m + 1)), in which nothing cancels. */
export function sinh(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  if (Math.abs(W.high(x)) > ONE_SIDED) return W.withSignOf(exp(W.abs(x), -1), x);
  const m = expm1(W.abs(x));
  return W.withSignOf(W.timesTwoTo(W.add(m, W.divide(m, W.add(m, W.ONE))), -1), x);
}

export function cosh(x: W.Wide): W.Wide {
  const half = exp(W.abs(x), -1);
  return Math.abs(W.high(x)) > ONE_SIDED ? half : W.add(half, W.divide(W.of(0.25), half));
}

export function tanh(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  const m = expm1(W.scale(-2, W.abs(x)));
  return W.withSignOf(W.divide(W.negate(m), W.add(m, W.of(2))), x);
}

/** log(a + √(a² + 1)) for a = |x|, with the 1 taken out of the root. */
export function asinh(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  const size = W.abs(x);
  if (W.high(size) > LARGE) return W.withSignOf(W.add(log(size), LN2), x);
  const square = W.multiply(x, x);
  return W.withSignOf(log1p(W.add(size, W.divide(square, W.add(W.ONE, W.sqrt(W.add(W.ONE, square)))))), x);
}

export function acosh(x: W.Wide): W.Wide {
  if (W.high(x) > LARGE) return W.add(log(x), LN2);
  const excess = W.subtract(x, W.ONE);
  if (W.high(excess) < 0) return W.of(NaN);
  return log1p(W.add(excess, W.sqrt(W.multiply(excess, W.add(x, W.ONE)))));
}

export function atanh(x: W.Wide): W.Wide {
  if (W.high(x) === 0) return x;
  const size = W.abs(x);
  return W.withSignOf(W.scale(0.5, log1p(W.scale(2, W.divide(size, W.subtract(W.ONE, size))))), x);
}
