/**
 * A cut at a moving end, of a formula that may end there too. At t = T, sqrt(T − t) is zero for every T, but the chain rule
 * gives its slope as ∞ − ∞. So where the derivatives have no value, they are taken from just inside the range.
 */

import type { Condition } from "../../evaluate/point/smooth.ts";
import type { Constraint } from "../../job/problem.ts";
import { clamp, sameEntries } from "../../linalg/vectors.ts";

/** A few roundings of the fixed coordinate, whose range is [0, 1] or has an end at 0. */
const INSIDE = 2 ** -50;

/** `at` gives the ordinary cut at an index. */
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
