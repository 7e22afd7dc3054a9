/**
 * A cut that moves with its index set, where that is given by conditions c_i(x, u) ≤ 0 which depend on the variables.
 *
 * A constraint g ≤ 0 holds on the set just if, at each u of the box, g ≤ 0 or some c_i > 0. So every feasible x has
 *
 *   ψ(x) = max over u of  min(g(x, u), −K·c_1(x, u), …, −K·c_m(x, u)) − ½ρ‖u − t‖²  ≤ 0,
 *
 * whichever local maximum is taken. This is the cut at the index t. It is a function of x alone, and a true relaxation.
 *
 * K is large, so while the set is there u stays on it, and follows its rim. By the envelope theorem the gradient is then
 * ∇g − Σ μ_i ∇c_i, with the multipliers μ of the rim. Where the set has vanished near t, the weight of g is zero, and the
 * cut says how far x is from bringing it back. So ψ is continuous, although the largest violation jumps there.
 *
 * The last term makes u unique where g is level along a face, and ties each cut to its own hill. It costs nothing at the
 * x where t is a peak. inner-problem.ts finds the maximum.
 */

import { memoised } from "../../common/memo.ts";
import { atOnce } from "../../common/steps.ts";
import { tapeOf } from "../../evaluate/point/compiled-tape.ts";
import type { Region } from "../../evaluate/point/region.ts";
import type { Condition, Reading } from "../../evaluate/point/smooth.ts";
import type { Tape } from "../../evaluate/point/tape.ts";
import type { Node } from "../../expression/node.ts";
import { addOuter, solveLinear } from "../../linalg/dense.ts";
import { addScaled, EPS, maxAbs, sameEntries, unit } from "../../linalg/vectors.ts";
import { InnerProblem, type Solution, type Term } from "./inner-problem.ts";

/**
 * K, as a multiple of the ratio of the slopes, and the share of its size by which each condition is loosened. That keeps a
 * solution which rests on an empty set clear of the edge where the set appears. A cut levels off when the violation is K
 * times the set's depth, so it starts `steep`. But a solver only creeps along a curved edge that is so steep, and a cut that
 * has seen its set empty turns `gentle` for good.
 */
const RIMS = { steep: { steepness: 1e5, margin: 1e-12 }, gentle: { steepness: 10, margin: 1e-10 } };
/** The margin also holds this multiple of the condition's round-off. */
const NOISE_MARGIN = 256;
/** ρ, as shares of g's slope and curvature. Less would follow peaks farther, but let a cut jump to another hill. */
const TIE = { slope: 0.05, curvature: 0.1, least: 1e-6 };
/** Where a slope vanishes, this share of the curvature, or of the terms, gives a function its size. */
const FALLBACK = 1e-3;

/** A function's tapes: in the indices alone, and in x and the indices together. */
const tapesOf = memoised((node: Node) => {
  let tapes: { inT: Tape; joint: Tape } | undefined;
  return (n: number, d: number) => (tapes ??= { inT: tapeOf(node, 0, d), joint: tapeOf(node, n, d) });
});

/** The inner problem, whose z is in units of `size`, which is that of g. */
interface Scaled {
  readonly inner: InnerProblem;
  readonly size: number;
}

/** The inner solution at one x, and the cut there. */
interface Maximum extends Solution {
  readonly x: Float64Array;
  readonly reading: Reading;
}

/** The formulas of one piece and of its set. */
export interface Formulas {
  readonly piece: Node;
  /** The conditions that may empty the set, and those that u always keeps to. */
  readonly rims: readonly Node[];
  readonly walls: readonly Node[];
  readonly equations: readonly Node[];
}

export class MovingCut implements Condition {
  readonly degree = Infinity;
  readonly equality = false;
  private readonly formulas: Formulas;
  private readonly box: Region;
  private readonly t: Float64Array;
  /** Its scales are taken at the first x, and then kept until the cut turns gentle. */
  private known: Scaled | undefined;
  private rims = RIMS.steep;
  private latest: Maximum | undefined;

  constructor(formulas: Formulas, box: Region, t: Float64Array) {
    this.formulas = formulas;
    this.box = box;
    this.t = t;
  }

  value(x: Float64Array): number {
    return this.read(x).value;
  }

  read(x: Float64Array): Reading {
    return this.maximumAt(x).reading;
  }

  /** Where the cut has gone. */
  placeAt(x: Float64Array): Float64Array {
    return this.maximumAt(x).u;
  }

  /** The value without the margins, which is what the multiplier prices. */
  exactValue(x: Float64Array): number {
    const { reading, held } = this.maximumAt(x);
    const margins = held.reduce((sum, { term, multiplier }) => sum + multiplier * term.factor * term.margin, 0);
    return reading.value - this.scaledAt(x).size * margins;
  }

  /** ∇²ψ = Λ_xx − Bᵀ M⁻¹ B, where M is the inner KKT matrix, and B the derivative in x of its equations. */
  addHessian(x: Float64Array, out: Float64Array, weight: number): Iterable<void> {
    const maximum = this.maximumAt(x);
    const { inner, size } = this.scaledAt(x);
    const { u, held } = maximum;
    const { axes, matrix } = inner.systemAt(x, maximum);
    const [n, all, order] = [x.length, x.length + u.length, axes.length + 1 + held.length];
    const bends = new Float64Array(all * all);
    const pushes = Array.from({ length: order }, () => new Float64Array(n));
    for (const [k, { term, multiplier }] of held.entries()) {
      addScaled(pushes[axes.length + 1 + k], -term.factor, term.joint.read(x, u).gradient.subarray(0, n));
      term.joint.addHessian(bends, -multiplier * term.factor);
    }
    for (const [i, axis] of axes.entries())
      addScaled(pushes[i], inner.lengths[axis], bends.subarray((n + axis) * all, (n + axis) * all + n));
    const own = new Float64Array(n * n).map((_, k) => bends[Math.floor(k / n) * all + (k % n)]);
    for (const [i, push] of pushes.entries()) {
      const response = new Float64Array(n);
      for (const [j, share] of atOnce(solveLinear(matrix.slice(), unit(order, i)))?.entries() ?? [])
        addScaled(response, share, pushes[j]);
      addOuter(own, -1, push, response);
    }
    if (own.every(Number.isFinite)) addScaled(out, weight * size, own);
    return [];
  }

  private scaledAt(x: Float64Array): Scaled {
    if (this.known) return this.known;
    const { formulas, t, rims } = this;
    const d = t.length;
    const lengths = this.box.lengthsAt(t).map((length) => length || 1);
    const measured = (node: Node) => {
      const tapes = tapesOf(node)(x.length, d);
      const { value, gradient, noise } = tapes.inT.read(x, t);
      const hessian = new Float64Array(d * d);
      tapes.inT.addHessian(hessian);
      const [slope, curvature, terms] = [
        maxAbs(gradient.map((entry, axis) => entry * lengths[axis])),
        maxAbs(hessian.map((entry, k) => entry * lengths[k % d] * lengths[Math.floor(k / d)])),
        Math.max(Math.abs(value), noise / EPS),
      ].map((size) => (size < Infinity ? size : 0));
      return { tapes, slope, curvature, terms, size: slope + FALLBACK * (curvature + terms) || 1 };
    };
    const termOf = (node: Node, rise: number, equality = false): Term => {
      const { tapes, size, terms } = measured(node);
      const margin = rise ? rims.margin * size + NOISE_MARGIN * EPS * terms : 0;
      return { ...tapes, factor: 1 / size, margin, rise, equality };
    };
    const g = measured(formulas.piece);
    const tie = (TIE.slope * g.slope + TIE.curvature * g.curvature) / g.size + TIE.least;
    const terms = [
      { ...g.tapes, factor: -1 / g.size, margin: 0, rise: 1, equality: false },
      ...formulas.rims.map((rim) => termOf(rim, 1 / rims.steepness)),
      ...formulas.walls.map((wall) => termOf(wall, 0)),
      ...formulas.equations.map((equation) => termOf(equation, 0, true)),
    ];
    this.known = { inner: new InnerProblem(this.box, t, lengths, tie, terms), size: g.size };
    return this.known;
  }

  private maximumAt(x: Float64Array): Maximum {
    const { latest } = this;
    if (latest && sameEntries(latest.x, x)) return latest;
    const { inner } = this.scaledAt(x);
    const hint = latest?.status === "solved" ? latest : undefined;
    let found = (hint && inner.follow(x, hint)) ?? inner.climb(x, this.t, hint);
    if (found.status === "undefined" && this.formulas.rims.length) {
      // A formula need have a value only on its set. So the cut starts again from deep inside that, unless it is empty.
      const deepest = inner.rest.climb(x);
      found = deepest.z > 0 ? inner.climb(x, deepest.u) : deepest;
    }
    // Only the term of g has a negative factor.
    const isEmpty = found.status === "solved" && found.z < 0 && found.held.every(({ term }) => term.factor > 0);
    if (isEmpty && this.rims === RIMS.steep) {
      [this.rims, this.known, this.latest] = [RIMS.gentle, undefined, undefined];
      return this.maximumAt(x);
    }
    this.latest = { ...found, x: x.slice(), reading: this.readingOf(x, found) };
    return this.latest;
  }

  /** The value is the Lagrangian's, whose error is of second order in that of the solution, and has no factor K. */
  private readingOf(x: Float64Array, { status, u, z, held }: Solution): Reading {
    const { inner, size } = this.scaledAt(x);
    const gradient = new Float64Array(x.length);
    // Equations that cannot be met leave the set empty.
    if (status === "undefined" || status === "blocked")
      return { value: status === "blocked" ? -size : NaN, gradient, noise: 0 };
    let [height, noise] = [z, 0];
    for (const { term, multiplier } of held) {
      const reading = term.joint.read(x, u);
      const weight = -multiplier * term.factor;
      height += weight * (reading.value - term.margin) - multiplier * term.rise * z;
      noise += Math.abs(weight) * reading.noise;
      addScaled(gradient, size * weight, reading.gradient.subarray(0, x.length));
    }
    if (status === "stalled") height = Math.min(height, inner.heightAt(x, u));
    return { value: size * (height - inner.costAt(u)), gradient, noise: size * noise };
  }
}
