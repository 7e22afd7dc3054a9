/** The functions of numbers, which go entry by entry over arrays. Some take complex numbers too. */

import { grouped } from "../../../common/words.ts";
import type { Complex, Entry, Scalar } from "../../arrays.ts";
import { imaginaryPart, isComplex, realPart, toNode } from "../../arrays.ts";
import { BINARY, UNARY, type UnaryName, unaryOf } from "../../functions/catalogue.ts";
import { chebyshevValue } from "../../functions/operators.ts";
import type { Graph } from "../../graph.ts";
import { LIMITS } from "../../limits.ts";
import type { Node } from "../../node.ts";
import {
  angleOf,
  conjugate,
  divided,
  exponential,
  logarithm,
  modulus,
  times,
  toPower,
  turned,
} from "../../values/complex.ts";
import { applied, negative } from "../../values/real.ts";
import { entrywise } from "../../values/shapes.ts";
import { EntrySum } from "../../values/sum.ts";
import { asReal, REAL_HINT } from "../../values/symmetry.ts";
import type { Builtin, Call } from "./builtin.ts";
import { floor, hypot, sign } from "./composed.ts";

/** The steps charged for a function of a complex number, which is a dozen operations on real ones. */
const COMPLEX_STEPS = 16;

/** The cosine or the sine of a + jb, by the addition theorems. */
function circular(graph: Graph, { re, im }: Complex, sine: boolean): Entry {
  const unit = turned(graph, re);
  const [first, second] = sine ? [unit.im, unit.re] : [unit.re, negative(graph, unit.im)];
  return new EntrySum()
    .addProduct(graph, { re: first, im: 0 }, applied(graph, "cosh", im), 1)
    .addProduct(graph, { re: 0, im: second }, applied(graph, "sinh", im), 1)
    .total(graph);
}

const cos = (graph: Graph, z: Complex): Entry => circular(graph, z, false);
const sin = (graph: Graph, z: Complex): Entry => circular(graph, z, true);
const timesJ = (graph: Graph, { re, im }: Complex): Complex => ({ re: negative(graph, im), im: re });
const cosh = (graph: Graph, z: Complex): Entry => cos(graph, timesJ(graph, z));
const sinh = (graph: Graph, z: Complex): Entry => times(graph, { re: 0, im: -1 }, sin(graph, timesJ(graph, z)));

const OF_COMPLEX: Partial<Record<string, (graph: Graph, z: Complex) => Entry>> = {
  abs: (graph, z) => modulus(graph, z),
  exp: exponential,
  log: logarithm,
  sqrt: (graph, z) => toPower(graph, z, 0.5),
  cos,
  sin,
  tan: (graph, z) => divided(graph, sin(graph, z), cos(graph, z)),
  cosh,
  sinh,
  tanh: (graph, z) => divided(graph, sinh(graph, z), cosh(graph, z)),
};

export const realEntry = (call: Call, position: number, z: Entry): Scalar =>
  asReal(call, z) ?? call.at(position).fail("this is complex, but the function takes only real numbers", REAL_HINT);

/** Applies a real function to each entry of the argument at `position`. */
export const overEntries = (call: Call, position: number, each: (u: Node) => Node): ReturnType<Builtin["apply"]> =>
  entrywise(call, "", [call.args[position]], ([z]) => each(toNode(call.graph, realEntry(call, position, z))));

function ofReals(
  parameters: readonly string[],
  ofNumbers: (a: number, b: number) => number,
  ofNodes: (graph: Graph, a: Node, b: Node) => Node,
  ofComplex?: (graph: Graph, z: Complex) => Entry,
): Builtin {
  const apply = (call: Call, entries: readonly Entry[]): Entry => {
    const { graph } = call;
    if (ofComplex && isComplex(entries[0])) {
      call.spend(COMPLEX_STEPS);
      return ofComplex(graph, entries[0]);
    }
    const [a, b] = entries.map((z, position) => toNode(graph, realEntry(call, position, z)));
    return ofNodes(graph, a, b);
  };
  return {
    parameters,
    ofNumbers,
    apply: (call) => entrywise(call, "", call.args, (entries) => apply(call, entries), ofNumbers),
  };
}

const unary = (name: UnaryName): [string, Builtin] => [
  name,
  ofReals(
    ["x"],
    (u) => unaryOf(name).value(u),
    (graph, u) => graph.unary(name, u),
    OF_COMPLEX[name],
  ),
];

const ofParts = (each: (graph: Graph, z: Entry) => Entry): Builtin => ({
  parameters: ["z"],
  apply: (call) => entrywise(call, "", call.args, ([z]) => each(call.graph, z)),
});

const isDegree = (k: number): boolean => Number.isInteger(k) && k >= 0 && k <= LIMITS.chebyshevDegree;

export const OF_ENTRIES: readonly [string, Builtin][] = [
  ...(Object.keys(UNARY) as UnaryName[]).filter((name) => name !== "floor").map(unary),
  ...Object.entries<Builtin>({
    atan2: ofReals(
      ["y", "x"],
      (y, x) => BINARY.atan2.value(y, x),
      (graph, y, x) => graph.binary("atan2", y, x),
    ),
    hypot: ofReals(["x", "y"], Math.hypot, hypot),
    sign: ofReals(["x"], (u) => Math.sign(u) + 0, sign),
    floor: ofReals(["x"], Math.floor, floor),
    real: ofParts((_, z) => realPart(z)),
    imag: ofParts((_, z) => imaginaryPart(z)),
    conj: ofParts(conjugate),
    abs2: ofParts((graph, z) => modulus(graph, z, true)),
    angle: ofParts(angleOf),
    chebyshev: {
      parameters: ["k", "u"],
      ofNumbers: (k, u) => (isDegree(k) ? chebyshevValue(k, u) : undefined),
      apply(call) {
        const k = call.scalar(0);
        if (typeof k !== "number" || !isDegree(k))
          return call
            .at(0)
            .fail(
              `the degree must be a constant whole number from 0 to the limit of ${grouped(LIMITS.chebyshevDegree)}`,
            );
        return overEntries(call, 1, (u) => {
          call.spend(8 * Math.log2(k + 1));
          return call.graph.chebyshev(k, u);
        });
      },
    },
  }),
];
