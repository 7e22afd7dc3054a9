/** The relatives of exp and log: expm1 and log1p, which keep their digits near zero, and log2 and log10. */

import * as I from "../../linalg/interval/interval.ts";
import * as precise from "../../linalg/wide/exponential.ts";
import * as W from "../../linalg/wide/wide.ts";
import { v128 } from "../../wasm/code.ts";
import type { Pack } from "../../wasm/packs.ts";
import { multiplyAdd, type Strip } from "../../wasm/strip.ts";
import type { UnaryFunction } from "./entry.ts";
import { exp, expLoop, log, logLoop } from "./exponential.ts";
import { logarithmic, recurrence } from "./parts/derivatives.ts";
import { nearly, rising } from "./parts/ranges.ts";

const { add, sub, mul, div, abs, lt, select } = v128;

/** Within this, e^x − 1 would cancel, and Taylor's series to this degree serves. */
const [EXPM1_NEAR, EXPM1_DEGREE] = [0.7, 17];

function expm1Loop(f: Strip, x: Pack): Pack {
  const far = f.of(sub, expLoop(f, x), 1);
  const series: number[] = [];
  for (let k = 2, factorial = 2; k <= EXPM1_DEGREE; factorial *= ++k) series.push(1 / factorial);
  const near = f.of(multiplyAdd, f.of(mul, x, x), f.polynomial(series, x), x);
  return f.of(select, f.of(lt, f.of(abs, x), EXPM1_NEAR), near, far);
}

/** The logarithm of 1 + x as it rounds, and the first-order term for what the rounding lost. */
export function log1pLoop(f: Strip, x: Pack): Pack {
  const rounded = f.of(add, x, 1);
  const lost = f.hold(f.of(div, f.of(sub, x, f.of(sub, rounded, 1)), rounded));
  return f.of(add, logLoop(f, rounded), lost);
}

export const expm1: UnaryFunction = {
  value: Math.expm1,
  precise: precise.expm1,
  derivative: (A, u) => A.apply(exp, u),
  slope: Math.exp,
  bend: Math.exp,
  total: true,
  range: rising(Math.expm1, -1),
  slopeRange: exp.range,
  derivatives: recurrence((known) => known[1]),
  convexity: "convex and rising",
  loop: expm1Loop,
};

export const log1p: UnaryFunction = {
  value: Math.log1p,
  precise: precise.log1p,
  derivative: (A, u) => A.divide(A.constant(1), A.add(A.constant(1), u)),
  slope: (u) => 1 / (1 + u),
  bend: (u) => -1 / (1 + u) ** 2,
  total: false,
  range: rising(Math.log1p),
  slopeRange: (u, v) => log.slopeRange(I.add(I.ONE, u), v),
  derivatives: logarithmic,
  convexity: "concave and rising",
  loop: log1pLoop,
};

/** factor · log(u). Its value is the host's own, which is exact at the powers of the base. */
function logToBase(value: (u: number) => number, inWide: (u: W.Wide) => W.Wide, factor: W.Wide): UnaryFunction {
  const c = W.high(factor);
  return {
    value,
    precise: inWide,
    derivative: (A, u) => A.divide(A.constant(factor), u),
    slope: (u) => c / u,
    bend: (u) => -c / (u * u),
    total: false,
    range: rising(value),
    slopeRange: (u, v) => I.multiply(nearly(c), log.slopeRange(u, v)),
    derivatives: recurrence((known, k, u) => I.divide(I.scale(-k, known[k]), u)),
    convexity: "concave and rising",
    loop: (f, x) => f.of(mul, logLoop(f, x), c),
  };
}

export const log2 = logToBase(Math.log2, precise.log2, precise.LOG2E);
export const log10 = logToBase(Math.log10, precise.log10, precise.LOG10E);
