/** Checks a claim that no point is feasible, on the job's own constraints, and says what conflicts. */
import { sizesAt } from "../finite/model.ts";
import type { Problem } from "../job/problem.ts";
import { addScaled, EPS } from "../linalg/vectors.ts";
import { calculusOf } from "./calculus.ts";
import type { Cut } from "./method.ts";
import { describeSite } from "./sites.ts";

/** The weighted violation must not fall by more than this share along any variable. */
const LEVEL = 1e-3;
const NAMED = 4;

/**
 * Σ λ_i g_i is at most zero at any feasible point. If it is positive and stationary at x, then x minimises it, over
 * all the bounds when the problem is convex, and so no point is feasible. Undefined if the cuts do not show that.
 */
export function conflictAt(problem: Problem, x: Float64Array, cuts: readonly Cut[]): string | undefined {
  const calculus = calculusOf(problem);
  const n = x.length;
  const model = calculus.modelAt(cuts, 0);
  const [slopes, terms, blur, hessian] = [n, n, n, n * n].map((length) => new Float64Array(length));
  let level = 0;
  model.conditions.forEach((condition, i) => {
    const { value, gradient, noise } = condition.read(x);
    const { multiplier } = cuts[i];
    level += multiplier * value - 4 * Math.abs(multiplier) * noise;
    addScaled(slopes, multiplier, gradient);
    addScaled(terms, Math.abs(multiplier), gradient.map(Math.abs));
    condition.addHessian(x, hessian, multiplier);
    const aside = calculus.condition({ ...cuts[i], t: cuts[i].t.map((index) => index * (1 - 4 * EPS)) }).read(x);
    addScaled(
      blur,
      Math.abs(multiplier),
      gradient.map((slope, j) => Math.abs(aside.gradient[j] - slope) || 0),
    );
  });
  const sizes = sizesAt(model, x);
  // A slope is harmless if it is what cancellation leaves, or a rounded zero such as sin π, or if curvature soon ends it.
  const steep = (j: number): boolean => {
    const slope = Math.abs(slopes[j]);
    const cancelled = slope <= 256 * EPS * terms[j] || (slope <= 1e-7 * terms[j] && slope * sizes[j] <= LEVEL * level);
    const rounded = slope <= Math.min(blur[j], 1e-12);
    return !cancelled && !rounded && !(slope * slope <= LEVEL * level * hessian[j * n + j]);
  };
  const room = (j: number): number => (slopes[j] > 0 ? x[j] - problem.lower[j] : problem.upper[j] - x[j]);
  const pressed = [...x.keys()].filter(steep);
  if (!(level > 0) || pressed.some((j) => !(Math.abs(slopes[j]) * room(j) <= LEVEL * level))) return undefined;
  const own = cuts.filter(({ constraint }) => !problem.constraints[constraint].internal);
  const named = [...new Set(own.map((cut) => describeSite(problem, cut)))];
  const more = named.length > NAMED ? ` and ${named.length - NAMED} more` : "";
  const which = `${named.slice(0, NAMED).join("; ")}${more}${pressed.length ? ", within the bounds" : ""}`;
  return problem.convex
    ? `no point is feasible, which is proved, as the problem is convex: nothing satisfies ${which}`
    : `no feasible point was found, which is only a local finding, as the problem may not be convex: the violation is locally least for ${which}`;
}
