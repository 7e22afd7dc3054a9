/** The thresholds behind the statuses `infeasible` and `unbounded`, each with its reason. */

import { EPS } from "../linalg/vectors.ts";

/** When terms count as having cancelled exactly. Each is a share of the sum of their own magnitudes. */
export const CANCELLED = {
  /** In extended precision. It leaves room for the round-off of a few thousand operations. */
  wide: 1e-27,
  /** In doubles, which serve for matrices and over whole index sets. */
  double: 256 * EPS,
  /** Columns that cancel to this, but not exactly, are so nearly dependent that the next might pass for exact. */
  doubtful: 1e-20,
  /** The same in doubles: an optimum may lie at the reciprocal of this, and look like a ray. */
  suspect: 1e-7,
} as const;

export const CONFLICT = {
  /** The estimate of a value's round-off counts each operation once, so a tangent is lowered by this multiple of it. */
  noise: 4,
  /** A constant with no more significant digits than this was written as a decimal, and is not the result of arithmetic. */
  digits: 12,
  /** An index such as π is known only to this share of itself. */
  index: 4 * EPS,
  /** Distances from the least violated point, as shares of each variable, at which further tangents are taken. */
  spreads: [1e-4, 1e-7, 0.1],
  /** A solver leaves no line of a matrix's multiplier at zero. Those below each of these shares of its trace are dropped in turn. */
  emptyLines: [1e-9, 1e-3],
} as const;

/** An interior-point solver leaves no entry at zero. Those below each of these shares of the largest are dropped in turn. */
export const DUST: readonly number[] = [0, 1e-13, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2];

/** The work that a check may do. It does not depend on timing. */
export const BUDGET = {
  /** Operations of the simplex method in extended precision: a second or two. */
  simplex: 2e7,
  /** Nodes evaluated in extended precision for further tangents. */
  tangents: 3e6,
  /** Nodes evaluated in interval arithmetic, and boxes, in a branch and bound over the variables. */
  nodes: 6e5,
  boxes: 3000,
  /** Rounds of adding the indices that cut a ray. Each halves the distance to one that touches it, or better. */
  rounds: 60,
} as const;

export const FAR = {
  /** Methods follow a falling objective this far before they ask for the check. */
  horizon: 1e30,
  /** A conic job's rays can be checked from anywhere, so they ask once its terms are this large, before round-off stalls them. */
  conic: 1e12,
  /** They ask too once it is below this, whose square is about to overflow. */
  abyss: -1e150,
  /** There, a violation counts against asking only beyond this multiple of its round-off. */
  noise: 8,
  /** A ray is given this length for the proof, so that the tolerance is nothing beside any of its terms. */
  ray: 2 ** 200,
  /** A curve is followed until a variable is this large, or a value overflows. */
  end: 1e300,
  /** A logarithm falls equally over equal ratios. An objective whose falls shrink by more than this may level off. */
  slowing: 1e-9,
} as const;
