/** Checks a claim that no point is feasible, on the job's own constraints, and says what conflicts. */

import type { Steps } from "../common/steps.ts";
import { due } from "../common/steps.ts";
import { READING } from "../evaluate/point/smooth.ts";
import { type Model, sizesAt } from "../finite/model.ts";
import { solveNlp } from "../finite/nlp.ts";
import type { Problem } from "../job/problem.ts";
import { addScaled } from "../linalg/vectors.ts";
import type { Cut, IndexPoint } from "../search/index-point.ts";
import { cutsOf, pullOf } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { describePoint } from "../search/points/describe.ts";
import type { Evidence } from "./context.ts";
import { INFEASIBLE, ROUND_OFF } from "./thresholds.ts";
import { vanishingSlopeNear } from "./vanishing-slopes.ts";

const NAMED = 4;
/** How often the cuts may be moved, for one variable at a time. */
const MOVES = 6;

export interface Conflict extends Evidence {
  readonly kind: "infeasible";
  readonly message: string;
}

interface Balance {
  /** Σ λ_i g_i is positive beyond its round-off. */
  readonly violated: boolean;
  /** The variables along which it falls, were it not for their bounds. */
  readonly pressed: readonly number[];
  /** Those of them that have room to lower it. */
  readonly loose: readonly number[];
}

/**
 * Σ λ_i g_i is at most zero at any feasible point. If it is positive and stationary at x, then x minimises it, over
 * all the bounds when the problem is convex, and so no point is feasible.
 */
function* balanceAt(problem: Problem, x: Float64Array, cuts: readonly Cut[]): Steps<Balance> {
  const calculus = calculusOf(problem);
  const n = x.length;
  const [slopes, terms, blur, hessian] = [n, n, n, n * n].map((length) => new Float64Array(length));
  let level = 0;
  for (const cut of cuts) {
    const condition = calculus.condition(cut);
    const { value, gradient, noise } = condition.read(x);
    const { multiplier } = cut;
    level += multiplier * value - INFEASIBLE.noise * Math.abs(multiplier) * noise;
    addScaled(slopes, multiplier, gradient);
    addScaled(terms, Math.abs(multiplier), gradient.map(Math.abs));
    yield* condition.addHessian(x, hessian, multiplier);
    const aside = calculus.condition({ ...cut, t: cut.t.map((index) => index * (1 - ROUND_OFF.position)) }).read(x);
    addScaled(
      blur,
      Math.abs(multiplier),
      gradient.map((slope, j) => Math.abs(aside.gradient[j] - slope) || 0),
    );
    if (due(3 * READING * n)) yield;
  }
  const sizes = sizesAt(x);
  // A slope is harmless if it is what cancellation leaves, or a rounded zero such as sin π, or if curvature soon ends it.
  const steep = (j: number): boolean => {
    const slope = Math.abs(slopes[j]);
    const cancelled =
      slope <= ROUND_OFF.sum * terms[j] ||
      (slope <= INFEASIBLE.cancelled * terms[j] && slope * sizes[j] <= INFEASIBLE.fall * level);
    const rounded = slope <= Math.min(blur[j], INFEASIBLE.roundedZero);
    return !cancelled && !rounded && !(slope * slope <= INFEASIBLE.fall * level * hessian[j * n + j]);
  };
  const room = (j: number): number => (slopes[j] > 0 ? x[j] - problem.lower[j] : problem.upper[j] - x[j]);
  const pressed = [...x.keys()].filter(steep);
  const loose = pressed.filter((j) => !(Math.abs(slopes[j]) * room(j) <= INFEASIBLE.fall * level));
  return { violated: level > 0, pressed, loose };
}

function describeConflict(problem: Problem, cuts: readonly Cut[], { pressed }: Balance): string {
  const own = cuts.filter(({ constraint }) => !problem.constraints[constraint].internal);
  const named = [...new Set(own.map((cut) => describePoint(problem, cut)))];
  const more = named.length > NAMED ? ` and ${named.length - NAMED} more` : "";
  const which = `${named.slice(0, NAMED).join("; ")}${more}${pressed.length ? ", within the bounds" : ""}`;
  return problem.convex
    ? `no point is feasible, which is proved, as the problem is convex: nothing satisfies ${which}`
    : `no feasible point was found, which is only a local finding, as the problem may not be convex: the violation is locally least for ${which}`;
}

/**
 * Why no point is feasible, starting from the cuts at which a subproblem's violation is least. `model` is that
 * subproblem. Undefined if neither those cuts nor the vanishing slopes beside them show it.
 */
export function* conflictNear(problem: Problem, model: Model, least: Evidence): Generator<void, Conflict | undefined> {
  let { x, cuts } = least;
  for (let move = 0; move <= MOVES; move++) {
    const dust = INFEASIBLE.dust * pullOf(cuts);
    const weighty = cuts.filter(({ multiplier }) => Math.abs(multiplier) > dust);
    let loose: readonly number[] = [];
    for (const some of weighty.length < cuts.length ? [cuts, weighty] : [cuts]) {
      const balance = yield* balanceAt(problem, x, some);
      if (balance.violated && !balance.loose.length)
        return { kind: "infeasible", x, cuts: some, message: describeConflict(problem, some, balance) };
      loose = balance.loose;
    }
    const points = shifted(problem, x, cuts, loose);
    if (!points) break;
    const conditions = points.map((point) => calculusOf(problem).condition(point));
    const found = yield* solveNlp(
      { ...model, conditions },
      { x, multipliers: new Float64Array(points.length + x.length) },
    );
    if (found.status !== "infeasible") break;
    [x, cuts] = [found.x, cutsOf(points, found.multipliers)];
  }
  return undefined;
}

/** The cuts, moved to where their slopes vanish, for the first of the variables that has such places near them. */
function shifted(
  problem: Problem,
  x: Float64Array,
  cuts: readonly Cut[],
  variables: readonly number[],
): IndexPoint[] | undefined {
  for (const j of variables.slice(0, MOVES)) {
    const points = cuts.map((cut) => vanishingSlopeNear(problem, x, cut, j));
    if (points.some((point, i) => point !== cuts[i])) return points;
  }
  return undefined;
}
