/**
 * A finite subproblem sees each constraint at fixed indices, and misses the curvature that comes from its peaks moving
 * with x. Added to the objective, that curvature turns an exchange step into a Newton step on the reduced problem,
 * while the cuts still choose the active set and hold the step in.
 */

import type { Steps } from "../../common/steps.ts";
import { mapInSteps } from "../../common/steps.ts";
import type { Smooth } from "../../evaluate/point/smooth.ts";
import { READING } from "../../evaluate/point/smooth.ts";
import type { Problem } from "../../job/problem.ts";
import { multiply } from "../../linalg/dense.ts";
import { addScaled, dot, dotSize, EPS, maxAbs, moved } from "../../linalg/vectors.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { nearest } from "../../search/points/nearest.ts";
import { addShift, faceOfPeak } from "../../search/points/sensitivity.ts";

/** A peak that would cross its axis so many times as x doubles is too flat to promise any curvature. */
const RESTLESS = 1e6;

/** A hill reaches no farther than this share of an axis, and is quadratic to within this share of its fall. */
const HILL = 0.01;
const FIT = 0.3;

export interface Curvature {
  /** Σ λ_j ∇_xt g (−∇_tt g)⁻¹ ∇_tx g, over the faces of the peaks. */
  readonly matrix: Float64Array;
  /** Whether an index point lies on the side of one of those peaks. A cut there would count the same curvature again. */
  covers(point: IndexPoint): boolean;
}

/** `slack` is as for `peakAt`. */
export function* peakCurvature(
  problem: Problem,
  x: Float64Array,
  peaks: readonly Cut[],
  slack?: number,
): Steps<Curvature> {
  const calculus = calculusOf(problem);
  const matrix = new Float64Array(x.length ** 2);
  const found = yield* mapInSteps(peaks, x.length * (x.length + 10 * READING), (peak) => {
    const { peak: face, expansion, response } = faceOfPeak(calculus, x, peak, slack);
    if (!expansion || !response) return [];
    const lengths = calculus.region(peak.constraint).lengthsAt(peak.t);
    const steady = face.axes.every((axis, k) => {
      const speed = maxAbs(response.slopes[k].map((slope, j) => slope * Math.max(1, Math.abs(x[j]))));
      return speed < RESTLESS * lengths[axis];
    });
    const rising = face.axes.reduce((sum, axis, k) => sum + dot(expansion.mixed[axis], response.slopes[k]), 0) > 0;
    if (!steady || !rising) return [];
    addShift(matrix, peak.multiplier, face, expansion, response);
    return [{ ...face, height: expansion.value, hessian: response.hessian }];
  });
  const hills = found.flat();
  const covers = (point: IndexPoint): boolean => {
    const hill = nearest(problem, point, hills, HILL);
    const offset = hill && moved(point.t, -1, hill.t);
    if (!offset?.some(Boolean) || !hill || offset.some((move, axis) => move !== 0 && !hill.axes.includes(axis)))
      return false;
    const fall = -dot(offset, multiply(hill.hessian, offset)) / 2;
    return Math.abs(hill.height - calculus.value(x, point) - fall) <= FIT * fall;
  };
  return { matrix, covers };
}

/** f(x) + ½ (x − centre)ᵀ matrix (x − centre) */
export function withCurvature(objective: Smooth, centre: Float64Array, matrix: Float64Array): Smooth {
  const read: Smooth["read"] = (x) => {
    const { value, gradient, noise } = objective.read(x);
    const step = moved(x, -1, centre);
    const pull = multiply(matrix, step);
    return {
      value: value + dot(step, pull) / 2,
      gradient: moved(gradient, 1, pull),
      noise: noise + EPS * dotSize(x, pull),
    };
  };
  return {
    degree: Math.max(2, objective.degree),
    read,
    value: (x) => read(x).value,
    *addHessian(x, out, weight) {
      if (objective.degree > 1) yield* objective.addHessian(x, out, weight);
      addScaled(out, weight, matrix);
    },
  };
}
