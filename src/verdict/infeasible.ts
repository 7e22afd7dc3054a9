/** Proves that no point is feasible, from the place where a subproblem's violation is least, or says that it could not. */

import type { Steps } from "../common/steps.ts";
import { hasMovingRims } from "../job/moving/movement.ts";
import type { Problem } from "../job/problem.ts";
import { isNamed } from "../job/problem.ts";
import type { Cut, IndexPoint } from "../search/index-point.ts";
import { describePoint } from "../search/points/describe.ts";
import { exhaust } from "./conflict/boxes.ts";
import { convexContradiction } from "./conflict/convex.ts";
import { heldStill } from "./conflict/moving.ts";
import type { Evidence } from "./context.ts";
import { vanishingSlopesNear } from "./vanishing-slopes.ts";

const NAMED = 4;

export interface Conflict extends Evidence {
  /** `infeasible` if it is proved. */
  readonly kind: "infeasible" | "failed";
  readonly message: string;
  /** A point elsewhere at which the same constraints are violated less. */
  readonly better?: Float64Array;
}

function listed(problem: Problem, cuts: readonly Cut[]): string {
  const own = cuts.filter(({ constraint }) => isNamed(problem.constraints[constraint]));
  const named = [...new Set(own.map((cut) => describePoint(problem, cut)))];
  const more = named.length > NAMED ? ` and ${named.length - NAMED} more` : "";
  return `${named.slice(0, NAMED).join("; ") || "the constraints"}${more}`;
}

/** `points` are all the subproblem's index points, and `least` has those that carry its multipliers. */
export function* conflictNear(problem: Problem, least: Evidence, points: readonly IndexPoint[]): Steps<Conflict> {
  const { x } = least;
  if (hasMovingRims(problem)) {
    const still = heldStill(problem, x, least.cuts);
    // Cuts at fixed indices are easily dodged, so a point at which they are less violated is no lead.
    return { ...(yield* conflictNear(still.problem, least, [...points, ...still.points])), better: undefined };
  }
  const proved = (cuts: readonly Cut[], how: string, bounded: boolean): Conflict => {
    const which = `${listed(problem, cuts)}${bounded ? ", within the bounds" : ""}`;
    return {
      kind: "infeasible",
      x,
      cuts,
      message: `no point is feasible, which is proved${how}: nothing satisfies ${which}`,
    };
  };
  const holdless = yield* vanishingSlopesNear(problem, least);
  const convex = yield* convexContradiction(problem, least, [holdless, points]);
  const subject = problem.convex ? "the problem is" : "these constraints are";
  if (convex) return proved(convex.cuts, `, as ${subject} convex`, convex.bounded);
  const { cuts, better } = yield* exhaust(problem, least, [...holdless, ...points]);
  const bounded = [...problem.lower, ...problem.upper].some(Number.isFinite);
  if (cuts) return proved(cuts, " by interval arithmetic over the variables", bounded);
  const finding = problem.convex
    ? `in doubles the violation stops falling at ${listed(problem, least.cuts)}`
    : `the problem may not be convex, and the violation is only locally least, for ${listed(problem, least.cuts)}`;
  const message = `no feasible point was found, nor a proof that there is none: ${finding}`;
  return { kind: "failed", x, cuts: least.cuts, message, better };
}
