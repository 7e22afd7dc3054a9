/**
 * Shrinks a box to the part of it that an equation h = 0 can meet, by a sweep of the interval Newton method. By the mean
 * value theorem, Σ s_k (t_k − m_k) = −h(m) for some slopes s_k within their ranges, which bounds each t_k by the others.
 * Halving alone keeps many boxes that the set only grazes.
 */

import * as I from "../../linalg/interval/interval.ts";
import { holdsZero, type Interval, isDefined, middle, point } from "../../linalg/interval/interval.ts";

/** An axis is changed only if that leaves at most this share of it, since a new box needs new enclosures. */
const WORTH = 0.75;

/** `slopes` hold over the box, and `atMiddle` is h at its middle. Undefined if the equation has no solution in it. */
export function contracted(
  box: readonly Interval[],
  slopes: readonly Interval[],
  atMiddle: Interval,
): readonly Interval[] | undefined {
  const part = (axis: Interval, k: number): Interval =>
    axis.lo < axis.hi ? I.multiply(slopes[k], I.subtract(axis, point(middle(axis)))) : I.ZERO;
  const parts = box.map(part);
  if (!isDefined(atMiddle) || !parts.every(isDefined)) return box;
  const axes = box.map((axis, k) => {
    if (axis.lo === axis.hi || holdsZero(slopes[k])) return axis;
    const rest = parts.reduce((sum, other, j) => (j === k ? sum : I.add(sum, other)), atMiddle);
    const { lo, hi } = I.subtract(point(middle(axis)), I.divide(rest, slopes[k]));
    const left = { lo: Math.max(lo, axis.lo), hi: Math.min(hi, axis.hi) };
    return left.hi - left.lo <= WORTH * (axis.hi - axis.lo) ? left : axis;
  });
  return axes.some(({ lo, hi }) => lo > hi) ? undefined : axes;
}
