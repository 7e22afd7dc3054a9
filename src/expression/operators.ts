import { erf } from "./erf.ts";

/** A function of one number. `slope` and `bend` are its derivatives at u, given its value v there. */
interface UnaryOperator {
  value(u: number): number;
  slope(u: number, v: number): number;
  bend(u: number, v: number): number;
  /** Defined for every real argument. */
  readonly total: boolean;
}

type Rule = (u: number, v: number) => number;

function operator(value: (u: number) => number, slope: Rule, bend: Rule, total = true): UnaryOperator {
  return { value, slope, bend, total };
}

const arcSlope = (u: number): number => 1 / Math.sqrt((1 - u) * (1 + u));
const erfSlope = (u: number): number => (2 / Math.sqrt(Math.PI)) * Math.exp(-u * u);
const sech2 = (u: number): number => 1 / Math.cosh(u) ** 2;

// biome-ignore format: one operator a line
export const UNARY = {
  sin: operator(Math.sin, Math.cos, (_, v) => -v),
  cos: operator(Math.cos, (u) => -Math.sin(u), (_, v) => -v),
  tan: operator(Math.tan, (_, v) => 1 + v * v, (_, v) => 2 * v * (1 + v * v), false),
  asin: operator(Math.asin, arcSlope, (u) => u * arcSlope(u) ** 3, false),
  acos: operator(Math.acos, (u) => -arcSlope(u), (u) => -u * arcSlope(u) ** 3, false),
  atan: operator(Math.atan, (u) => 1 / (1 + u * u), (u) => (-2 * u) / (1 + u * u) ** 2),
  sinh: operator(Math.sinh, Math.cosh, (_, v) => v),
  cosh: operator(Math.cosh, Math.sinh, (_, v) => v),
  tanh: operator(Math.tanh, sech2, (u, v) => -2 * v * sech2(u)),
  exp: operator(Math.exp, (_, v) => v, (_, v) => v),
  log: operator(Math.log, (u) => 1 / u, (u) => -1 / (u * u), false),
  sqrt: operator(Math.sqrt, (_, v) => 0.5 / v, (u, v) => -0.25 / (u * v), false),
  // One-sided at the kink, so that a solver which starts there sees a way to move.
  abs: operator(Math.abs, (u) => (u < 0 ? -1 : 1), () => 0),
  erf: operator(erf, erfSlope, (u) => -2 * u * erfSlope(u)),
} as const;

export type UnaryName = keyof typeof UNARY;

export const isUnary = (name: string): name is UnaryName => Object.hasOwn(UNARY, name);

export const isSmallWhole = (p: number): boolean => Number.isInteger(p) && p >= 0 && p <= 32;

/** u^p. Small whole powers go by squaring, which is several times faster than `**`. */
export function power(u: number, p: number): number {
  if (!isSmallWhole(p)) return u ** p;
  let result = 1;
  for (let base = u, rest = p; rest > 0; rest >>= 1, base *= base) if (rest & 1) result *= base;
  return result;
}

export type Comparison = "<" | "<=" | "==";

export function holds(a: number, comparison: Comparison, b: number): boolean {
  return comparison === "<" ? a < b : comparison === "<=" ? a <= b : a === b;
}
