/** Roots in extended precision. The argument is first brought near 1, where no low part can under- or overflow. */
import * as W from "./wide.ts";

export function sqrt(x: W.Wide): W.Wide {
  if (!(W.high(x) > 0 && W.high(x) < Infinity)) return W.of(Math.sqrt(W.high(x)));
  const k = W.nearestExponent(x) >> 1;
  return W.timesTwoTo(W.sqrt(W.timesTwoTo(x, -2 * k)), k);
}
