/**
 * The small problem behind a moving cut: to maximise z − ½ρ‖v‖², where v is the way from the cut's index t to a point u
 * of the box, in the lengths of its axes, and each term h_k = factor·(f_k(x, u) − margin) + rise·z is at most zero.
 *
 * From one x to the next the same terms usually hold the solution, so Newton's method on their KKT equations is tried
 * first. Otherwise SQP starts again from t.
 */

import { atOnce } from "../../common/steps.ts";
import type { Region } from "../../evaluate/point/region.ts";
import type { Condition, Smooth } from "../../evaluate/point/smooth.ts";
import type { Tape } from "../../evaluate/point/tape.ts";
import type { Goal } from "../../finite/model.ts";
import { descend } from "../../finite/sqp/sqp.ts";
import { solveLinear } from "../../linalg/dense.ts";
import { addScaled, clampInto, dot, EPS } from "../../linalg/vectors.ts";

/** The gradient of a cut is only as good as these multipliers, so they are found nearly to round-off. */
const GOAL: Goal = {
  tolerance: 1e-13,
  rowSlack: 1e-15,
  roundOffRoom: Infinity,
  restored: 1e-13,
  stationarity: 1e-8,
  sqpStationarity: 1e-10,
  newtonStationarity: 1e-10,
  negligibleGain: 1e-13,
  negligibleLeap: 1e-13,
  widened: () => GOAL,
};
/** Newton's method ends with a step of this share of each length and of the multipliers, which leaves about its square. */
const NEWTON = { steps: 8, short: 1e-8 };

export interface Term {
  /** f's tapes: in the indices alone, and in x and the indices together. */
  readonly inT: Tape;
  readonly joint: Tape;
  readonly factor: number;
  readonly margin: number;
  readonly rise: number;
  readonly equality: boolean;
}

export interface Solution {
  readonly status: "solved" | "stalled" | "blocked" | "undefined";
  readonly u: Float64Array;
  readonly z: number;
  /** The terms that have a multiplier. */
  readonly held: readonly { readonly term: Term; readonly multiplier: number }[];
}

/** The KKT equations, linearised in the free axes of v, then z, then the multipliers. */
export interface System {
  readonly axes: readonly number[];
  readonly matrix: Float64Array;
  readonly residuals: Float64Array;
  /** The Lagrangian's slope along every axis. */
  readonly slopes: Float64Array;
}

const excess = ({ inT, factor, margin }: Term, x: Float64Array, u: Float64Array): number =>
  factor * (inT.value(x, u) - margin);

export class InnerProblem {
  readonly lengths: Float64Array;
  private readonly box: Region;
  private readonly t: Float64Array;
  private readonly tie: number;
  private readonly terms: readonly Term[];

  /** `tie` is ρ. */
  constructor(box: Region, t: Float64Array, lengths: Float64Array, tie: number, terms: readonly Term[]) {
    this.box = box;
    this.t = t;
    this.lengths = lengths;
    this.tie = tie;
    this.terms = terms;
  }

  /** The same without its first term. */
  get rest(): InnerProblem {
    return new InnerProblem(this.box, this.t, this.lengths, this.tie, this.terms.slice(1));
  }

  /** ½ρ‖v‖² */
  costAt(u: Float64Array): number {
    const v = this.wayTo(u);
    return (this.tie / 2) * dot(v, v);
  }

  /** The highest z that the terms allow. */
  heightAt(x: Float64Array, u: Float64Array): number {
    return this.terms.reduce((z, term) => (term.rise ? Math.min(z, -excess(term, x, u) / term.rise) : z), Infinity);
  }

  systemAt(x: Float64Array, { u, z, held }: Solution): System {
    const { box, lengths, tie } = this;
    const d = u.length;
    const axes = [...u.keys()].filter((axis) => u[axis] > box.lower[axis] && u[axis] < box.upper[axis]);
    const [free, order] = [axes.length, axes.length + 1 + held.length];
    const [matrix, residuals, bends] = [order * order, order, d * d].map((size) => new Float64Array(size));
    const slopes = this.wayTo(u).map((v) => -tie * v);
    residuals[free] = 1;
    for (const [k, { term, multiplier }] of held.entries()) {
      const { value, gradient } = term.inT.read(x, u);
      const normal = gradient.map((slope, axis) => term.factor * slope * lengths[axis]);
      const row = free + 1 + k;
      term.inT.addHessian(bends, -multiplier * term.factor);
      addScaled(slopes, -multiplier, normal);
      residuals[free] -= multiplier * term.rise;
      residuals[row] = -term.factor * (value - term.margin) - term.rise * z;
      for (let i = 0; i <= free; i++)
        matrix[row * order + i] = matrix[i * order + row] = i < free ? -normal[axes[i]] : -term.rise;
    }
    for (const [i, axis] of axes.entries()) {
      residuals[i] = slopes[axis];
      for (const [j, other] of axes.entries())
        matrix[i * order + j] = bends[axis * d + other] * lengths[axis] * lengths[other] - (i === j ? tie : 0);
    }
    return { axes, matrix, residuals, slopes };
  }

  /** By Newton's method from the solution at another x. Undefined unless that leads to a KKT point, and one no lower than t. */
  follow(x: Float64Array, from: Solution): Solution | undefined {
    const { box, lengths, terms, t } = this;
    let at = from;
    for (let count = 0; count < NEWTON.steps; count++) {
      const { axes, matrix, residuals, slopes } = this.systemAt(x, at);
      const step = atOnce(solveLinear(matrix, residuals));
      if (!step?.every(Number.isFinite)) return undefined;
      const u = at.u.slice();
      for (const [i, axis] of axes.entries()) u[axis] -= step[i] * lengths[axis];
      const changes = step.subarray(axes.length + 1);
      const held = at.held.map(({ term, multiplier }, k) => ({ term, multiplier: multiplier - changes[k] }));
      if (axes.some((axis) => !(u[axis] > box.lower[axis] && u[axis] < box.upper[axis]))) return undefined;
      at = { status: "solved", u, z: at.z - step[axes.length], held };
      const pull = held.reduce((most, { multiplier }) => Math.max(most, Math.abs(multiplier)), 0);
      if (axes.some((_, i) => Math.abs(step[i]) > NEWTON.short)) continue;
      if (changes.some((change) => Math.abs(change) > NEWTON.short * pull)) continue;
      const { z } = at;
      const isMet = (term: Term): boolean =>
        held.some((one) => one.term === term && (term.equality || one.multiplier > 0)) ||
        (!held.some((one) => one.term === term) && !term.equality && excess(term, x, u) + term.rise * z <= 0);
      const isPressed = (slope: number, axis: number): boolean =>
        (slope <= 0 || u[axis] > box.lower[axis] || u[axis] === box.upper[axis]) &&
        (slope >= 0 || u[axis] < box.upper[axis] || u[axis] === box.lower[axis]);
      const isLower =
        !terms.some(({ equality }) => equality) && z - this.costAt(u) < this.heightAt(x, t) - NEWTON.short;
      return terms.every(isMet) && slopes.every(isPressed) && !isLower ? at : undefined;
    }
    return undefined;
  }

  /** By SQP, in w = (v, z). `hint` lends its multipliers, which give the first step the curvature of the rim. */
  climb(x: Float64Array, from: Float64Array = this.t, hint?: Solution): Solution {
    const { t, box, terms, lengths } = this;
    const d = t.length;
    const lower = Float64Array.of(...this.wayTo(box.lower), -Infinity);
    const upper = Float64Array.of(...this.wayTo(box.upper), Infinity);
    const coordinate = (v: number, axis: number): number =>
      v <= lower[axis] ? box.lower[axis] : v >= upper[axis] ? box.upper[axis] : t[axis] + v * lengths[axis];
    const placeOf = (w: Float64Array): Float64Array => clampInto(w.slice(0, d).map(coordinate), box.lower, box.upper);
    const conditions = terms.map((term) => conditionOf(term, x, lengths, placeOf));
    const model = { objective: tiedDown(this.tie, d), conditions, lower, upper, goal: GOAL, convex: false };
    const multipliers = new Float64Array(terms.length + d + 1);
    for (const { term, multiplier } of hint?.held ?? []) multipliers[terms.indexOf(term)] = multiplier;
    const found = atOnce(
      descend(model, { x: Float64Array.of(...this.wayTo(from), this.heightAt(x, from)), multipliers }, d),
    );
    const held = terms.flatMap((term, k) => (found.multipliers[k] ? [{ term, multiplier: found.multipliers[k] }] : []));
    return { status: found.status, u: placeOf(found.x), z: found.x[d], held };
  }

  private wayTo(u: ArrayLike<number>): Float64Array {
    return this.t.map((at, axis) => (u[axis] - at) / this.lengths[axis]);
  }
}

function conditionOf(
  term: Term,
  x: Float64Array,
  lengths: Float64Array,
  placeOf: (w: Float64Array) => Float64Array,
): Condition {
  const { inT, factor, margin, rise, equality } = term;
  const d = lengths.length;
  return {
    degree: Infinity,
    equality,
    value: (w) => excess(term, x, placeOf(w)) + rise * w[d],
    read(w) {
      const { value, gradient, noise } = inT.read(x, placeOf(w));
      return {
        value: factor * (value - margin) + rise * w[d],
        gradient: w.map((_, k) => (k < d ? factor * gradient[k] * lengths[k] : rise)),
        noise: Math.abs(factor) * noise + EPS * Math.abs(rise * w[d]),
      };
    },
    addHessian(w, out, weight) {
      const own = new Float64Array(d * d);
      inT.read(x, placeOf(w));
      inT.addHessian(own, weight * factor);
      for (let i = 0; i < d; i++)
        for (let j = 0; j < d; j++) out[i * (d + 1) + j] += own[i * d + j] * lengths[i] * lengths[j];
      return [];
    },
  };
}

/** ½ρ‖v‖² − z */
function tiedDown(tie: number, d: number): Smooth {
  const value = (w: Float64Array): number => (tie / 2) * dot(w.subarray(0, d), w.subarray(0, d)) - w[d];
  return {
    degree: 2,
    value,
    read: (w) => ({ value: value(w), gradient: w.map((v, k) => (k < d ? tie * v : -1)), noise: EPS * Math.abs(w[d]) }),
    addHessian(_, out, weight) {
      for (let k = 0; k < d; k++) out[k * (d + 2)] += weight * tie;
      return [];
    },
  };
}
