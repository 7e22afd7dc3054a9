/** The B-splines on clamped knots, by the recurrence of Cox and de Boor. The knots are 0, 1, …, `spans`. */

import * as W from "../../linalg/wide/wide.ts";

/** Coefficients, from the constant one on. */
export type Polynomial = readonly W.Wide[];

/** All that the basis on a span depends on: how many spans lie before and after it, up to the degree. */
export interface Span {
  readonly degree: number;
  readonly before: number;
  readonly after: number;
}

/** The recurrence on any values. `ramp` multiplies one by (s − from) / (to − from), where s runs from 0 to 1 on the span. */
function recurrence<T>(
  { degree, before, after }: Span,
  one: T,
  ramp: (value: T, from: number, to: number) => T,
  add: (a: T, b: T) => T,
): T[] {
  const knot = (k: number): number => Math.min(Math.max(k, -before), after + 1);
  let row = [one];
  for (let p = 1; p <= degree; p++) {
    const rising = row.map((value, j) => ramp(value, knot(j + 1 - p), knot(j + 1)));
    const falling = row.map((value, j) => ramp(value, knot(j + 1), knot(j + 1 - p)));
    row = [...falling.map((value, j) => (j ? add(value, rising[j - 1]) : value)), rising[p - 1]];
  }
  return row;
}

/** The values at s of the degree + 1 B-splines that are not zero on the span. */
export const basisAt = (span: Span, s: W.Wide): W.Wide[] =>
  recurrence(
    span,
    W.ONE,
    (value, from, to) => W.divide(W.multiply(value, W.subtract(s, W.of(from))), W.of(to - from)),
    W.add,
  );

/** A sum that is this small beside its terms is zero but for round-off. Left in, it would fill a sparse row. */
const CANCELLED = 2 ** -90;

function added(a: W.Wide, b: W.Wide): W.Wide {
  const sum = W.add(a, b);
  return Math.abs(W.high(sum)) < CANCELLED * Math.abs(W.high(a)) ? W.ZERO : sum;
}

/** Each of those B-splines in products of powers of two linear forms. `ends` gives s − from in terms of the two. */
function polynomials(span: Span, ends: (from: number) => [number, number]): Polynomial[] {
  const ramp = (p: Polynomial, from: number, to: number): Polynomial => {
    const [low, high] = ends(from);
    return [...p, W.ZERO].map((term, m) =>
      W.divide(added(W.scale(low, term), W.scale(high, p[m - 1] ?? W.ZERO)), W.of(to - from)),
    );
  };
  return recurrence<Polynomial>(span, [W.ONE], ramp, (a, b) => a.map((term, m) => added(term, b[m])));
}

/** In the powers (s − origin)^m. */
export const basisInPowers = (span: Span, origin: number): Polynomial[] =>
  polynomials(span, (from) => [origin - from, 1]);

/** In Bernstein's products s^m (1 − s)^(degree − m), of which no coefficient is negative. */
export const basisInProducts = (span: Span): Polynomial[] => polynomials(span, (from) => [-from, 1 - from]);
