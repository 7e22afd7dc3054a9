/**
 * Tells whether two expressions are the same function, whatever the order of their terms, by their values at a few
 * scattered points. Sums, products, whole powers, sines and cosines are evaluated as they are: a non-zero combination of
 * those vanishes almost nowhere. Any other function could be zero, or undefined, on a whole region, so a scrambling
 * function stands in for it. What holds for an arbitrary function in its place holds for the function itself.
 */

import { memoised } from "../../common/memo.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import type { Scalar } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import { type Node, reachable } from "../node.ts";
import type { Site } from "./shapes.ts";

/** A value, and the size of the terms that it was added up from, which its round-off is a share of. */
export type Sample = readonly [value: number, size: number];

/** The sizes of the indices and of the variables at each point. A term such as 1e-12·w shows only where w is large. */
const SCALES = [
  [1, 1],
  [1e12, 1],
  [1e-12, 1],
  [1, 1e12],
] as const;

/** Values that differ by this share of their terms are the same. It is what data must be symmetric to. */
export const AGREEMENT = 1e-12;

/** A number from 1 to 2. */
function scattered(seed: number): number {
  const random = seededRandom(seed);
  random();
  return 1 + random();
}

function standIn({ op, name, value }: Node, args: readonly Sample[]): Sample {
  const seed = [...`${op} ${name} ${value}`].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 2 ** 30, 0);
  const ordered = op !== "min" && op !== "max";
  const even = op === "abs" || op === "cosh";
  let [phase, size] = [0, 2];
  for (const [k, [u, terms]] of args.entries()) {
    const own = scattered(seed + (ordered ? k : 0));
    phase += Math.sin(own * (u ? Math.log(Math.abs(u)) : 0) + (even ? own : own + Math.sign(u)));
    size += u ? terms / Math.abs(u) : 0;
  }
  return [2 + Math.sin(phase), size];
}

function sampleOf(node: Node, args: readonly Sample[], [indices, variables]: readonly number[]): Sample {
  const { op, value, weights } = node;
  const leaf = (number: number): Sample => [number, Math.abs(number)];
  const [[a, sizeA] = [0, 0], [b, sizeB] = [0, 0]] = args;
  if (op === "constant") return leaf(value);
  if (op === "index") return leaf(indices * scattered(2 * value));
  if (op === "variable") return leaf(variables * scattered(2 * value + 1));
  if (op === "sum" || op === "form") {
    let [sum, size] = [0, 0];
    for (let k = 0; k < weights.length; k++) {
      const [term, terms] = args[k] ?? leaf(variables * scattered(2 * (value + k) + 1));
      sum += weights[k] * term;
      size += Math.abs(weights[k]) * terms;
    }
    return [sum, size];
  }
  if (op === "mul") return [a * b, sizeA * Math.abs(b) + Math.abs(a) * sizeB];
  if (op === "div") return [a / b, (sizeA + Math.abs(a / b) * sizeB) / Math.abs(b)];
  if (op === "power" && Number.isInteger(value)) return [a ** value, Math.abs(value * a ** (value - 1)) * sizeA];
  if (op === "sin") return [Math.sin(a), sizeA];
  if (op === "cos") return [Math.cos(a), 1 + sizeA];
  return op === "chebyshev" ? args[0] : standIn(node, args);
}

const knownIn = memoised((_: Graph) => new Map<Node, readonly Sample[]>());

/** The expression at each of the points. */
export function samplesOf(site: Site, root: Scalar): readonly Sample[] {
  if (typeof root === "number") return SCALES.map(() => [root, Math.abs(root)]);
  const known = knownIn(site.graph);
  for (const node of reachable([root], (one) => known.has(one))) {
    if (known.has(node)) continue;
    site.spend(SCALES.length + node.weights.length / 2);
    const args = node.args.map((arg) => known.get(arg) as readonly Sample[]);
    known.set(
      node,
      SCALES.map((scales, point) =>
        sampleOf(
          node,
          args.map((arg) => arg[point]),
          scales,
        ),
      ),
    );
  }
  return known.get(root) as readonly Sample[];
}

/**
 * Whether a = sign · b everywhere, but for round-off in their own terms or in terms of the sizes `floors`. A point at
 * which they overflow says nothing, but the first, at ordinary sizes, must speak.
 */
export function agree(site: Site, a: Scalar, b: Scalar, sign = 1, floors: readonly number[] = []): boolean {
  if (a === b && (sign > 0 || a === 0)) return true;
  const [left, right] = [samplesOf(site, a), samplesOf(site, b)];
  return left.every(([value, size], point) => {
    const scale = Math.max(size, right[point][1], floors[point] || 0);
    return Number.isFinite(scale) ? Math.abs(value - sign * right[point][0]) <= AGREEMENT * scale : point > 0;
  });
}
