/**
 * Multiplies out a polynomial in the indices. It is zero on a set with an interior just if each coefficient is, and those
 * equations stay sparse and well conditioned at degrees where values at points no longer tell the powers apart.
 */

import type { Graph } from "../../expression/graph.ts";
import { fold, type Node, wideValue } from "../../expression/node.ts";
import { EPS } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";

/** weight · factor · t^exponents, where the factor is free of the indices. */
interface Term {
  readonly exponents: readonly number[];
  readonly factor: Node;
  readonly weight: W.Wide;
  /** The sum of the magnitudes that were added up into the weight. */
  readonly size: number;
}

type Polynomial = readonly Term[];

/** The most terms that are formed before the attempt is given up. */
const MOST_TERMS = 600_000;
/** A weight within this share of its size is what rounding has left of terms that cancel. */
const CANCELLED = 16 * EPS;
/** Powers that are this much larger than their sum, as in a Legendre series, are a worse basis than the job's own. */
const MOST_GROWTH = 1e4;

const monomial = (exponents: readonly number[], t: ArrayLike<number>): number =>
  exponents.reduce((product, exponent, axis) => product * t[axis] ** exponent, 1);

function groups<Key>(terms: Polynomial, keyOf: (term: Term) => Key): Term[][] {
  const found = new Map<Key, Term[]>();
  for (const term of terms) {
    const key = keyOf(term);
    if (!found.get(key)?.push(term)) found.set(key, [term]);
  }
  return [...found.values()];
}

const collected = (terms: Polynomial): Polynomial =>
  groups(terms, ({ exponents, factor }) => `${exponents} ${factor.id}`).map((like) => ({
    ...like[0],
    weight: like.map(({ weight }) => weight).reduce(W.add),
    size: like.reduce((sum, { size }) => sum + size, 0),
  }));

/** Undefined if the root is no polynomial in the indices, or too long a one. */
function expanded(graph: Graph, root: Node, dimensions: number): Polynomial | undefined {
  const [one, none] = [graph.constant(1), new Array<number>(dimensions).fill(0)];
  let formed = 0;
  const single = (factor: Node, weight = W.ONE, exponents = none): Polynomial => [
    { exponents, factor, weight, size: Math.abs(W.high(weight)) },
  ];
  const times = (a: Polynomial | undefined, b: Polynomial | undefined): Polynomial | undefined => {
    formed += a && b ? a.length * b.length : Infinity;
    if (!a || !b || formed > MOST_TERMS) return undefined;
    const products = a.flatMap((p) =>
      b.map((q) => ({
        exponents: p.exponents.map((exponent, axis) => exponent + q.exponents[axis]),
        factor: graph.mul(p.factor, q.factor),
        weight: W.multiply(p.weight, q.weight),
        size: p.size * q.size,
      })),
    );
    return a.length > 1 && b.length > 1 ? collected(products) : products;
  };
  const isFactor = ({ op, indices }: Node): boolean => !indices && op !== "sum";
  const visit = (node: Node, args: (Polynomial | undefined)[]): Polynomial | undefined => {
    const { op, value, weights } = node;
    if (isFactor(node)) return op === "constant" ? single(one, wideValue(node)) : single(node);
    if (op === "index") return single(one, W.ONE, none.with(value, 1));
    if (op === "mul") return times(args[0], args[1]);
    if (op === "sum") {
      const parts = args.map((arg, k) => times(arg, single(one, W.of(weights[k]))));
      return parts.every((part) => part !== undefined) ? collected(parts.flat()) : undefined;
    }
    const divisor = op === "div" && !node.args[1].indices && node.args[1];
    if (divisor && divisor.op === "constant") return times(args[0], single(one, W.divide(W.ONE, wideValue(divisor))));
    if (divisor) return times(args[0], single(graph.div(one, divisor)));
    if (op !== "power" || !Number.isInteger(value) || value < 1) return undefined;
    let power = args[0];
    for (let k = 1; k < value && power; k++) power = times(power, args[0]);
    return power;
  };
  return fold([root], visit, isFactor)[0]?.filter(({ weight, size }) => Math.abs(W.high(weight)) > CANCELLED * size);
}

/**
 * The coefficients, each times the most that its power reaches at the samples if that is above 1, so that one which is
 * within a tolerance adds no more than that. Undefined if there are none, or if they would lose digits.
 */
export function coefficientsOf(graph: Graph, root: Node, samples: readonly Float64Array[]): Node[] | undefined {
  const terms = expanded(graph, root, samples[0].length);
  const most = (valueAt: (t: Float64Array) => number): number =>
    samples.reduce((largest, t) => Math.max(largest, Math.abs(valueAt(t))), 0);
  const loses = (like: Polynomial): boolean => {
    const values = (t: Float64Array): number[] => like.map((term) => W.high(term.weight) * monomial(term.exponents, t));
    const sizes = (t: Float64Array): number => values(t).reduce((sum, value) => sum + Math.abs(value), 0);
    return like.length > 1 && !(most(sizes) <= MOST_GROWTH * most((t) => values(t).reduce((a, b) => a + b)));
  };
  if (!terms || groups(terms, ({ factor }) => factor).some(loses)) return undefined;
  return groups(terms, ({ exponents }) => exponents.join()).map((like) => {
    const reach = most((t) => monomial(like[0].exponents, t));
    const scale = 2 ** Math.max(0, Math.round(Math.log2(reach)));
    return graph.sum(like.map(({ weight, factor }) => graph.mul(graph.wide(W.scale(scale, weight)), factor)));
  });
}
