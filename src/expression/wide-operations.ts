/** Each operation in extended precision: for folding constants, and for evaluating a graph at a point. */

import * as W from "../linalg/wide/wide.ts";
import { BINARY, isBinary, isUnary, unaryOf } from "./functions/catalogue.ts";
import type { Algebra } from "./functions/entry.ts";
import type { Comparison } from "./functions/operators.ts";
import { holds } from "./functions/operators.ts";
import { MATRIX } from "./matrix-functions.ts";
import type { Node } from "./node.ts";

export const WIDE: Algebra<W.Wide> = {
  constant: (value) => (typeof value === "number" ? W.of(value) : value),
  add: W.add,
  subtract: W.subtract,
  multiply: W.multiply,
  divide: W.divide,
  apply: (f, u) => f.precise(u),
};

/** Larger whole powers go through the logarithm. */
const MOST_SQUARED = 2 ** 31;

export const widePower = (a: W.Wide, exponent: number): W.Wide =>
  Number.isInteger(exponent) && Math.abs(exponent) < MOST_SQUARED
    ? W.wholePower(a, exponent)
    : BINARY.pow.precise(a, W.of(exponent));

/** The argument whose value a `select`, a `min` or a `max` has; −1 if it has none. */
export function wideChoice({ op, name }: Pick<Node, "op" | "name">, args: readonly W.Wide[]): number {
  if (op === "select") {
    const order = W.compare(args[0], args[1]);
    return Number.isNaN(order) ? -1 : holds(order, name as Comparison, 0) ? 2 : 3;
  }
  if (args.some((arg) => Number.isNaN(W.high(arg)))) return -1;
  const side = op === "max" ? 1 : -1;
  return args.reduce((best, arg, k) => (side * W.compare(arg, args[best]) > 0 ? k : best), 0);
}

/** For any operation that has arguments. A job's own function has no value in extended precision, and one of a matrix only a double's digits. */
export function wideOperation(node: Pick<Node, "op" | "name" | "value" | "weights">, args: readonly W.Wide[]): W.Wide {
  const { op } = node;
  const [a, b] = args;
  switch (op) {
    case "sum":
      return args.reduce((sum, arg, k) => W.add(sum, W.scale(node.weights[k], arg)), W.ZERO);
    case "mul":
      return W.multiply(a, b);
    case "div":
      return W.divide(a, b);
    case "power":
      return widePower(a, node.value);
    case "chebyshev":
      return a;
    case "select":
    case "min":
    case "max":
      return args[wideChoice(node, args)] ?? W.of(NaN);
    case "eigenvalue":
    case "logdet":
      return W.of(MATRIX[op].value(Float64Array.from(args, W.high), node.value));
    default:
      if (isBinary(op)) return BINARY[op].precise(a, b);
      return isUnary(op) ? WIDE.apply(unaryOf(op), a) : W.of(NaN);
  }
}
