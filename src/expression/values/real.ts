/** Arithmetic on real numbers that keeps constants out of the graph. */

import { asPlain, type Scalar, toNode } from "../arrays.ts";
import { type UnaryName, unaryOf } from "../functions/catalogue.ts";
import { power } from "../functions/operators.ts";
import type { Graph } from "../graph.ts";

export function product(graph: Graph, a: Scalar, b: Scalar, divide = false): Scalar {
  if (typeof a === "number" && typeof b === "number" && !graph.precise) return divide ? a / b : a * b;
  if (divide) return graph.div(toNode(graph, a), toNode(graph, b));
  if (typeof a === "number" && Number.isFinite(a)) return graph.scale(a, toNode(graph, b));
  return graph.mul(toNode(graph, a), toNode(graph, b));
}

export const raised = (graph: Graph, a: Scalar, b: Scalar): Scalar =>
  typeof a === "number" && typeof b === "number" && b !== 0 && !graph.precise
    ? power(a, b)
    : graph.pow(toNode(graph, a), toNode(graph, b));

/** Zero keeps its sign, which decides the angle of a negative number. */
export const negative = (graph: Graph, a: Scalar): Scalar => (typeof a === "number" ? 0 - a : graph.scale(-1, a));

export const applied = (graph: Graph, name: UnaryName, u: Scalar): Scalar =>
  typeof u === "number" && !graph.precise
    ? unaryOf(name).value(u)
    : asPlain(graph, graph.unary(name, toNode(graph, u)));
