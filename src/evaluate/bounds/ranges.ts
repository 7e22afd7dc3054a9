/** Each operation's range and partial derivatives, from the ranges of its arguments. */

import type { UnaryName } from "../../expression/functions/catalogue.ts";
import { BINARY, isBinary, unaryOf } from "../../expression/functions/catalogue.ts";
import { chebyshevRange } from "../../expression/functions/inverse-trigonometric.ts";
import { powerRange } from "../../expression/functions/power.ts";
import type { Node } from "../../expression/node.ts";
import {
  between,
  divide,
  divideByPositive,
  hull,
  type Interval,
  isDefined,
  meet,
  multiply,
  negate,
  ONE,
  point,
  scale,
  subtract,
  UNDEFINED,
  ZERO,
} from "../../linalg/interval/interval.ts";
import { isOnDiagonal } from "../../linalg/symmetric.ts";
import { eigenvalueRange, logdetRange } from "./matrices/ranges.ts";

const SOMETIMES = between(0, 1);

/** The argument that a `select` takes, 2 or 3, if it is the same for all of a and b. */
export function branchTaken(a: Interval, comparison: string, b: Interval): number | undefined {
  if (comparison === "<") return a.hi < b.lo ? 2 : a.lo >= b.hi ? 3 : undefined;
  if (comparison === "<=") return a.hi <= b.lo ? 2 : a.lo > b.hi ? 3 : undefined;
  return a.lo === b.hi && a.hi === b.lo ? 2 : a.hi < b.lo || a.lo > b.hi ? 3 : undefined;
}

/** Its zero is +0 in any arithmetic, so that a quotient's pole has one sign. */
const isSize = ({ op, value }: Node): boolean => op === "abs" || op === "exp" || (op === "power" && value % 2 === 0);

/** For any node that has arguments, sums apart. */
export function rangeOf(node: Node, args: readonly Interval[]): Interval {
  const a = args[0];
  const b = args[1];
  switch (node.op) {
    case "mul":
      return multiply(a, b);
    case "div":
      return isSize(node.args[1]) ? divideByPositive(a, b) : divide(a, b);
    case "power":
      return powerRange(a, point(node.value));
    case "min":
    case "max": {
      const extreme = Math[node.op];
      return args.reduce((p, q) => between(extreme(p.lo, q.lo), extreme(p.hi, q.hi)));
    }
    case "select": {
      if (!isDefined(a) || !isDefined(b)) return UNDEFINED;
      const taken = branchTaken(a, node.name, b);
      return taken ? args[taken] : hull(args[2], args[3]);
    }
    case "chebyshev":
      return meet(a, chebyshevRange(node.value, b));
    case "eigenvalue":
      return eigenvalueRange(args, node.value);
    case "logdet":
      return logdetRange(args, node.value);
    case "call":
      return UNDEFINED;
    default:
      return isBinary(node.op) ? BINARY[node.op].range(a, b) : unaryOf(node.op as UnaryName).range(a);
  }
}

/** The derivative in argument k of a node with the range `value`; undefined where the node may jump. */
export function partialOf(node: Node, args: readonly Interval[], value: Interval, k: number): Interval {
  const a = args[0];
  const b = args[1];
  switch (node.op) {
    case "sum":
      return point(node.weights[k]);
    case "mul":
      return args[1 - k];
    case "div":
      return divide(k ? negate(value) : ONE, b);
    case "power":
      return scale(node.value, powerRange(a, subtract(point(node.value), ONE)));
    case "min":
    case "max": {
      const mayWin = ({ lo, hi }: Interval): boolean => hi >= value.lo && lo <= value.hi;
      if (!mayWin(args[k])) return ZERO;
      return args.some((other, j) => j !== k && mayWin(other)) ? SOMETIMES : ONE;
    }
    case "select": {
      const taken = branchTaken(a, node.name, b);
      if (taken) return k === taken ? ONE : ZERO;
      return k < 2 ? UNDEFINED : SOMETIMES;
    }
    case "chebyshev":
      return k ? ZERO : ONE;
    // An entry of v vᵀ for a unit vector v, which counts twice off the diagonal.
    case "eigenvalue":
      return isOnDiagonal(k) ? SOMETIMES : between(-1, 1);
    case "logdet":
    case "call":
      return UNDEFINED;
    default:
      return isBinary(node.op)
        ? BINARY[node.op].slopeRange(a, b, value, k)
        : unaryOf(node.op as UnaryName).slopeRange(a, value);
  }
}
