/** `ifelse`, on numbers, and entry by entry on arrays. */

import type { Entry, Value } from "../arrays.ts";
import { imaginaryPart, isArray, isComplex, isScalar, realPart, toNode, unwrapped } from "../arrays.ts";
import type { Comparison } from "../functions/operators.ts";
import type { Node } from "../node.ts";
import { entrywise } from "../values/shapes.ts";
import { realOf } from "../values/symmetry.ts";
import type { Context } from "./context.ts";
import { ExpressionError } from "./tokens.ts";
import type { Of, Syntax } from "./tree.ts";

export function chosen(context: Context, { parts: [condition, yes, no], at }: Of<"call">): Value {
  const { graph } = context;
  if (condition.kind !== "compare" || condition.parts.length !== 2 || /<<|>>/.test(condition.operators[0].text))
    throw new ExpressionError("ifelse starts with one comparison, such as t < 0", condition.at);
  const { text } = condition.operators[0];
  const comparison = text.replace(">", "<") as Comparison;
  const read = (part: Syntax): Value => {
    const value = context.value(part);
    return isScalar(value) ? toNode(graph, value) : value;
  };
  const site = context.site(at, "ifelse: ");
  const side = (z: Entry): Node => toNode(graph, realOf(site, z));
  const sides = condition.parts.map((part) => unwrapped(graph, read(part)));
  const [a, b] = text[0] === ">" ? sides.reverse() : sides;
  if (!isArray(a) && !isArray(b) && side(a).op === "constant" && side(b).op === "constant") {
    // The branch not taken is not read: it may hold a subscript that is out of range.
    const taken = graph.select(side(a), comparison, side(b), graph.constant(1), graph.constant(0)).value;
    return Number.isNaN(taken) ? NaN : context.value(taken ? yes : no);
  }
  const branches = [read(yes), read(no)];
  const whole = branches.every(isScalar);
  return entrywise(site, "", [a, b, ...branches], ([left, right, p, q]) => {
    // A part that is the same on both branches, such as a zero of two matrices, stays what it is.
    const select = (part: typeof realPart): Node | number =>
      !whole && part(p) === part(q)
        ? part(p)
        : graph.select(side(left), comparison, side(right), toNode(graph, part(p)), toNode(graph, part(q)));
    return isComplex(p) || isComplex(q) ? { re: select(realPart), im: select(imaginaryPart) } : select(realPart);
  });
}
