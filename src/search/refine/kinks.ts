/** Finds a local maximum where there are no derivatives to follow: on a kink, a cusp or a jump. */

import { memoised } from "../../common/memo.ts";
import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import { tapeOf } from "../../evaluate/point/compiled-tape.ts";
import { Evaluator } from "../../evaluate/point/scalar.ts";
import type { Tape } from "../../evaluate/point/tape.ts";
import type { IndexProgram } from "../../evaluate/program.ts";
import { isSwitch, type Node } from "../../expression/node.ts";
import { RowSpace } from "../../linalg/dense.ts";
import { EPS, norm } from "../../linalg/vectors.ts";
import type { ConstraintFunction } from "../constraint-at-x.ts";
import type { Peak } from "../index-point.ts";
import { ascend } from "./ascend.ts";

const MOST_ROUNDS = 200;
const MOST_SWITCHES = 256;
/** The slopes on the two sides of a corner are read this share of the spacing away from it. */
const BESIDE = 1e-6;

/** For a root of an even power, such as (u²)^(1/3), the u whose zero is a cusp. */
function cuspOf({ op, value, args }: Node): Node | undefined {
  if (op !== "sqrt" && !(op === "power" && value > 0 && value < 1)) return undefined;
  const inner = args[0].op === "sum" && args[0].args.length === 1 ? args[0].args[0] : args[0];
  return inner.op === "power" && inner.value % 2 === 0 ? inner.args[0] : undefined;
}

/** For each `abs`, `min`, `max`, `ifelse` and cusp, functions of the indices that are zero where it changes branch. */
class Switches {
  readonly nodes: readonly Node[];
  /** None of them is a jump or a cusp. */
  readonly onlyKinks: boolean;
  private readonly dimensions: number;
  private readonly tapes = new Map<string, Tape>();
  private readonly branches = memoised((node: Node) => new Evaluator(node.args));

  constructor({ nodes, dimensions }: IndexProgram) {
    const moves = (node: Node): boolean =>
      (node.op === "select" ? node.args[0].indices | node.args[1].indices : node.indices) !== 0;
    this.nodes = nodes.filter((node) => (isSwitch(node) || cuspOf(node)) && moves(node)).slice(0, MOST_SWITCHES);
    this.onlyKinks = this.nodes.every((node) => node.op !== "select" && !cuspOf(node));
    this.dimensions = dimensions;
  }

  private difference(owner: Node, args: readonly Node[]): Tape {
    const key = args.map(({ id }) => id).join();
    // It stands where its owner does, which is after its arguments.
    if (!this.tapes.has(key))
      this.tapes.set(
        key,
        tapeOf({ ...owner, op: "sum", args, weights: [1, -1].slice(0, args.length) }, 0, this.dimensions),
      );
    return this.tapes.get(key) as Tape;
  }

  /** For `min` and `max`, those between the leading branch at t and its nearest rivals. */
  of(node: Node, uniforms: Float64Array, t: Float64Array): Tape[] {
    const cusp = cuspOf(node);
    if (cusp) return [this.difference(node, [cusp])];
    if (node.op === "abs" || node.op === "select") return [this.difference(node, node.args.slice(0, 2))];
    const values = this.branches(node).all(uniforms, t);
    const ranked = node.args
      .map((_, k) => k)
      .sort((i, j) => (node.op === "min" ? 1 : -1) * (values[i] - values[j]) || 0);
    return ranked
      .slice(1, 1 + t.length)
      .map((rival) => this.difference(node, [node.args[ranked[0]], node.args[rival]]));
  }
}

export const switchesOf = memoised((program: IndexProgram) => new Switches(program));

const better = (a: Peak, b: Peak): Peak => (b.value > a.value ? b : a);

/** The best peak on the switches near t, or just to either side of one, since a jump has its maximum on one side only. */
export function settle(g: ConstraintFunction, piece: number, from: Float64Array, held: readonly Tape[]): Peak {
  const { region } = g;
  const measure = (t: Float64Array | undefined): Peak => g.peak(piece, t ?? from, g.height(piece, t));
  let best = measure(region.project(from, held));
  if (best.value === -Infinity) return best;
  for (const tape of held) {
    const { t } = best;
    const { value, gradient, noise } = tape.read(region.uniforms, t);
    const normal = region.scaled(gradient);
    const aside = (2 * Math.abs(value) + 4 * noise + EPS ** 2 * norm(normal)) / norm(normal) ** 2;
    if (aside < Infinity)
      for (const side of [-1, 1]) best = better(best, measure(region.project(region.stepped(t, side * aside, normal))));
  }
  return best;
}

/**
 * The peak of a function of one index, if it is the first switch uphill of the start, within `spacing`. A table has a peak
 * on every other knot, and Newton's method would take a hundred steps to close in on each.
 */
export function cornerNear(g: ConstraintFunction, start: Peak, spacing: number): Peak | undefined {
  const { region, program } = g;
  const switches = switchesOf(program);
  if (program.dimensions > 1 || !switches.nodes.length) return undefined;
  const tape = g.tape(start.piece);
  const slopeAt = (t: Float64Array): number => tape.read(region.uniforms, t).gradient[0];
  const [uphill, width] = [Math.sign(slopeAt(start.t)), region.widths[0]];
  let nearest: { held: Tape; distance: number } | undefined;
  for (const held of switches.nodes.flatMap((node) => switches.of(node, region.uniforms, start.t))) {
    const distance = (-uphill * held.value(region.uniforms, start.t)) / held.gradient()[0] / width;
    if (distance > -BESIDE * spacing && distance < (nearest?.distance ?? spacing)) nearest = { held, distance };
  }
  const corner = nearest && settle(g, start.piece, start.t, [nearest.held]);
  if (!corner || !(corner.value >= start.value)) return undefined;
  const falls = (side: number): boolean => {
    const t = corner.t.map((at) => at + side * BESIDE * spacing * width);
    return g.height(start.piece, region.project(t)) < corner.value && side * slopeAt(t) < 0;
  };
  return falls(-1) && falls(1) ? corner : undefined;
}

/** Compass search along the switches that are held, with steps that shrink until they no longer move the point. */
function* compass(g: ConstraintFunction, start: Peak, spacing: number, held: readonly Tape[]): Steps<Peak> {
  const { region } = g;
  let peak = start;
  for (let round = 0, step = spacing; round < MOST_ROUNDS && step > EPS ** 2; round++) {
    const from = peak;
    const normals = [...region.equations, ...held].map((tape) =>
      region.scaled(tape.read(region.uniforms, from.t).gradient),
    );
    let telling = false;
    for (const direction of new RowSpace(normals, from.t.length).nullSpace()) {
      for (const side of [step, -step]) {
        const trial = settle(g, peak.piece, region.stepped(peak.t, side, direction), held);
        telling ||= trial.value !== from.value;
        peak = better(peak, trial);
        if (due(g.work * (1 + held.length) ** 2)) yield;
      }
    }
    if (!telling || (held.length && step < EPS)) break;
    step = peak === from ? step / 3 : Math.min(1.5 * step, 0.25);
  }
  return peak;
}

export function* searchKinks(g: ConstraintFunction, start: Peak, spacing: number): Steps<Peak> {
  const { region, program } = g;
  const switches = switchesOf(program);
  let peak = start;
  // Each pass may end on one more switch, along which the next one slides.
  for (let pass = 0; pass < start.t.length; pass++) {
    const from = peak;
    // A cut counts as a switch, since a slope that is infinite across it stops Newton's method too.
    const near = [
      ...switches.nodes.flatMap((node) => switches.of(node, region.uniforms, from.t)),
      ...region.inequalities,
    ]
      .map((tape) => {
        const { value, gradient } = tape.read(region.uniforms, from.t);
        return { tape, distance: Math.abs(value) / norm(region.scaled(gradient)) };
      })
      .filter(({ distance }) => distance <= 2 * spacing)
      .sort((a, b) => a.distance - b.distance);
    for (let count = 1; count <= Math.min(near.length, from.t.length); count++) {
      const held = near.slice(0, count).map(({ tape }) => tape);
      const on = settle(g, from.piece, from.t, held);
      if (on.value === -Infinity) continue;
      // Along a kink the function is smooth again. Along a cusp or a jump it may not be.
      const slid = yield* ascend(g, on, spacing, held);
      peak = better(peak, slid.settled && switches.onlyKinks ? slid.peak : yield* compass(g, slid.peak, spacing, held));
    }
    if (peak === from) break;
  }
  return yield* compass(g, peak, spacing, []);
}
