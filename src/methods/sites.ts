/** The finite index sets that methods start from, and how a site is named to people. */
import { assignments } from "../common/words.ts";
import { placeOf } from "../job/point.ts";
import type { Problem } from "../job/problem.ts";
import { NO_INDEX } from "../kernel/scalar.ts";
import { scatter } from "../linalg/sequences.ts";
import { clamp, moved } from "../linalg/vectors.ts";
import type { Peak, Site } from "../scan/coordinator.ts";
import { atLeast, digitsOf } from "../scan/grid.ts";
import { calculusOf } from "./calculus.ts";
import type { Cut } from "./method.ts";

/** An even grid of about `count` points; where even the corners are too many, a scatter. */
function spread(lower: readonly number[], upper: readonly number[], count: number, even: boolean): Float64Array[] {
  const d = lower.length;
  const live = lower.filter((low, axis) => upper[axis] > low).length;
  const side = live ? atLeast(count)(live) : 1;
  if (!even && side ** live > 4 * count) {
    const points = scatter(lower, upper, count);
    return Array.from({ length: count }, (_, k) => points.slice(k * d, k * d + d));
  }
  const sides = lower.map((low, axis) => (upper[axis] > low ? side : 1));
  return Array.from({ length: side ** live }, (_, k) =>
    Float64Array.from(digitsOf(k, sides), (digit, axis) =>
      digit === side - 1 ? upper[axis] : lower[axis] + (digit * (upper[axis] - lower[axis])) / (side - 1),
    ),
  );
}

/** The points that each constraint starts with: between them, a few for each variable. */
export function firstCount({ constraints, size }: Problem): number {
  const infinite = constraints.filter(({ set }) => set.names.length).length;
  // In several dimensions it takes more points to find all the peaks that matter.
  const each = constraints.some(({ set }) => set.names.length > 1) ? 4 : 2;
  return Math.max(infinite > 16 ? 3 : 9, Math.ceil((each * size + 1) / Math.max(1, infinite)));
}

/**
 * Each constraint's share of the points, as a multiple of an equal one. Intervals of one index, such as the bands of a
 * filter, get the same spacing, within limits.
 */
function sharesOf({ constraints }: Problem): number[] {
  const sets = constraints.map(({ set }) => set).filter(({ names }) => names.length);
  const alike = sets.every(({ names }) => names.length === 1 && names[0] === sets[0].names[0]);
  const mean = sets.reduce((sum, { lower, upper }) => sum + (upper[0] - lower[0]) / sets.length, 0);
  return constraints.map(({ set }) => (alike && clamp((set.upper[0] - set.lower[0]) / mean, 0.5, 2)) || 1);
}

/** Every ordinary constraint, and each piece of the others at `count` points or so. */
export function firstSites(problem: Problem, count?: number, even = false): Site[] {
  const usual = firstCount(problem);
  const counts = sharesOf(problem).map((share) => count ?? Math.round(share * usual));
  return problem.constraints.flatMap(({ set, pieces }, constraint) => {
    const points = set.names.length
      ? spread(set.lower, set.upper, counts[constraint], even).flatMap(
          (t) => calculusOf(problem).region(constraint).project(t) ?? [],
        )
      : [NO_INDEX];
    return pieces.flatMap((_, piece) => points.map((t) => ({ constraint, piece, t })));
  });
}

/**
 * A guess at the first active set, if every constraint is two-sided over an interval: as many sites as there are
 * variables, evenly spread, on the two sides by turns. It only warms up a solver, which drops what is wrong with it.
 */
export function alternation({ constraints, size }: Problem, sites: readonly Site[]): Cut[] {
  if (!constraints.every(({ set, pieces }) => set.names.length === 1 && pieces.length === 2)) return [];
  const line = sites.filter(({ piece }) => piece === 0).sort((a, b) => a.t[0] - b.t[0]);
  if (line.length < size || size < 2) return [];
  return Array.from({ length: size }, (_, k) => ({
    ...line[Math.round((k * (line.length - 1)) / (size - 1))],
    piece: k % 2,
    multiplier: 1,
  }));
}

/** Whether a peak is huge, and gone a hair's breadth away. */
export function isPole(problem: Problem, x: Float64Array, peak: Peak): boolean {
  const calculus = calculusOf(problem);
  const { widths } = calculus.region(peak.constraint);
  return (
    peak.value > 1e6 && Math.abs(calculus.value(x, { ...peak, t: moved(peak.t, 1e-7, widths) })) < peak.value / 100
  );
}

/** `"fit" at t = 0.25` */
export function describeSite(problem: Problem, { constraint, t }: Site): string {
  const place = placeOf(problem, constraint, t);
  const at = assignments(Object.entries(place.at), 10);
  return `"${place.constraint}"${at && ` at ${at}`}`;
}

/** Why a run cannot go on: a constraint, or with no site the objective, has no value at x. */
export function describeUndefined(problem: Problem, x: Float64Array, site?: Site, fault?: string): string {
  const calculus = calculusOf(problem);
  const region = site && calculus.region(site.constraint);
  if (site && region?.cuts.some((cut) => Number.isNaN(cut.value(region.uniforms, site.t))))
    return `a "where" condition of constraint ${describeSite(problem, site)} is undefined: narrow its "forAll" to where that has a value`;
  const value = site ? calculus.value(x, site) : calculus.objective.value(x);
  const lack = Number.isFinite(value) ? "has no derivative" : Number.isNaN(value) ? "is undefined" : "is infinite";
  const cause = fault ?? calculus.fault(x, site);
  return `${site ? `constraint ${describeSite(problem, site)}` : "the objective"} ${lack}${cause ? `: ${cause}` : ""}`;
}
