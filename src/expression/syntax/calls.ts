/** The built-in functions whose arguments are all evaluated first. */

import { grouped } from "../../common/words.ts";
import {
  type ArrayValue,
  describeShape,
  dotProduct,
  entryCount,
  isArray,
  quadraticForm,
  type Scalar,
  staysWhole,
  toNode,
  trace,
  type Value,
} from "../arrays.ts";
import { UNARY, type UnaryName } from "../functions/catalogue.ts";
import { chebyshevValue } from "../functions/operators.ts";
import type { Graph } from "../graph.ts";
import { LIMITS } from "../limits.ts";
import { floor, hypot, sign } from "./composed.ts";

/** One call as the function sees it. Asking for an argument in the wrong shape raises the error. */
export interface Call {
  readonly graph: Graph;
  readonly args: readonly Value[];
  scalar(position: number): Scalar;
  fail(message: string, position: number): never;
  /** Counts work against the job's limit before it is done. */
  spend(steps: number): void;
}

interface Builtin {
  readonly parameters: readonly string[];
  /** The value at plain numbers, which sums over data ask for by the million. Undefined leaves it to `apply`. */
  ofNumbers?(a: number, b: number): number | undefined;
  apply(call: Call): Scalar;
}

function array(call: Call, position: number, wanted: string, fits: (shape: readonly number[]) => boolean): ArrayValue {
  const value = call.args[position];
  return isArray(value) && fits(value.shape)
    ? value
    : call.fail(`expected ${wanted}, but this is ${describeShape(value)}`, position);
}

const square = (call: Call): ArrayValue =>
  array(call, 0, "a square matrix", (shape) => shape.length === 2 && shape[0] === shape[1]);

/** A product that stays whole is one pass over an array. One with an unknown in each factor builds nodes for each entry. */
const productCost = (a: ArrayValue, b: ArrayValue): number =>
  entryCount(a.shape) * (staysWhole(a, b) ? 1 / 4 : a.data || b.data ? 1 : 24);

const isDegree = (k: number): boolean => Number.isInteger(k) && k >= 0 && k <= LIMITS.chebyshevDegree;

const unary = (name: UnaryName): [string, Builtin] => [
  name,
  {
    parameters: ["x"],
    ofNumbers: (u) => UNARY[name].value(u),
    apply: ({ graph, scalar }) => graph.unary(name, toNode(graph, scalar(0))),
  },
];

export const BUILTINS = new Map<string, Builtin>([
  ...(Object.keys(UNARY) as UnaryName[]).filter((name) => name !== "floor").map(unary),
  ...Object.entries<Builtin>({
    atan2: {
      parameters: ["y", "x"],
      apply: ({ graph, scalar }) => graph.binary("atan2", toNode(graph, scalar(0)), toNode(graph, scalar(1))),
    },
    hypot: {
      parameters: ["x", "y"],
      ofNumbers: Math.hypot,
      apply: ({ graph, scalar }) => hypot(graph, toNode(graph, scalar(0)), toNode(graph, scalar(1))),
    },
    sign: {
      parameters: ["x"],
      ofNumbers: (u) => Math.sign(u) + 0,
      apply: ({ graph, scalar }) => sign(graph, toNode(graph, scalar(0))),
    },
    floor: {
      parameters: ["x"],
      ofNumbers: Math.floor,
      apply: ({ graph, scalar }) => floor(graph, toNode(graph, scalar(0))),
    },
    chebyshev: {
      parameters: ["k", "u"],
      ofNumbers: (k, u) => (isDegree(k) ? chebyshevValue(k, u) : undefined),
      apply(call) {
        const k = call.scalar(0);
        if (typeof k !== "number" || !isDegree(k)) {
          return call.fail(
            `the degree must be a constant whole number from 0 to the limit of ${grouped(LIMITS.chebyshevDegree)}`,
            0,
          );
        }
        call.spend(8 * Math.log2(k + 1));
        return call.graph.chebyshev(k, toNode(call.graph, call.scalar(1)));
      },
    },
    dot: {
      parameters: ["a", "b"],
      apply(call) {
        const a = array(call, 0, "a vector or a matrix", () => true);
        const b = array(
          call,
          1,
          `the same shape as the first argument, ${describeShape(a)}`,
          (shape) => `${shape}` === `${a.shape}`,
        );
        call.spend(productCost(a, b));
        return dotProduct(call.graph, a, b);
      },
    },
    quad: {
      parameters: ["M", "x"],
      apply(call) {
        const matrix = square(call);
        const n = matrix.shape[0];
        const vector = array(
          call,
          1,
          `a vector of ${n} to match the ${n}×${n} matrix`,
          (shape) => `${shape}` === `${n}`,
        );
        call.spend(productCost(matrix, vector));
        return quadraticForm(call.graph, matrix, vector);
      },
    },
    trace: {
      parameters: ["X"],
      apply(call) {
        call.spend(entryCount(square(call).shape) / 4);
        return trace(call.graph, square(call));
      },
    },
  }),
]);

export const REDUCTIONS = ["sum", "prod", "min", "max"];

export const FUNCTION_NAMES: readonly string[] = [...BUILTINS.keys(), ...REDUCTIONS, "ifelse"];

/** The names that a job's own function may not have. Any other built-in name yields to it, so this list never grows. */
export const RESERVED_NAMES: readonly string[] = [
  ..."sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs erf atan2".split(" "),
  ..."chebyshev dot quad trace sum prod min max ifelse".split(" "),
];

/** What other languages call our functions. */
export const FOREIGN_NAMES = new Map(
  Object.entries({
    ln: "write log(x) for the natural logarithm",
    lg: "write log10(x), or log2(x)",
    exp2: "write 2^x",
    exp10: "write 10^x",
    fabs: "write abs(x)",
    fmin: "write min(a, b)",
    fmax: "write max(a, b)",
    ceil: "write -floor(-x)",
    round: "write floor(x + 0.5)",
    trunc: "write sign(x)*floor(abs(x))",
    mod: "write a - b*floor(a/b)",
    tgamma: "write gamma(x)",
    lgamma: "write log(abs(gamma(x)))",
    gammaln: "write log(abs(gamma(x)))",
    pow: "write a^b",
    norm: "write sqrt(dot(x, x))",
    arcsin: "write asin(x)",
    arccos: "write acos(x)",
    arctan: "write atan(x)",
    arctan2: "write atan2(y, x)",
    arcsinh: "write asinh(x)",
    arccosh: "write acosh(x)",
    arctanh: "write atanh(x)",
    sgn: "write sign(x)",
    signum: "write sign(x)",
    if: "write ifelse(a < b, p, q)",
  }),
);
