/**
 * The same problem in other coordinates and units, in which it is better scaled. With x = origin + Σ w_k · columns_k,
 * the new problem is to minimise (f − offset) / cost over w, subject to g_k / units_k ≤ 0. It is an ordinary `Problem`,
 * so every method, search and proof applies to it. In doubles the factors are powers of two, which change no digit.
 */

import type { Node } from "../expression/node.ts";
import { fold, ROUNDED } from "../expression/node.ts";
import { packedLength } from "../linalg/symmetric.ts";
import { clamp, maxAbs } from "../linalg/vectors.ts";
import * as W from "../linalg/wide/wide.ts";
import { movementWith, nodesIn } from "./moving/movement.ts";
import type { Constraint, Problem } from "./problem.ts";
import { NO_AXES } from "./problem.ts";

export interface Units {
  /** The size of each entry of x. In a matrix, each is the geometric mean of the two on the diagonal. */
  readonly sizes: Float64Array;
  /** The size of the objective. */
  readonly cost: number;
  /** The size of each constraint. */
  readonly constraints: Float64Array;
}

/** What extended precision adds: a new origin, and a basis for some of the variables. */
export interface Frame {
  readonly origin: readonly W.Wide[];
  /** The objective at the origin. */
  readonly offset: W.Wide;
  /** The entries of x that are mixed, and for each the column that takes the place of its size. Their bounds become constraints. */
  readonly mixed: readonly number[];
  readonly columns: readonly (readonly W.Wide[])[];
}

export const plainUnits = ({ size, constraints }: Problem): Units => ({
  sizes: new Float64Array(size).fill(1),
  cost: 1,
  constraints: new Float64Array(constraints.length).fill(1),
});

export const powerOfTwo = (size: number): number => 2 ** clamp(Math.round(Math.log2(size)), -900, 900);

export class Posing {
  /** The problem as the job has it, and as it is solved. The former's constraints come first in the latter. */
  readonly given: Problem;
  readonly problem: Problem;
  readonly units: Units;
  readonly frame: Frame | undefined;
  /** Neither the coordinates nor any unit differs from the job's. */
  readonly plain: boolean;

  /** With a frame, the problem must be in extended precision. It then starts at the frame's origin. */
  constructor(given: Problem, units: Units, frame?: Frame) {
    this.given = given;
    this.units = units;
    this.frame = frame;
    this.plain = !frame && [units.cost, ...units.sizes, ...units.constraints].every((size) => size === 1);
    this.problem = this.plain ? given : this.posed();
  }

  /** A point in the job's coordinates, with all its digits. */
  widePoint(w: Float64Array): W.Wide[] {
    const { frame, units, given } = this;
    const x = Array.from(w, (value, j) => W.of(value * units.sizes[j]));
    if (!frame) return x;
    const steps = frame.mixed.map((j) => W.of(w[j]));
    for (const [i, j] of frame.mixed.entries())
      x[j] = W.dot(
        frame.columns.map((column) => column[i]),
        steps,
      );
    return x.map((step, j) => {
      const value = W.add(frame.origin[j], step);
      const [low, high] = [W.of(given.lower[j]), W.of(given.upper[j])];
      const own = !frame.mixed.includes(j);
      if (W.compare(value, low) < 0 || (own && w[j] <= this.problem.lower[j])) return low;
      return W.compare(value, high) > 0 || (own && w[j] >= this.problem.upper[j]) ? high : value;
    });
  }

  /** The same, rounded. */
  point(w: Float64Array): Float64Array {
    return this.frame ? Float64Array.from(this.widePoint(w), W.high) : w.map((value, j) => value * this.units.sizes[j]);
  }

  /** What is minimised, in the job's units, from its value here. */
  value(posed: number): number {
    return this.frame ? W.high(W.add(this.frame.offset, W.of(posed * this.units.cost))) : posed * this.units.cost;
  }

  /** The cuts of the job's own constraints, with their multipliers in its units. */
  cuts<Cut extends { constraint: number; multiplier: number }>(posed: readonly Cut[]): Cut[] {
    const { cost, constraints } = this.units;
    return posed
      .filter(({ constraint }) => constraint < constraints.length)
      .map((cut) => ({ ...cut, multiplier: (cut.multiplier * cost) / constraints[cut.constraint] }));
  }

  private posed(): Problem {
    const { given, units, frame } = this;
    const { graph } = given;
    const { sizes } = units;
    const rewritten = this.rewriter([
      given.objective,
      given.writtenObjective,
      ...given.lifts.map(({ original }) => original),
      ...given.constraints.flatMap(({ pieces, whole, movement }) => [
        ...pieces,
        ...(whole?.pieces ?? []),
        ...nodesIn(movement),
      ]),
    ]);
    const less = (node: Node, offset: W.Wide | undefined, size: number): Node =>
      graph.scale(1 / size, offset ? graph.sub(rewritten(node), graph.wide(offset)) : rewritten(node));
    const inUnit = (constraint: Constraint, unit: number): Constraint => ({
      ...constraint,
      unit: unit * (constraint.unit ?? 1),
      pieces: constraint.pieces.map((piece) => less(piece, undefined, unit)),
      ...(constraint.movement && {
        movement: movementWith(constraint.movement, rewritten, (piece) => less(piece, undefined, unit)),
      }),
      ...(constraint.whole && { whole: inUnit(constraint.whole, unit) }),
    });
    const coordinates = (x: Float64Array, unmixed: number): Float64Array =>
      x.map((value, j) => {
        if (!frame) return value / sizes[j];
        return frame.mixed.includes(j) ? unmixed : W.high(W.subtract(W.of(value), frame.origin[j])) / sizes[j];
      });
    return {
      ...given,
      variables: given.variables.map((one) => ({
        ...one,
        unit:
          (one.unit ?? 1) *
          maxAbs(sizes.subarray(one.offset, one.offset + (one.kind === "psd" ? packedLength(one.size) : one.size))),
      })),
      objective: less(given.objective, frame?.offset, units.cost),
      writtenObjective: rewritten(given.writtenObjective),
      lifts: given.lifts.map(({ position, original }) => ({
        position,
        original: less(original, frame?.origin[position], sizes[position]),
      })),
      constraints: [...given.constraints.map((one, k) => inUnit(one, units.constraints[k])), ...this.mixedBounds()],
      lower: coordinates(given.lower, -Infinity),
      upper: coordinates(given.upper, Infinity),
      start: frame ? new Float64Array(given.size) : coordinates(given.start, 0),
    };
  }

  /** Gives any of the roots as an expression in w. */
  private rewriter(roots: readonly Node[]): (root: Node) => Node {
    const { graph } = this.given;
    const { sizes } = this.units;
    if (!this.frame && sizes.every((size) => size === 1)) return (root) => root;
    const visit = (node: Node, args: Node[]): Node => {
      if (node.degree === 0) return node;
      if (node.op === "form") {
        const weights = Float64Array.from(node.weights, (weight, k) => weight * sizes[node.value + k]);
        return graph.form(node.value, weights, node.name === ROUNDED);
      }
      return node.op === "variable" ? this.variable(node.value) : graph.like(node, args);
    };
    const copies = fold(roots, visit, ({ degree }) => degree === 0);
    const byRoot = new Map(roots.map((root, k) => [root, copies[k]]));
    return (root) => byRoot.get(root) as Node;
  }

  /** The job's variable as an expression in w. A weight is a double, so each entry of a column makes two terms. */
  private variable(j: number): Node {
    const { frame, given, units } = this;
    const { graph } = given;
    if (!frame) return graph.scale(units.sizes[j], graph.variable(j));
    const row = frame.mixed.indexOf(j);
    const [places, entries] =
      row < 0 ? [[j], [W.of(units.sizes[j])]] : [frame.mixed, frame.columns.map((column) => column[row])];
    return graph.sum(
      [...places.flatMap((place) => [graph.variable(place), graph.variable(place)]), graph.wide(frame.origin[j])],
      [...entries.flatMap((entry) => [W.low(entry), W.high(entry)]), 1],
    );
  }

  private mixedBounds(): Constraint[] {
    const { frame, given } = this;
    const { graph } = given;
    return (frame?.mixed ?? []).flatMap((j, row) => {
      const unit = powerOfTwo(maxAbs(frame?.columns.map((column) => W.high(column[row])) ?? []) || 1);
      const pieces = [given.lower[j], given.upper[j]].flatMap((bound, side) =>
        Number.isFinite(bound)
          ? [graph.scale((side ? 1 : -1) / unit, graph.sub(this.variable(j), graph.constant(bound)))]
          : [],
      );
      const bound = { name: "a bound", family: [], set: NO_AXES, pieces, unit, equality: false, internal: true };
      return pieces.length ? [bound] : [];
    });
  }
}
