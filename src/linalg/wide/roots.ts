/** Roots in extended precision. The argument is first brought near 1, where no low part can under- or overflow. */
import * as W from "./wide.ts";

export function sqrt(x: W.Wide): W.Wide {
  if (!(W.high(x) > 0 && W.high(x) < Infinity)) return W.of(Math.sqrt(W.high(x)));
  const k = W.nearestExponent(x) >> 1;
  return W.timesTwoTo(W.sqrt(W.timesTwoTo(x, -2 * k)), k);
}

/** The host's root, after one step of Newton's method. */
export function cbrt(x: W.Wide): W.Wide {
  if (W.high(x) === 0 || !Number.isFinite(W.high(x))) return x;
  const k = Math.round(W.nearestExponent(x) / 3);
  const cube = W.timesTwoTo(x, -3 * k);
  const rough = Math.cbrt(W.high(cube));
  const step = W.high(W.subtract(cube, W.wholePower(W.of(rough), 3))) / (3 * rough * rough);
  return W.timesTwoTo(W.add(W.of(rough), W.of(step)), k);
}
