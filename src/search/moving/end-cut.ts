/** What a finite solver needs of a cut on a range with moving ends, beyond the piece at a fixed coordinate. */

import type { Condition } from "../../evaluate/point/smooth.ts";
import type { Constraint } from "../../job/problem.ts";
import { clamp, sameEntries } from "../../linalg/vectors.ts";

/** A few roundings of the fixed coordinate, whose range is [0, 1] or has an end at 0. */
const INSIDE = 2 ** -50;

/** A set that is thinner than this share of its usual size is beside the edge at which it vanishes. */
const THIN = 0.05;

/**
 * A violation jumps from nothing where its set appears. A step along a curved edge crosses that a little, and a solver
 * that met the jump would only creep. So once a cut has seen its set empty, it counts a violation on a thin set as no
 * more than the way back over the edge. That keeps its sign, so it is the same constraint.
 */
export function cutBesideEdge(cut: Condition, edge: Condition): Condition {
  let wasEmpty = false;
  const lower = (x: Float64Array): Condition => {
    const way = edge.value(x);
    wasEmpty ||= way <= 0;
    return wasEmpty && way <= THIN && way < cut.value(x) ? edge : cut;
  };
  return {
    degree: Infinity,
    equality: false,
    value: (x) => lower(x).value(x),
    read: (x) => lower(x).read(x),
    addHessian: (x, out, weight) => lower(x).addHessian(x, out, weight),
  };
}

/**
 * A formula may end where its range does. At t = T, sqrt(T − t) is zero for every T, but the chain rule gives its slope as
 * ∞ − ∞. So where the derivatives have no value, they are taken from just inside. `at` gives the ordinary cut at an index.
 */
export function cutAtEnd(
  { set, movement }: Constraint,
  t: Float64Array,
  at: (t: Float64Array) => Condition,
): Condition {
  const inner = t.map((s, axis) =>
    movement?.places[axis].op === "index" ? s : clamp(s, set.lower[axis] + INSIDE, set.upper[axis] - INSIDE),
  );
  const exact = at(t);
  if (sameEntries(inner, t)) return exact;
  const beside = at(inner);
  const smooth = (x: Float64Array): Condition => (exact.read(x).gradient.includes(NaN) ? beside : exact);
  return {
    degree: exact.degree,
    equality: exact.equality,
    value: (x) => exact.value(x),
    read: (x) => ({ ...smooth(x).read(x), value: exact.value(x) }),
    addHessian: (x, out, weight) => smooth(x).addHessian(x, out, weight),
  };
}
