/** abs and sqrt, each of which is one instruction. */

import * as I from "../../linalg/interval/interval.ts";
import { sqrtTowards } from "../../linalg/interval/rounding.ts";
import * as precise from "../../linalg/wide/roots.ts";
import * as W from "../../linalg/wide/wide.ts";
import { v128 } from "../../wasm/code.ts";
import type { UnaryFunction } from "./entry.ts";
import { UNIT } from "./parts/ranges.ts";
import { powerDerivatives } from "./power.ts";

export const abs: UnaryFunction = {
  value: Math.abs,
  precise: W.abs,
  // One-sided at the kink, so that a solver which starts there sees a way to move.
  slope: (u) => (u < 0 ? -1 : 1),
  bend: () => 0,
  total: true,
  range: I.absolute,
  slopeRange: (u) => (u.lo >= 0 ? I.ONE : u.hi <= 0 ? I.point(-1) : UNIT),
  neverNegative: true,
  convexity: "convex and even",
  instruction: v128.abs,
};

export const sqrt: UnaryFunction = {
  value: Math.sqrt,
  precise: precise.sqrt,
  derivative: (A, _, v) => A.divide(A.constant(0.5), v),
  slope: (_, v) => 0.5 / v,
  bend: (u, v) => -0.25 / (u * v),
  total: false,
  range: ({ lo, hi }) => I.between(sqrtTowards(lo, -1), sqrtTowards(hi, 1)),
  slopeRange: (u, v) => (u.lo >= 0 ? I.divideByPositive(I.point(0.5), v) : I.UNDEFINED),
  derivatives: (_, u, n) => powerDerivatives(0.5)(u, n),
  neverNegative: true,
  convexity: "concave and rising",
  instruction: v128.sqrt,
};
