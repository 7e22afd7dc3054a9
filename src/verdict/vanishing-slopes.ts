/**
 * Finds the indices at which a variable has no hold on a constraint, such as t = 0.7 in x (t − 0.7)² ≥ 1. If the
 * constraint is violated there, no x helps. Cuts only ever come near such an index, and prove nothing until they are on it.
 */

import type { Steps } from "../common/steps.ts";
import type { Problem } from "../job/problem.ts";
import { dot, maxAbs } from "../linalg/vectors.ts";
import type { IndexPoint } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import type { Evidence } from "./context.ts";

/** A root is sought only if Newton's step to it is below this share of each axis. */
const NEAR = 0.02;
/** Newton's method is only linear at a multiple root. */
const STEPS = 200;
const DIGITS = 15;
/** Roots are sought for the heaviest few cuts, and for a few of the variables that each has least hold on. */
const MOST = { cuts: 8, variables: 6 };

/** The index point, moved to where its slope in variable j vanishes. It stays if there is no such index nearby. */
function vanishingSlopeNear(problem: Problem, x: Float64Array, point: IndexPoint, j: number): IndexPoint {
  if (!point.t.length) return point;
  const calculus = calculusOf(problem);
  const region = calculus.region(point.constraint);
  const hold = (t: Float64Array): number => Math.abs(calculus.expansion(x, { ...point, t }).inX[j]);
  let { t } = point;
  for (let count = 0; count < STEPS; count++) {
    const { inX, mixed } = calculus.expansion(x, { ...point, t });
    const slopes = region.scaled(Float64Array.from(mixed, (gradient) => gradient[j]));
    const factor = -inX[j] / dot(slopes, slopes);
    const next = Math.abs(factor) * maxAbs(slopes) <= NEAR && region.project(region.stepped(t, factor, slopes));
    if (!next || !(hold(next) < Math.abs(inX[j]))) break;
    t = next;
  }
  if (t === point.t) return point;
  // The steps never land on a root at zero, and may stop beside any other.
  for (let digits = 0; digits <= DIGITS; digits++) {
    const round = region.project(t.map((index) => Number(index.toFixed(digits))));
    if (round && region.distance(round, t) <= NEAR ** 4 && hold(round) <= hold(t)) return { ...point, t: round };
  }
  return { ...point, t };
}

/** The places beside the cuts at which a slope vanishes. Each is moved on from the last, as several may have to at once. */
export function* vanishingSlopesNear(problem: Problem, { x, cuts }: Evidence): Steps<IndexPoint[]> {
  const found: IndexPoint[] = [];
  const heaviest = cuts.toSorted((a, b) => Math.abs(b.multiplier) - Math.abs(a.multiplier)).slice(0, MOST.cuts);
  for (const cut of heaviest.filter(({ t }) => t.length)) {
    const holds = calculusOf(problem).condition(cut).read(x).gradient.map(Math.abs);
    const weakest = [...holds.keys()].filter((j) => holds[j] > 0).sort((a, b) => holds[a] - holds[b]);
    let point: IndexPoint = cut;
    for (const j of weakest.slice(0, MOST.variables)) {
      const next = vanishingSlopeNear(problem, x, point, j);
      if (next !== point) found.push(next);
      point = next;
      yield;
    }
  }
  return found;
}
