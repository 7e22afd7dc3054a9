/** All that there is to know of a built-in function. Every evaluator and every analysis reads it from here. */

import type { Interval } from "../../linalg/interval/interval.ts";
import type { Wide } from "../../linalg/wide/wide.ts";
import type { Code } from "../../wasm/code.ts";
import type { Formula } from "../../wasm/strip.ts";

/** The error that is allowed for in a function in extended precision, as a share. */
export const PRECISE_ERROR: number = 2 ** -98;

/** Enclosures of f, f′, … up to derivative n over an interval, for n ≥ 1. They are not finite where f is not smooth. */
export type Derivatives = (u: Interval, n: number) => Interval[];
export type HigherDerivatives = (f: UnaryFunction, u: Interval, n: number) => Interval[];

/** How a function runs on many points: as one instruction, or as a loop that may be `fusible` with arithmetic. */
export interface VectorForm {
  readonly instruction?: (u: Code) => Code;
  readonly loop?: Formula;
  /** The loop is cut once part-way, and reads its argument only before that. */
  readonly fusible?: boolean;
}

/** Arithmetic on numbers or on expressions, in which a function says what its derivative is. */
export interface Algebra<T> {
  constant(value: number | Wide): T;
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
  divide(a: T, b: T): T;
  apply(f: UnaryFunction, u: T): T;
}

export interface UnaryFunction extends VectorForm {
  /** Only a member of a family states its own. */
  readonly name?: string;
  value(u: number): number;
  /** In extended precision. Its error is within `PRECISE_ERROR` of |f(u)| + |u f′(u)|, and a few subnormals. */
  precise(u: Wide): Wide;
  /** f′(u), given v = f(u). Left out where the built-in functions cannot state it, or where it jumps. */
  derivative?<T>(algebra: Algebra<T>, u: T, v: T): T;
  /** Its first and second derivatives at u, given its value v there. */
  slope(u: number, v: number): number;
  bend(u: number, v: number): number;
  /** Defined for every real argument. */
  readonly total: boolean;
  range(u: Interval): Interval;
  /** The range of its derivative, given its own range v. At a kink it holds both one-sided derivatives. */
  slopeRange(u: Interval, v: Interval): Interval;
  /** Left out for a function with a kink, which Taylor models take one side at a time. */
  readonly derivatives?: HigherDerivatives;
  /** Holds its values at all real arguments, for a function that has no limit at infinity. */
  readonly bounded?: Interval;
  readonly neverNegative?: boolean;
  /** Over its whole domain. An even one falls until zero, and then rises. */
  readonly convexity?: "convex and rising" | "concave and rising" | "convex and even";
}

/** Arithmetic on Taylor models, in which a function of two arguments says how its own model is built. */
export interface ModelAlgebra<Model> {
  constant(range: Interval): Model;
  difference(a: Model, b: Model): Model;
  product(a: Model, b: Model): Model;
  /** Here and below, the range is one that the last model is known to keep within. */
  quotient(a: Model, b: Model, range: Interval): Model;
  power(exponent: number, a: Model, range: Interval): Model;
  apply(f: UnaryFunction, a: Model, range: Interval): Model;
}

export interface BinaryFunction extends VectorForm {
  value(a: number, b: number): number;
  precise(a: Wide, b: Wide): Wide;
  /** Its gradient, and its Hessian row by row, given its value v. */
  slopes(a: number, b: number, v: number): number[];
  bends(a: number, b: number, v: number): number[];
  readonly total: boolean;
  range(a: Interval, b: Interval): Interval;
  /** The range of its derivative in argument k, given its own range v; undefined where it may jump. */
  slopeRange(a: Interval, b: Interval, v: Interval, k: number): Interval;
  model<Model>(algebra: ModelAlgebra<Model>, args: readonly Model[], ranges: readonly Interval[]): Model | undefined;
}
