/**
 * The gamma function in extended precision. With x = n + z for a whole n and |z| ≤ ½, Γ(x + 1) = x Γ(x) leads from
 * Γ(1 + z), whose reciprocal has a quick Taylor series. Stirling's series would lose digits in its large logarithm.
 */
import { series } from "./series.ts";
import * as W from "./wide.ts";

/** The Taylor coefficients of 1/Γ(1 + z) = exp(γz − Σ ζ(k) (−z)^k / k), each as its high and its low part. */
export const RECIPROCAL_GAMMA: readonly (readonly [number, number])[] = [
  [1.0, 0.0],
  [0.5772156649015329, -4.942915152430645e-18],
  [-0.6558780715202539, 2.137185197068536e-17],
  [-0.04200263503409524, 1.4920306285650505e-18],
  [0.16653861138229148, 1.0189144546842026e-17],
  [-0.04219773455554433, -3.3579992682480134e-18],
  [-0.009621971527876973, -5.300031368830263e-19],
  [0.0072189432466631, -3.6006537063394283e-19],
  [-0.0011651675918590652, 5.659947853880981e-20],
  [-0.00021524167411495098, 2.3758686180729364e-21],
  [0.0001280502823881162, -9.359124499198967e-21],
  [-2.013485478078824e-5, 3.0488773972037385e-23],
  [-1.2504934821426706e-6, -2.66214092271898e-23],
  [1.133027231981696e-6, -4.622235212104869e-23],
  [-2.056338416977607e-7, -3.0061601618645134e-24],
  [6.116095104481416e-9, -2.693458298171306e-25],
  [5.002007644469223e-9, -1.538123614056751e-26],
  [-1.18127457048702e-9, -1.0052356155716208e-25],
  [1.0434267116911005e-10, -2.9298419956825035e-27],
  [7.782263439905071e-12, 4.397255556595848e-28],
  [-3.696805618642206e-12, 2.7050034921703885e-28],
  [5.100370287454476e-13, 2.253001461085878e-29],
  [-2.0583260535665066e-14, -1.4747481491954336e-30],
  [-5.348122539423018e-15, -1.6208384686356568e-31],
  [1.2267786282382608e-15, -5.072915146023867e-32],
  [-1.1812593016974588e-16, 6.422257838149681e-33],
  [1.1866922547516004e-18, -4.2037265494226014e-35],
  [1.4123806553180319e-18, -7.576946701116294e-35],
  [-2.29874568443537e-19, 1.3335481917069145e-36],
  [1.7144063219273374e-20, 5.230715150426935e-38],
  [1.337351730493693e-22, 2.6434059649079228e-39],
  [-2.0542335517666728e-22, 3.6856892424568953e-39],
  [2.736030048608e-23, -2.8599315416397774e-39],
  [-1.7323564459105165e-24, -1.7540883508197598e-40],
];

/** Beyond this, Γ overflows on the right, and on the left it underflows even beside a pole. */
export const GAMMA_REACH = 200;
/** A product of more factors than this starts from 2^−HEADROOM, so that it stays far from overflow. */
const [LONG_PRODUCT, HEADROOM] = [100, 500];

const reciprocal = series(() => RECIPROCAL_GAMMA.map(([high, low]) => W.of(high, low)), 20);

/** As C's tgamma: infinite at zero, and NaN at the other poles. */
export function gamma(x: W.Wide): W.Wide {
  const rough = W.high(x);
  if (rough === 0) return W.of(1 / rough);
  if (rough > GAMMA_REACH) return W.of(Infinity);
  if (!Number.isFinite(rough) || (rough < 0 && W.isWhole(x))) return W.of(NaN);
  if (rough < -GAMMA_REACH) return W.of(Math.floor(rough) % 2 ? -0 : 0);
  const n = Math.round(rough);
  const z = W.subtract(x, W.of(n));
  const headroom = Math.abs(n) > LONG_PRODUCT ? HEADROOM : 0;
  let product = W.timesTwoTo(W.ONE, -headroom);
  if (n > 0) {
    for (let k = 1; k < n; k++) product = W.multiply(product, W.add(z, W.of(k)));
    return W.timesTwoTo(W.divide(product, reciprocal(z)), headroom);
  }
  for (let k = n; k <= 0; k++) product = W.multiply(product, W.add(z, W.of(k)));
  const twos = W.nearestExponent(product);
  return W.timesTwoTo(W.divide(W.ONE, W.multiply(W.timesTwoTo(product, -twos), reciprocal(z))), -twos - headroom);
}
