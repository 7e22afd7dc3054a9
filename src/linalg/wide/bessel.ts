/**
 * Bessel functions of the first kind in extended precision, by the recurrence J_(k−1) + J_(k+1) = (2k/x) J_k. It is stable
 * upwards while k ≤ x, so at large x it starts from Hankel's asymptotic series for J₀ and J₁. Elsewhere it runs downwards
 * from an order at which J is negligible, as Miller proposed, and J₀ + 2 J₂ + 2 J₄ + … = 1 gives the scale.
 */
import { cos, sin } from "./trigonometric.ts";
import * as W from "./wide.ts";

/** The least term of Hankel's series is about e^(−2x), which from here on is below `NEGLIGIBLE`. */
const HANKEL_FROM = 40;
const NEGLIGIBLE = 2 ** -110;
/** Below this, the first term of the power series is all that counts. */
const TINY = 2 ** -60;
/** The downward recurrence is scaled by 2 to minus this power whenever it has grown so far. */
const RESCALING = 400;

/** An order at which J_k(x) has fallen to `share` of what it is at `order`, or at x if that is larger. */
export function negligibleOrder(order: number, x: number, share: number): number {
  let k = Math.max(order, Math.ceil(x), 1);
  // The other solution of the recurrence grows as fast as J falls.
  for (let [before, here] = [0, 1]; here * share < 1; k++) [before, here] = [here, ((2 * k) / x) * here - before];
  return k + (k % 2);
}

/** Hankel's P and Q. The error of each is less than the first term that is left out. */
function hankel(order: 0 | 1, inverse: W.Wide): W.Wide[] {
  const sums = [W.ONE, W.ZERO];
  for (let k = 1, term = W.ONE; Math.abs(W.high(term)) > NEGLIGIBLE; k++) {
    term = W.divide(W.scale(4 * order - (2 * k - 1) ** 2, W.multiply(term, inverse)), W.of(8 * k));
    sums[k % 2] = W.add(sums[k % 2], k & 2 ? W.negate(term) : term);
  }
  return sums;
}

function upwards(first: number, last: number, x: W.Wide): W.Wide[] {
  const inverse = W.divide(W.ONE, x);
  const [s, c] = [sin(x), cos(x)];
  const [plus, minus] = [W.add(s, c), W.subtract(s, c)];
  const root = W.multiply(W.sqrt(W.PI), W.sqrt(x));
  let here = W.divide(W.dot(hankel(0, inverse), [plus, W.negate(minus)]), root);
  let next = W.divide(W.dot(hankel(1, inverse), [minus, plus]), root);
  const run: W.Wide[] = [];
  for (let k = 0; k <= last; k++) {
    if (k >= first) run.push(here);
    [here, next] = [next, W.subtract(W.multiply(W.scale(2 * k + 2, inverse), next), here)];
  }
  return run;
}

function downwards(first: number, last: number, x: W.Wide): W.Wide[] {
  const inverse = W.divide(W.ONE, x);
  const shrunk = (a: W.Wide): W.Wide => W.timesTwoTo(a, -RESCALING);
  let [above, here, evens] = [W.ZERO, W.ONE, W.ZERO];
  let run: W.Wide[] = [];
  for (let k = negligibleOrder(last, W.high(x), NEGLIGIBLE); ; k--) {
    if (k >= first && k <= last) run.push(here);
    if (k === 0) break;
    if (k % 2 === 0) evens = W.add(evens, here);
    [above, here] = [here, W.subtract(W.multiply(W.scale(2 * k, inverse), here), above)];
    if (Math.abs(W.high(here)) > 2 ** RESCALING)
      [above, here, evens, run] = [shrunk(above), shrunk(here), shrunk(evens), run.map(shrunk)];
  }
  const total = W.add(here, W.scale(2, evens));
  return run.reverse().map((value) => W.divide(value, total));
}

function firstTerms(first: number, last: number, x: W.Wide): W.Wide[] {
  const terms = [W.ONE];
  for (let k = 1; k <= last; k++) terms.push(W.divide(W.multiply(terms[k - 1], x), W.of(2 * k)));
  return terms.slice(first);
}

/** J_k(x) for k from `first` ≥ 0 to `last`. */
export function besselRun(first: number, last: number, x: W.Wide): W.Wide[] {
  const size = Math.abs(W.high(x));
  if (!(size < Infinity)) return new Array(last - first + 1).fill(W.of(size === Infinity ? 0 : NaN));
  const method = size < TINY ? firstTerms : size >= Math.max(HANKEL_FROM, last) ? upwards : downwards;
  const run = method(first, last, W.abs(x));
  return W.high(x) < 0 ? run.map((value, k) => ((first + k) % 2 ? W.negate(value) : value)) : run;
}
