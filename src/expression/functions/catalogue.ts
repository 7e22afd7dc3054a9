/** The built-in functions by name. A new one needs its entry, and its name here. */

import { abs, sqrt } from "./algebraic.ts";
import { cbrt } from "./cube-root.ts";
import type { BinaryFunction, UnaryFunction } from "./entry.ts";
import { erf } from "./erf.ts";
import { erfc } from "./erfc.ts";
import { exp, log } from "./exponential.ts";
import { floor } from "./floor.ts";
import { gamma } from "./gamma.ts";
import { cosh, sinh, tanh } from "./hyperbolic.ts";
import { acosh, asinh, atanh } from "./inverse-hyperbolic.ts";
import { acos, asin, atan, atan2 } from "./inverse-trigonometric.ts";
import { expm1, log1p, log2, log10 } from "./logarithmic.ts";
import { pow } from "./power.ts";
import { cos, sin, tan } from "./trigonometric.ts";

export const UNARY = {
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  exp,
  log,
  sqrt,
  abs,
  erf,
  expm1,
  log1p,
  log2,
  log10,
  cbrt,
  asinh,
  acosh,
  atanh,
  erfc,
  gamma,
  floor,
} as const;
export const BINARY = { atan2, pow } as const;

export type UnaryName = keyof typeof UNARY;
export type BinaryName = keyof typeof BINARY;

export const isUnary = (name: string): name is UnaryName => Object.hasOwn(UNARY, name);
export const isBinary = (name: string): name is BinaryName => Object.hasOwn(BINARY, name);

/** The entry of an operation, if it is a function of one argument. */
export const unaryEntry = (name: string): UnaryFunction | undefined => (isUnary(name) ? UNARY[name] : undefined);

/** The same for a function of any number. */
export const entryOf = (name: string): UnaryFunction | BinaryFunction | undefined =>
  isBinary(name) ? BINARY[name] : unaryEntry(name);
