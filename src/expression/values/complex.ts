/**
 * Arithmetic on entries, which may be complex. A complex number is a pair of real expressions, so the evaluators and
 * the solvers never meet one. Products, quotients and exponentials remember their origin: |W·(H − D)| is then
 * |W|·|H − D|, with the series in H intact, and exp(jw)^k is exp(jkw).
 */

import { EPS } from "../../linalg/vectors.ts";
import type { Complex, Entry, Scalar } from "../arrays.ts";
import { asPlain, imaginaryPart, isComplex, numberOf, realPart, toNode } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import type { Node } from "../node.ts";
import { applied, negative, product, raised } from "./real.ts";
import { EntrySum, Sum } from "./sum.ts";

/** A longer chain of products forgets its origin, which bounds the recursion in `modulus`. */
const MOST_FACTORS = 64;
/** An angle is a few roundings away from what it was meant for, such as 3·π. */
const ROUNDINGS = 4;

const depthOf = (z: Entry): number => (isComplex(z) && z.origin && "depth" in z.origin ? z.origin.depth : 0);

function made(kind: "product" | "quotient", a: Entry, b: Entry, z: Entry): Complex {
  const depth = 1 + Math.max(depthOf(a), depthOf(b));
  return { re: realPart(z), im: imaginaryPart(z), origin: depth > MOST_FACTORS ? undefined : { kind, a, b, depth } };
}

const exponentOf = (z: Entry): Complex | undefined =>
  isComplex(z) && z.origin?.kind === "exp" ? z.origin.exponent : undefined;

export const conjugate = (graph: Graph, z: Entry): Entry =>
  isComplex(z) ? { re: z.re, im: negative(graph, z.im) } : z;

export function times(graph: Graph, a: Entry, b: Entry): Entry {
  if (!isComplex(a) && !isComplex(b)) return product(graph, a, b);
  return made("product", a, b, new EntrySum().addProduct(graph, a, b, 1).total(graph));
}

function partsOver(graph: Graph, z: Entry, divisor: Scalar): Complex {
  const [re, im] = [realPart(z), imaginaryPart(z)];
  const over = (part: Scalar): Scalar => asPlain(graph, product(graph, part, divisor, true));
  return { re: re === 0 && im !== 0 ? 0 : over(re), im: im === 0 ? 0 : over(im) };
}

function quotientOf(graph: Graph, a: Entry, b: Entry): Entry {
  const exponent = exponentOf(b);
  if (exponent) return times(graph, a, exponential(graph, times(graph, -1, exponent)));
  const [re, im] = [realPart(b), imaginaryPart(b)];
  if (im === 0) return partsOver(graph, a, re);
  if (re === 0) return partsOver(graph, { re: imaginaryPart(a), im: negative(graph, realPart(a)) }, im);
  return partsOver(graph, times(graph, a, conjugate(graph, b)), sumOfSquares(graph, [b]));
}

export function divided(graph: Graph, a: Entry, b: Entry): Entry {
  if (!isComplex(a) && !isComplex(b)) return product(graph, a, b, true);
  return made("quotient", a, b, quotientOf(graph, a, b));
}

/**
 * cos θ + j sin θ. At a constant multiple of π/2 one part is exactly zero. Left as round-off, it would turn H(π) = 0
 * into two equations, one of them noise.
 */
export function turned(graph: Graph, angle: Scalar): Complex {
  const backwards = typeof angle !== "number" && angle.op === "sum" && angle.args.length === 1 && angle.weights[0] < 0;
  const forwards = backwards ? negative(graph, angle) : angle;
  const noise = ROUNDINGS * (graph.precise ? EPS * EPS : EPS) * Math.abs(numberOf(angle) ?? 0);
  const [re, im] = (["cos", "sin"] as const).map((name) => {
    const part = applied(graph, name, forwards);
    return Math.abs(numberOf(part) ?? 1) < noise && noise < Math.sqrt(EPS) ? 0 : part;
  });
  return { re, im: backwards ? negative(graph, im) : im };
}

export function exponential(graph: Graph, z: Entry): Entry {
  if (!isComplex(z)) return applied(graph, "exp", z);
  const value = times(graph, applied(graph, "exp", z.re), turned(graph, z.im));
  return { re: realPart(value), im: imaginaryPart(value), origin: { kind: "exp", exponent: z } };
}

export const angleOf = (graph: Graph, z: Entry): Scalar =>
  asPlain(graph, graph.binary("atan2", toNode(graph, imaginaryPart(z)), toNode(graph, realPart(z))));

export const logarithm = (graph: Graph, z: Entry): Entry =>
  isComplex(z) ? { re: applied(graph, "log", modulus(graph, z)), im: angleOf(graph, z) } : applied(graph, "log", z);

function wholePower(graph: Graph, z: Complex, k: number): Entry {
  const exponent = exponentOf(z);
  if (exponent) return exponential(graph, times(graph, k, exponent));
  if (k === 0) return product(graph, raised(graph, z.re, 0), raised(graph, z.im, 0));
  if (z.re === 0) {
    const quarter = ((k % 4) + 4) % 4;
    return times(graph, { re: [1, 0, -1, 0][quarter], im: [0, 1, 0, -1][quarter] }, raised(graph, z.im, k));
  }
  if (k < 0) return divided(graph, 1, wholePower(graph, z, -k));
  if (k === 1) return z;
  const half = wholePower(graph, z, Math.floor(k / 2));
  return k % 2 ? times(graph, times(graph, half, half), z) : times(graph, half, half);
}

/** The principal value, with the angle of the base in (−π, π]. */
export function toPower(graph: Graph, base: Entry, exponent: Entry): Entry {
  if (isComplex(exponent)) {
    const logarithmic = logarithm(
      graph,
      (numberOf(realPart(base)) ?? 0) < 0 ? times(graph, { re: 1, im: 0 }, base) : base,
    );
    return exponential(graph, times(graph, exponent, logarithmic));
  }
  if (!isComplex(base)) return raised(graph, base, exponent);
  if (Number.isSafeInteger(exponent)) return wholePower(graph, base, exponent as number);
  const angle = asPlain(graph, product(graph, exponent, angleOf(graph, base)));
  return times(graph, raised(graph, modulus(graph, base), exponent), turned(graph, angle));
}

/** The squares of the moduli and the norms that have been taken. A root that is squared again has no slope at zero. */
const squares = new WeakMap<Node, Scalar>();

export function rootOf(graph: Graph, square: Scalar): Scalar {
  const root = applied(graph, "sqrt", square);
  if (typeof root !== "number") squares.set(root, square);
  return root;
}

/** A real power, in which an even one undoes the root of a modulus or a norm. */
export function realPower(graph: Graph, base: Scalar, exponent: Scalar): Scalar {
  const square = typeof base !== "number" && typeof exponent === "number" && exponent > 0 && squares.get(base);
  return square && (exponent as number) % 2 === 0
    ? raised(graph, square, (exponent as number) / 2)
    : raised(graph, base, exponent);
}

/** Σ |z|² as one flat sum of squares, which is what a cone is recognised by. */
export function sumOfSquares(graph: Graph, entries: readonly Entry[]): Scalar {
  const sum = new Sum();
  for (const z of entries)
    for (const part of [realPart(z), imaginaryPart(z)]) if (part !== 0) sum.add(realPower(graph, part, 2), 1);
  return asPlain(graph, sum.total(graph));
}

/** Powers by squaring use a factor twice, so each number is measured once. */
const measured = [new WeakMap<Complex, Scalar>(), new WeakMap<Complex, Scalar>()];

/** |z|, or with `squared` |z|². */
export function modulus(graph: Graph, z: Entry, squared = false): Scalar {
  if (!isComplex(z)) return squared ? realPower(graph, z, 2) : applied(graph, "abs", z);
  const { re, im, origin } = z;
  if (re === 0 || im === 0) return modulus(graph, re === 0 ? im : re, squared);
  if (typeof re === "number" && typeof im === "number" && !graph.precise && origin?.kind !== "exp")
    return squared ? re * re + im * im : Math.hypot(re, im);
  if (!origin) return squared ? sumOfSquares(graph, [z]) : rootOf(graph, sumOfSquares(graph, [z]));
  if (origin.kind === "exp") return applied(graph, "exp", product(graph, squared ? 2 : 1, origin.exponent.re));
  const known = measured[Number(squared)];
  let size = known.get(z);
  if (size === undefined) {
    const [a, b] = [origin.a, origin.b].map((factor) => modulus(graph, factor, squared));
    size = asPlain(graph, product(graph, a, b, origin.kind === "quotient"));
    if (!squared && typeof size !== "number") squares.set(size, modulus(graph, z, true));
    known.set(z, size);
  }
  return size;
}

/** a^b for any two entries. */
export const entryPower = (graph: Graph, a: Entry, b: Entry): Entry =>
  isComplex(a) || isComplex(b) ? toPower(graph, a, b) : realPower(graph, a, b);
