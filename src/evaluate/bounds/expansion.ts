/** Builds the Taylor model of an expression on a box, taking one side of each kink or jump that crosses it. */

import { memoised } from "../../common/memo.ts";
import type { UnaryName } from "../../expression/functions/catalogue.ts";
import { BINARY, isBinary, UNARY } from "../../expression/functions/catalogue.ts";
import type { ModelAlgebra } from "../../expression/functions/entry.ts";
import { powerDerivatives } from "../../expression/functions/power.ts";
import type { Node } from "../../expression/node.ts";
import { ROUNDED } from "../../expression/node.ts";
import { type Interval, meet, UNDEFINED, ZERO } from "../../linalg/interval/interval.ts";
import type { Enclosure } from "./enclose.ts";
import { lostInReading } from "./enclose.ts";
import type { Monomials } from "./monomials.ts";
import { branchTaken } from "./ranges.ts";
import {
  combination,
  composition,
  coordinateModel,
  isKnown,
  type Model,
  product,
  rangeOfModel,
  within,
} from "./taylor.ts";

/** Each fork doubles the cases. Those beyond this many are covered by their plain ranges. */
const MOST_FORKS = 3;
const RECIPROCAL = powerDerivatives(-1);

const algebraOf = memoised(
  (basis: Monomials): ModelAlgebra<Model> => ({
    constant: (range) => within(basis, range),
    difference: (a, b) => combination(basis, [a, b], [1, -1]),
    product: (a, b) => product(basis, a, b),
    quotient: (a, b, range) => product(basis, a, composition(basis, RECIPROCAL, b, range)),
    power: (exponent, a, range) =>
      exponent === 2 ? product(basis, a, a) : composition(basis, powerDerivatives(exponent), a, range),
    apply: (f, a, range) =>
      composition(basis, (u, n) => f.derivatives?.(f, u, n) ?? new Array(n + 1).fill(UNDEFINED), a, range),
  }),
);

/** One case on one box. Its models hold at the points of the box where every condition is at most zero. */
export class Expansion {
  readonly basis: Monomials;
  readonly conditions: Model[] = [];
  /** The axes that have any width, which are the variables of the models. */
  private readonly axes: readonly number[];
  private readonly mask: number;
  /** The side that is taken at each fork, in the order in which they are met. */
  private readonly sides: boolean[];

  constructor(basis: Monomials, axes: readonly number[], sides: boolean[] = []) {
    this.basis = basis;
    this.axes = axes;
    this.mask = axes.reduce((bits, axis) => bits | (1 << axis), 0);
    this.sides = sides;
  }

  /** The next case, once this one's models are built. All the cases together cover the box. */
  next(): Expansion | undefined {
    const fork = this.sides.lastIndexOf(true);
    return fork < 0 ? undefined : new Expansion(this.basis, this.axes, [...this.sides.slice(0, fork), false]);
  }

  /** The model of the enclosure's one root. The enclosure was last evaluated on this box. */
  of({ nodes, inputs, ranges }: Enclosure): Model {
    const { basis, mask } = this;
    const needed: boolean[] = new Array(nodes.length).fill(false);
    needed[nodes.length - 1] = true;
    for (let i = nodes.length - 1; i >= 0; i--) {
      if (!needed[i] || !(nodes[i].indices & mask)) continue;
      const from = inputs[i];
      const taken = nodes[i].op === "select" && branchTaken(ranges[from[0]], nodes[i].name, ranges[from[1]]);
      if (taken) needed[from[taken]] = true;
      else for (const place of from) needed[place] = true;
    }
    const models: Model[] = new Array(nodes.length);
    for (let i = 0; i < nodes.length; i++) {
      if (!needed[i]) continue;
      const node = nodes[i];
      const range = ranges[i];
      let built: Model | undefined;
      if (node.indices & mask) {
        const args: Model[] = [];
        const known: Interval[] = [];
        for (const place of inputs[i]) {
          args.push(models[place]);
          known.push(ranges[place]);
        }
        built = node.op === "index" ? this.index(node, range) : this.apply(node, args, known);
      }
      const useful = built && isKnown(built) && !(2 * built.radius > range.hi - range.lo);
      models[i] = useful ? (built as Model) : within(basis, range);
    }
    return models[nodes.length - 1];
  }

  private index({ value }: Node, range: Interval): Model {
    return coordinateModel(this.basis, this.axes.indexOf(value), range);
  }

  /** `known` holds the plain ranges of the arguments. */
  private apply(node: Node, args: readonly Model[], known: readonly Interval[]): Model | undefined {
    const { basis } = this;
    const algebra = algebraOf(basis);
    const a = args[0];
    const b = args[1];
    switch (node.op) {
      case "sum":
        return node.name === ROUNDED
          ? combination(
              basis,
              [
                ...args,
                within(
                  basis,
                  lostInReading(node, (k) => known[k]),
                ),
              ],
              [...Array.from(node.weights), 1],
            )
          : combination(basis, args, node.weights);
      case "mul":
        return product(basis, a, b);
      case "div":
        return algebra.quotient(a, b, known[1]);
      case "power":
        return algebra.power(node.value, a, known[0]);
      case "abs": {
        const negative = this.fork(a, known[0]);
        return negative === undefined ? undefined : negative ? combination(basis, [a], [-1]) : a;
      }
      case "min":
      case "max":
        return this.extreme(node.op === "max", args, known);
      case "select":
        return this.select(node.name, args, known);
      case "chebyshev":
        return a;
      case "call":
        return undefined;
      default:
        return isBinary(node.op)
          ? BINARY[node.op].model(algebra, args, known)
          : algebra.apply(UNARY[node.op as UnaryName], a, known[0]);
    }
  }

  private extreme(highest: boolean, args: readonly Model[], known: readonly Interval[]): Model | undefined {
    // The candidate whose range reaches furthest goes first, so that those which cannot win cause no fork.
    const reaches = known.map(({ lo, hi }) => (highest ? lo : -hi));
    const first = reaches.reduce((best, reach, k) => (reach > reaches[best] ? k : best), 0);
    let best = args[first];
    for (const [k, other] of args.entries()) {
      if (k === first || (highest ? known[k].hi : -known[k].lo) <= reaches[first]) continue;
      const lower = this.fork(combination(this.basis, [other, best], [1, -1]), UNDEFINED);
      if (lower === undefined) return undefined;
      if (lower !== highest) best = other;
    }
    return best;
  }

  private select(comparison: string, args: readonly Model[], known: readonly Interval[]): Model | undefined {
    const plainly = branchTaken(known[0], comparison, known[1]);
    if (plainly) return args[plainly];
    const gap = combination(this.basis, [args[0], args[1]], [1, -1]);
    if (!isKnown(gap)) return undefined;
    const taken = branchTaken(rangeOfModel(gap), comparison, ZERO);
    if (taken) return args[taken];
    const below = comparison === "==" ? undefined : this.assume(gap);
    return below === undefined ? undefined : args[below ? 2 : 3];
  }

  /** True if u ≤ 0 in this case, false if u ≥ 0, undefined if neither can be had. */
  private fork(u: Model, known: Interval): boolean | undefined {
    if (!isKnown(u)) return undefined;
    const { lo, hi } = meet(rangeOfModel(u), known);
    return hi <= 0 ? true : lo >= 0 ? false : this.assume(u);
  }

  private assume(u: Model): boolean | undefined {
    const fork = this.conditions.length;
    if (fork === MOST_FORKS) return undefined;
    this.sides[fork] ??= true;
    this.conditions.push(this.sides[fork] ? u : combination(this.basis, [u], [-1]));
    return this.sides[fork];
  }
}
