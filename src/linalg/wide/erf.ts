/**
 * The error function and its complement in extended precision. Below 1, erf has its Maclaurin series. From there on,
 * erfc(x) = e^(−x²) y(x), where y varies slowly and has its Taylor series about the nearest of a row of centres.
 */
import { exp } from "./exponential.ts";
import { inverseFactorial, type Series, series } from "./series.ts";
import * as W from "./wide.ts";

export const TWO_OVER_ROOT_PI: W.Wide = W.of(1.1283791670955126, 1.533545961316588e-17);

const CENTRES_A_UNIT = 8;
const TAIL_TERMS = 22;
/** Beyond these, erfc is lost beside 1, and underflows. */
const [SATURATED, VANISHED] = [9, 27.3];

/** erf(x) / x in x². */
const near = series(
  () =>
    Array.from({ length: 29 }, (_, k) =>
      W.divide(W.multiply(TWO_OVER_ROOT_PI, inverseFactorial(k)), W.of((-1) ** k * (2 * k + 1))),
    ),
  17,
);

/**
 * From y′ = 2xy − 2/√π, the coefficients about c satisfy (n + 1) a_(n+1) = 2c a_n + 2 a_(n−1), with a_(−1) = −1/√π.
 * They are its fastest-falling solution, so their ratios are found backwards, from any start that is far enough out.
 */
function tailCoefficients(centre: number): W.Wide[] {
  // Between terms n and N, the error of the start shrinks by exp(−2√2 c (√N − √n)) or so, which must be under e⁻⁸⁰.
  const start = Math.ceil((Math.sqrt(TAIL_TERMS) + 30 / centre) ** 2) + TAIL_TERMS;
  const ratios: W.Wide[] = new Array(TAIL_TERMS);
  for (let n = start, ratio = W.ZERO; n >= 0; n--) {
    ratio = W.divide(W.ONE, W.subtract(W.scale((n + 1) / 2, ratio), W.of(centre)));
    if (n < TAIL_TERMS) ratios[n] = ratio;
  }
  let coefficient = W.scale(-0.5, TWO_OVER_ROOT_PI);
  return ratios.map((ratio) => {
    coefficient = W.multiply(coefficient, ratio);
    return coefficient;
  });
}

const tails: Series[] = [];

/** erfc(x) for x ≥ 1. */
function tail(x: W.Wide): W.Wide {
  if (W.high(x) > VANISHED) return W.ZERO;
  const k = Math.round(CENTRES_A_UNIT * W.high(x));
  const centre = k / CENTRES_A_UNIT;
  tails[k] ??= series(() => tailCoefficients(centre), 12);
  return W.multiply(exp(W.negate(W.multiply(x, x))), tails[k](W.subtract(x, W.of(centre))));
}

export function erf(x: W.Wide): W.Wide {
  const size = Math.abs(W.high(x));
  if (size === 0) return x;
  if (size >= 1) return W.withSignOf(size > SATURATED ? W.ONE : W.subtract(W.ONE, tail(W.abs(x))), x);
  return W.multiply(x, near(W.multiply(x, x)));
}

export const erfc = (x: W.Wide): W.Wide => (W.high(x) >= 1 ? tail(x) : W.subtract(W.ONE, erf(x)));
