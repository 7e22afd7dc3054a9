/** Encloses the exact values of expressions, and their gradients in the indices, over boxes. */

import type { SignOf } from "../../expression/analysis/convexity.ts";
import { unaryEntry } from "../../expression/functions/catalogue.ts";
import { isMatrixName } from "../../expression/matrix-functions.ts";
import { doubtOf, fold, type Node, ROUNDED, reachable } from "../../expression/node.ts";
import {
  add,
  between,
  divideByPositive,
  type Interval,
  isDefined,
  magnitude,
  meet,
  multiply,
  ONE,
  point,
  scale,
  UNDEFINED,
  ZERO,
} from "../../linalg/interval/interval.ts";
import { UNDERFLOW_ERROR } from "../../linalg/interval/rounding.ts";
import { EPS } from "../../linalg/vectors.ts";
import { type Guard, limitedArgument } from "./guards.ts";
import { partialOf, rangeOf } from "./ranges.ts";

/** The range of the variable at each position. */
export type Variables = (position: number) => Interval;

/** The most arguments that one evaluation looks at again because they seem to leave a function's domain. */
const SECOND_LOOKS = 8;

const around = (radius: number): Interval => between(-radius, radius);

/** A constant in extended precision lies beside its nearest double. */
export const constantRange = (node: Node): Interval =>
  node.op === "constant" && node.weights.length
    ? add(point(node.value), add(point(node.weights[0]), around(doubtOf(node))))
    : point(node.value);

/** What the rounding of its weights may have cost a sum or a form that is named `ROUNDED`, given the range of each term. */
export function lostInReading({ op, args, weights, value }: Node, term: (k: number) => Interval): Interval {
  let size = 0;
  // `EPS` is twice the error of a rounding, which leaves room for that of this sum. A product may have underflowed.
  for (let k = 0; k < weights.length; k++)
    if (!args[k]?.indices) size += (EPS * Math.abs(weights[k]) + UNDERFLOW_ERROR) * magnitude(term(k));
  return around((op === "form" ? 1 : value) * size + UNDERFLOW_ERROR);
}

export class Enclosure {
  /** Arguments first. `inputs` gives the places of each node's arguments in this list. */
  readonly nodes: readonly Node[];
  readonly inputs: readonly (readonly number[])[];
  /** Each node's range in the latest evaluation. */
  readonly ranges: Interval[];
  /** Its nodes, with a function of a matrix counted as the operations that it takes. */
  readonly size: number;
  private readonly roots: readonly number[];
  private readonly guards: ReadonlyMap<Node, Guard> | undefined;
  private readonly parts = new Map<Node, Enclosure>();

  /** With `guards`, the enclosure holds only where those do, and takes more trouble at the ends of domains. */
  constructor(roots: readonly Node[], guards?: ReadonlyMap<Node, Guard>) {
    this.nodes = reachable(roots);
    this.size = this.nodes.reduce((sum, { op, value, args }) => sum + (isMatrixName(op) ? value * args.length : 1), 0);
    const places = new Map(this.nodes.map((node, place) => [node, place]));
    const placeOf = (node: Node): number => places.get(node) as number;
    this.inputs = this.nodes.map(({ args }) => args.map(placeOf));
    this.roots = roots.map(placeOf);
    this.ranges = this.nodes.map(constantRange);
    this.guards = guards;
  }

  /** The range of each root. */
  over(x: Variables, t: readonly Interval[]): Interval[] {
    const { nodes, inputs, ranges } = this;
    let looks = this.guards ? SECOND_LOOKS : 0;
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i];
      const { op, weights, value } = node;
      if (op === "constant") continue;
      if (op === "variable") ranges[i] = x(value);
      else if (op === "index") ranges[i] = t[value];
      else if (op === "sum" || op === "form") {
        let sum = ZERO;
        for (let k = 0; k < weights.length; k++) {
          const term = scale(weights[k], op === "sum" ? ranges[inputs[i][k]] : x(value + k));
          sum = k ? add(sum, term) : term;
        }
        if (node.name === ROUNDED)
          sum = add(
            sum,
            lostInReading(node, (k) => (op === "sum" ? ranges[inputs[i][k]] : x(value + k))),
          );
        ranges[i] = sum;
      } else {
        const args = this.argumentsOf(i);
        ranges[i] = rangeOf(node, args);
        if (!isDefined(ranges[i]) && this.guards && args.every(isDefined))
          ranges[i] = this.atEndOfDomain(node, args, looks-- > 0 ? (part) => part.byMonotony(x, t) : undefined);
      }
    }
    return this.roots.map((root) => ranges[root]);
  }

  /**
   * The gradient of the first root over the latest box, in reverse mode. An entry is undefined if the root may jump
   * along that axis. It means nothing unless the root is defined.
   */
  slopes(dimensions: number): Interval[] {
    const { nodes, inputs, ranges } = this;
    const gradient: Interval[] = new Array(dimensions).fill(ZERO);
    const adjoints: Interval[] = new Array(nodes.length).fill(ZERO);
    adjoints[this.roots[0]] = ONE;
    for (let i = this.roots[0]; i >= 0; i--) {
      const node = nodes[i];
      if (adjoints[i] === ZERO || node.indices === 0) continue;
      if (node.op === "index") gradient[node.value] = adjoints[i];
      const args = this.argumentsOf(i);
      const clipped = this.guards?.has(node) && !(args[limitedArgument(node)].lo > 0);
      for (let k = 0; k < args.length; k++) {
        if (node.args[k].indices === 0) continue;
        const partial = clipped ? UNDEFINED : partialOf(node, args, ranges[i], k);
        if (partial === ZERO) continue;
        const share = multiply(partial, adjoints[i]);
        const place = inputs[i][k];
        adjoints[place] = adjoints[place] === ZERO ? share : add(adjoints[place], share);
      }
    }
    return gradient;
  }

  private argumentsOf(i: number): Interval[] {
    const args: Interval[] = [];
    for (const place of this.inputs[i]) args.push(this.ranges[place]);
    return args;
  }

  /** The first root's range, with each end taken on the faces to which the root rises or falls. */
  private byMonotony(x: Variables, t: readonly Interval[]): Interval {
    const [whole] = this.over(x, t);
    if (!isDefined(whole)) return whole;
    const slopes = this.slopes(t.length);
    const end = (side: number): Interval =>
      this.over(
        x,
        t.map((axis, k) => uphillEnd(axis, scale(side, slopes[k]))),
      )[0];
    return between(end(-1).lo, end(1).hi);
  }

  /** The range of a node whose argument may only seem to leave its domain, as t − t² does under a root on [0, h]. */
  private atEndOfDomain(node: Node, args: Interval[], look?: (part: Enclosure) => Interval): Interval {
    const k = limitedArgument(node);
    const guard = this.guards?.get(node);
    if (guard) args[k] = between(Math.max(0, args[k].lo), Math.max(0, args[k].hi));
    else if (look && node.args[k].indices !== 0) {
      if (!this.parts.has(node)) this.parts.set(node, new Enclosure([node.args[k]]));
      args[k] = meet(args[k], look(this.parts.get(node) as Enclosure));
    }
    return guard === "positive" && node.op === "div" ? divideByPositive(args[0], args[1]) : rangeOf(node, args);
  }
}

/** The end of an axis at which a function with that slope is highest, or the whole axis if that is not known. */
export const uphillEnd = (axis: Interval, slope: Interval): Interval =>
  slope.lo >= 0 ? point(axis.hi) : slope.hi <= 0 ? point(axis.lo) : axis;

interface Signed {
  readonly range: Interval;
  readonly sign: number;
}

/** A sign that follows from those of the arguments. It serves where infinite bounds leave the range undefined. */
function signByRule({ op, value, weights }: Node, args: readonly Signed[]): number {
  // Zero has both signs.
  const has = (side: number, { range, sign }: Signed): boolean => sign === side || magnitude(range) === 0;
  if (op === "mul" || op === "div") return args[0].sign * args[1].sign;
  if (op === "power") return value % 2 === 0 || !Number.isInteger(value) ? 1 : args[0].sign;
  if (op === "sum") return [1, -1].find((side) => args.every((arg, k) => has(side * Math.sign(weights[k]), arg))) ?? 0;
  if (op === "select") return [1, -1].find((side) => has(side, args[2]) && has(side, args[3])) ?? 0;
  if (op !== "min" && op !== "max") return Number(unaryEntry(op)?.neverNegative === true);
  const side = op === "max" ? 1 : -1;
  return args.some((arg) => has(side, arg)) ? side : args.every((arg) => has(-side, arg)) ? -side : 0;
}

/** The signs of expressions, wherever they have a value, for x and t within their bounds. */
export function signsOver(
  lower: ArrayLike<number>,
  upper: ArrayLike<number>,
  indexLower: ArrayLike<number>,
  indexUpper: ArrayLike<number>,
): SignOf {
  const known = new Map<Node, Signed>();
  const rangeFrom = (node: Node, args: readonly Interval[]): Interval => {
    const { op, value, weights } = node;
    if (op === "constant") return constantRange(node);
    if (op === "variable") return between(lower[value], upper[value]);
    if (op === "index") return between(indexLower[value], indexUpper[value]);
    if (op === "sum") return args.reduce((sum, arg, k) => add(sum, scale(weights[k], arg)), ZERO);
    if (op === "form") return UNDEFINED;
    // Any real argument will do for these, and an unbounded variable is real.
    const bounded = unaryEntry(op)?.bounded;
    if (bounded && !Number.isFinite(args[0].hi - args[0].lo)) return bounded;
    return rangeOf(node, args);
  };
  const visit = (node: Node, args: Signed[]): Signed => {
    let found = known.get(node);
    if (!found) {
      const range = rangeFrom(
        node,
        args.map((arg) => arg.range),
      );
      found = { range, sign: range.lo >= 0 ? 1 : range.hi <= 0 ? -1 : signByRule(node, args) || 0 };
      known.set(node, found);
    }
    return found;
  };
  return (node) => (known.get(node) ?? fold([node], visit, (one) => known.has(one))[0]).sign;
}
