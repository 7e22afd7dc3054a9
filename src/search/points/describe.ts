/** How an index point, and what is wrong at one, is named to people. */

import { assignments } from "../../common/words.ts";
import { placeOf } from "../../job/point.ts";
import type { Problem } from "../../job/problem.ts";
import type { IndexPoint } from "../index-point.ts";
import { calculusOf } from "./calculus.ts";

/** `"fit" at t = 0.25` */
export function describePoint(problem: Problem, { constraint, t }: IndexPoint, x?: Float64Array): string {
  const place = placeOf(problem, constraint, t, x);
  const at = assignments(Object.entries(place.at), 10);
  return `"${place.constraint}"${at && ` at ${at}`}`;
}

/** Why a run cannot go on: a constraint, or with no index point the objective, has no value at x. */
export function describeUndefined(problem: Problem, x: Float64Array, point?: IndexPoint, fault?: string): string {
  const calculus = calculusOf(problem);
  const region = point && calculus.region(point.constraint);
  if (point && region?.cuts.some((cut) => Number.isNaN(cut.value(region.uniforms, point.t))))
    return `a "where" condition of constraint ${describePoint(problem, point)} is undefined: narrow its "forAll" to where that has a value`;
  const value = point ? calculus.value(x, point) : calculus.objective.value(x);
  const lack = Number.isFinite(value) ? "has no derivative" : Number.isNaN(value) ? "is undefined" : "is infinite";
  const cause = fault ?? calculus.fault(x, point);
  return `${point ? `constraint ${describePoint(problem, point, x)}` : "the objective"} ${lack}${cause ? `: ${cause}` : ""}`;
}
