/** The built-in functions by name. A new one needs its entry, and its name here. */

import { abs, sqrt } from "./algebraic.ts";
import { cbrt } from "./cube-root.ts";
import type { BinaryFunction, UnaryFunction } from "./entry.ts";
import { erf } from "./erf.ts";
import { erfc } from "./erfc.ts";
import { exp, log } from "./exponential.ts";
import { besselj } from "./families/bessel.ts";
import { polygamma } from "./families/polygamma.ts";
import { sinc } from "./families/sinc.ts";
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

/** The name of a member is that of its family and then its order, as in `besselj2`. */
const FAMILIES = { besselj, sinc, polygamma } as const;

export type UnaryName = keyof typeof UNARY | `${keyof typeof FAMILIES}${number}`;
export type BinaryName = keyof typeof BINARY;

/** Each name that has been asked for, with its entry if it has one. */
const entries = new Map<string, UnaryFunction | undefined>(Object.entries(UNARY));

/** The entry of an operation, if it is a function of one argument. */
export function unaryEntry(name: string): UnaryFunction | undefined {
  const known = entries.get(name);
  if (known || entries.has(name)) return known;
  const [, family, order] = /^(\D+)(\d+)$/.exec(name) ?? [];
  const member = Object.hasOwn(FAMILIES, family) ? FAMILIES[family as keyof typeof FAMILIES](Number(order)) : undefined;
  entries.set(name, member);
  return member;
}

export const unaryOf = (name: UnaryName): UnaryFunction => unaryEntry(name) as UnaryFunction;

export const nameOf = (f: UnaryFunction): UnaryName =>
  (f.name ?? Object.entries(UNARY).find(([, entry]) => entry === f)?.[0]) as UnaryName;

export const isUnary = (name: string): name is UnaryName => unaryEntry(name) !== undefined;
export const isBinary = (name: string): name is BinaryName => Object.hasOwn(BINARY, name);

/** The same for a function of any number. */
export const entryOf = (name: string): UnaryFunction | BinaryFunction | undefined =>
  isBinary(name) ? BINARY[name] : unaryEntry(name);
