/** Checks a claim that no point is feasible, on the job's own constraints, and says what conflicts. */
import { type Model, sizesAt } from "../finite/model.ts";
import { solveNlp } from "../finite/nlp.ts";
import type { Problem } from "../job/problem.ts";
import { addScaled, EPS } from "../linalg/vectors.ts";
import type { Site } from "../scan/coordinator.ts";
import { calculusOf } from "./calculus.ts";
import { deadSpotNear } from "./dead-spots.ts";
import { type Cut, cutsOf, type Outcome, pullOf } from "./method.ts";
import { describeSite } from "./sites.ts";

/** The weighted violation must not fall by more than this share along any variable. */
const LEVEL = 1e-3;
const NAMED = 4;
/** A multiplier below this share of their sum may be nothing but the solver's round-off. */
const DUST = 1e-14;
/** How often the cuts may be moved, for one variable at a time. */
const MOVES = 6;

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
function balanceAt(problem: Problem, x: Float64Array, cuts: readonly Cut[]): Balance {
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
  const loose = pressed.filter((j) => !(Math.abs(slopes[j]) * room(j) <= LEVEL * level));
  return { violated: level > 0, pressed, loose };
}

function describeConflict(problem: Problem, cuts: readonly Cut[], { pressed }: Balance): string {
  const own = cuts.filter(({ constraint }) => !problem.constraints[constraint].internal);
  const named = [...new Set(own.map((cut) => describeSite(problem, cut)))];
  const more = named.length > NAMED ? ` and ${named.length - NAMED} more` : "";
  const which = `${named.slice(0, NAMED).join("; ")}${more}${pressed.length ? ", within the bounds" : ""}`;
  return problem.convex
    ? `no point is feasible, which is proved, as the problem is convex: nothing satisfies ${which}`
    : `no feasible point was found, which is only a local finding, as the problem may not be convex: the violation is locally least for ${which}`;
}

/**
 * Why no point is feasible, starting from the cuts at which a subproblem's violation is least. `model` is that
 * subproblem. Undefined if neither those cuts nor the dead spots beside them show it.
 */
export function* conflictNear(
  problem: Problem,
  model: Model,
  least: Pick<Outcome, "x" | "cuts">,
): Generator<void, Outcome | undefined> {
  let { x, cuts } = least;
  for (let move = 0; move <= MOVES; move++) {
    const dust = DUST * pullOf(cuts);
    const weighty = cuts.filter(({ multiplier }) => Math.abs(multiplier) > dust);
    let loose: readonly number[] = [];
    for (const some of weighty.length < cuts.length ? [cuts, weighty] : [cuts]) {
      const balance = balanceAt(problem, x, some);
      if (balance.violated && !balance.loose.length)
        return { kind: "infeasible", x, cuts: some, message: describeConflict(problem, some, balance) };
      loose = balance.loose;
    }
    const sites = shifted(problem, x, cuts, loose);
    if (!sites) break;
    const { conditions } = calculusOf(problem).modelAt(sites, model.tolerance);
    const found = yield* solveNlp(
      { ...model, conditions },
      { x, multipliers: new Float64Array(sites.length + x.length) },
    );
    if (found.status !== "infeasible") break;
    [x, cuts] = [found.x, cutsOf(sites, found.multipliers)];
  }
  return undefined;
}

/** The cuts, moved to the dead spots of the first of the variables that has any near them. */
function shifted(
  problem: Problem,
  x: Float64Array,
  cuts: readonly Cut[],
  variables: readonly number[],
): Site[] | undefined {
  for (const j of variables.slice(0, MOVES)) {
    const sites = cuts.map((cut) => deadSpotNear(problem, x, cut, j));
    if (sites.some((site, i) => site !== cuts[i])) return sites;
  }
  return undefined;
}
