/** Expressions for the tests of the evaluators: from text, and at random. */

import fc from "fast-check";
import { atOnce } from "../../src/common/steps.ts";
import { ScalarBulk } from "../../src/evaluate/block/bulk.ts";
import { SimdBulk } from "../../src/evaluate/block/simd.ts";
import { Evaluator } from "../../src/evaluate/point/scalar.ts";
import { specialise } from "../../src/evaluate/program.ts";
import { Graph } from "../../src/expression/graph.ts";
import { Expander } from "../../src/expression/syntax/expand.ts";
import { Parser } from "../../src/expression/syntax/parser.ts";

export const INDICES = ["a", "b", "c", "d", "e", "f"];

/** The nodes of texts in the vector x and the indices a to f. */
export function nodesOf(texts, variables = 3) {
  const graph = new Graph();
  const expander = new Expander(graph, new Map());
  const value = (name) => {
    if (name === "x") return { kind: "vector", shape: [variables], offset: 0 };
    return name === "pi" ? Math.PI : graph.index(INDICES.indexOf(name));
  };
  return expander.within({ value, has: () => true }, () =>
    texts.map((text) => expander.node(new Parser().expression(text))),
  );
}

/** Both bulk evaluators of some pieces, set to x, and the pieces as they were written. */
export function evaluatorsOf(pieces, dimensions, x = [], cuts = []) {
  const nodes = nodesOf([...pieces, ...cuts], Math.max(1, x.length));
  const roots = nodes.slice(0, pieces.length);
  const { program, uniforms } = atOnce(specialise(roots, nodes.slice(pieces.length), dimensions));
  const [simd, fallback] = [atOnce(SimdBulk.of(program)), new ScalarBulk(program)];
  for (const bulk of [simd, fallback]) bulk.load(new Evaluator(uniforms).all(new Float64Array(x)));
  return { simd, fallback, roots };
}

/** Each wraps any argument, and keeps it within its domain and far from overflow. */
const SMOOTH = [
  (u) => `sin(${u})`,
  (u) => `cos(3*${u})`,
  (u) => `tan(sin(${u}))`,
  (u) => `asin(0.9*sin(${u}))`,
  (u) => `acos(0.9*cos(${u}))`,
  (u) => `atan(${u})`,
  (u) => `sinh(atan(${u}))`,
  (u) => `cosh(atan(${u}))`,
  (u) => `tanh(${u})`,
  (u) => `exp(-${u}^2)`,
  (u) => `log(1.5 + ${u}^2)`,
  (u) => `sqrt(0.5 + ${u}^2)`,
  (u) => `erf(${u})`,
  (u) => `erfc(${u})`,
  (u) => `expm1(sin(${u}))`,
  (u) => `log1p(${u}^2)`,
  (u) => `log2(1.5 + ${u}^2)`,
  (u) => `log10(1.5 + ${u}^2)`,
  (u) => `cbrt(sin(${u}) - 1.5)`,
  (u) => `asinh(${u})`,
  (u) => `acosh(1.5 + ${u}^2)`,
  (u) => `atanh(0.9*sin(${u}))`,
  (u) => `gamma(2 + sin(${u}))`,
  (u) => `gamma(0.3*sin(${u}) - 1.5)`,
  (u, v) => `hypot(${u}, 2 + sin(${v}))`,
  (u) => `(-${u})`,
  (u) => `${u}^3`,
  (u) => `(1 + ${u}^2)^-2`,
  (u) => `(1 + ${u}^2)^1.5`,
  (u) => `(1 + ${u}^2)^0.3`,
  (u) => `chebyshev(5, sin(${u}))`,
  (u) => `sum(x[i] * ${u}^i for i in 1:3)`,
  (u) => `sum(x[i] * chebyshev(i + 1, tanh(${u})) for i in 1:3)`,
  (u) => `sum(x[i] * cos(i*${u} + x[1]) + sin((i - 0.5)*${u}) for i in 1:3)`,
  (u, v) => `${u} + ${v}`,
  (u, v) => `${u} - 0.7*${v} + 1`,
  (u, v) => `${u} * ${v}`,
  (u, v, w) => `${u} * ${v} * ${w} - ${v} * x[2]`,
  (u, v) => `${u} / (2 + sin(${v}))`,
  (u, v) => `(2 + sin(${u}))^cos(${v})`,
  (u, v) => `atan2(2 + sin(${u}), ${v})`,
];

const KINKED = [
  (u) => `abs(${u})`,
  (u) => `sign(a - 0.123) * ${u}`,
  (u) => `floor(3*a + 0.0123) * ${u}`,
  (u, v) => `min(${u}, ${v})`,
  (u, v, w) => `max(${u}, ${v}, ${w})`,
  (u, v) => `ifelse(a < 0.123, ${u}, ${v})`,
  (u, v) => `ifelse(a >= x[1] + 0.0123, ${u}, ${v})`,
  (u) => `ifelse(a > 0.0123, log(a) + ${u}, 1)`,
];

/** Random text over every operator, in so many indices. */
export function randomText(dimensions, { kinks = true, depth = 3 } = {}) {
  const leaf = fc.constantFrom(...INDICES.slice(0, dimensions), "x[1]", "x[2]", "x[3]", "0.3", "a");
  const shapes = fc.constantFrom(...SMOOTH, ...(kinks ? KINKED : []));
  const tree = (levels) =>
    levels === 0
      ? leaf
      : fc.oneof(
          { weight: 1, arbitrary: leaf },
          {
            weight: 6,
            arbitrary: shapes.chain((shape) =>
              fc
                .array(tree(levels - 1), { minLength: shape.length, maxLength: shape.length })
                .map((args) => `(${shape(...args)})`),
            ),
          },
        );
  return tree(depth);
}

/** Numbers in (−1, 1), none of which sits on a kink of the random texts. */
export const randomVector = (length) =>
  fc.array(
    fc.integer({ min: -999, max: 998 }).map((k) => (k + Math.SQRT1_2) / 1000),
    { minLength: length, maxLength: length },
  );
