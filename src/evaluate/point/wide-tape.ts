/**
 * Derivatives in extended precision, rounded to doubles only at the end. After a change of basis, a slope is what is left
 * of huge terms that cancel, so the chain rule needs the extra digits as much as the value does.
 */

import type { Steps } from "../../common/steps.ts";
import { atOnce, due } from "../../common/steps.ts";
import { UNARY, unaryEntry } from "../../expression/functions/catalogue.ts";
import { WIDE, wideChoice, widePower } from "../../expression/wide-operations.ts";
import { addScaledAt, EPS, maxAbs } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { Curvature } from "./tape.ts";
import { Tape } from "./tape.ts";
import type { WideValues } from "./wide-values.ts";

/** For pacing: the multiplications that an operation in extended precision is as dear as. */
const WIDE_WORK = 50;

export class WideTape extends Tape {
  /** For each argument of each node, the node's derivative in it. */
  private readonly widePartials: W.Wide[] = Array.from(this.partials, (weight) => W.of(weight));
  private bending: Curvature | undefined;

  override gradient(): Float64Array {
    return Float64Array.from(this.wideGradient(), W.high);
  }

  /** Call it in the place of `gradient`. */
  wideGradient(): W.Wide[] {
    const { steps, widePartials, partials, leaves, places } = this;
    const { first, from, nodes } = this.order;
    const adjoints = nodes.map(() => W.ZERO).with(-1, W.ONE);
    for (let s = steps.length - 1; s >= 0; s--) {
      const i = steps[s];
      if (nodes[i].op !== "sum")
        for (const [k, slope] of this.wideSlopes(i).entries()) {
          widePartials[first[i] + k] = slope;
          partials[first[i] + k] = W.high(slope);
        }
      if (W.high(adjoints[i]) === 0) continue;
      for (let e = first[i]; e < first[i + 1]; e++)
        if (partials[e] !== 0 && this.varies(nodes[from[e]]))
          adjoints[from[e]] = W.add(adjoints[from[e]], W.multiply(adjoints[i], widePartials[e]));
    }
    for (const [i, adjoint] of adjoints.entries()) this.adjoints[i] = W.high(adjoint);
    const gradient = new Array<W.Wide>(this.size).fill(W.ZERO);
    for (const [k, leaf] of leaves.entries()) gradient[places[k]] = adjoints[leaf];
    return gradient;
  }

  /** The round-off that the same operations would have in doubles. */
  get doubleNoise(): number {
    return super.noise();
  }

  /** The operations have the extra digits, but the point and the value are doubles. */
  override noise(): number {
    const { leaves, adjoints, values } = this;
    const ends = leaves.reduce((sum, i) => sum + (Math.abs(adjoints[i] * values[i]) || 0), 0);
    return (EPS / 2) * (ends + Math.abs(values[values.length - 1])) + (W.WIDE_EPS / EPS) * this.doubleNoise;
  }

  override addHessian(out: Float64Array, weight = 1, firstRow = 0): void {
    atOnce(this.addRows(out, weight, firstRow));
  }

  override addHessianInSteps(out: Float64Array, weight: number): Steps {
    return this.addRows(out, weight, 0);
  }

  /** Σ adjoint · second derivative · the product of two arguments' gradients, over the nodes that bend. */
  private *addRows(out: Float64Array, weight: number, firstRow: number): Steps {
    this.bending ??= this.findCurvature();
    const { bent, starts, seconds } = this.bending;
    const { adjoints, size } = this;
    const { first, from } = this.order;
    const bends = Array.from(this.steps).filter((i) => starts[i] >= 0 && adjoints[i] !== 0);
    const gradients = yield* this.gradientsOf(bends.flatMap((i) => Array.from(from.subarray(first[i], first[i + 1]))));
    for (const i of bent) if (adjoints[i] !== 0) this.writeBends(i, seconds, starts[i]);
    for (const i of bends) {
      const args = Array.from(from.subarray(first[i], first[i + 1]), (arg) => gradients.get(arg) as Float64Array);
      for (const [p, left] of args.entries()) {
        for (const [q, right] of args.entries()) {
          const second = weight * adjoints[i] * seconds[starts[i] + p * args.length + q];
          for (let row = firstRow; row < size && second !== 0 && maxAbs(right) > 0; row++)
            if (left[row] !== 0) addScaledAt(out, (row - firstRow) * size, second * left[row], right, 0, size);
        }
      }
      if (due(size * size)) yield;
    }
  }

  /** The gradients of some nodes, in forward mode. */
  private *gradientsOf(wanted: readonly number[]): Steps<Map<number, Float64Array>> {
    const { steps, widePartials, partials, leaves, places } = this;
    const { first, from, nodes } = this.order;
    const gradients = new Map(wanted.map((i) => [i, new Float64Array(this.size)]));
    for (const column of (this.bending as Curvature).columns) {
      const tangents = nodes.map(() => W.ZERO).with(leaves[column], W.ONE);
      for (const i of steps)
        for (let e = first[i]; e < first[i + 1]; e++)
          if (partials[e] !== 0 && tangents[from[e]] !== W.ZERO)
            tangents[i] = W.add(tangents[i], W.multiply(widePartials[e], tangents[from[e]]));
      for (const [i, gradient] of gradients) gradient[places[column]] = W.high(tangents[i]);
      if (due(WIDE_WORK * partials.length)) yield;
    }
    return gradients;
  }

  /** Where a function does not state its derivative, the one in doubles serves. */
  private wideSlopes(i: number): W.Wide[] {
    const node = this.order.nodes[i];
    const { op, value: exponent } = node;
    const wide = this.wide as WideValues;
    const args = wide.argumentsOf(i);
    const [[a, b], v] = [args, wide.values[i]];
    if (op === "chebyshev") return [W.ONE];
    if (op === "mul") return [b, a];
    if (op === "div") return [W.divide(W.ONE, b), W.negate(W.divide(v, b))];
    if (op === "power") return [W.scale(exponent, widePower(a, exponent - 1))];
    if (op === "pow" && W.high(a) > 0) return [W.divide(W.multiply(b, v), a), W.multiply(v, WIDE.apply(UNARY.log, a))];
    if (op === "select" || op === "min" || op === "max") {
      const taken = wideChoice(node, args);
      return args.map((_, k) => W.of(Number(k === taken)));
    }
    const stated = unaryEntry(op)?.derivative?.(WIDE, a, v);
    return stated ? [stated] : this.slopes(i).map((slope) => W.of(slope));
  }
}
