/** What holds at index points close to an anchor, where a share of the axis may be far too coarse a measure. */

import { lengthAt, nearestAnchor, unitAt } from "../../evaluate/point/axes.ts";
import type { Region } from "../../evaluate/point/region.ts";

type Box = Pick<Region, "lower" | "upper">;

/** Within this share of its unit from an anchor, a formula may overflow or cancel to 0/0 though it has a value. */
const LOST_WITHIN = 1e-6;
/** A peak within this share of an axis from an anchor may have others beside it that a coarse grid cannot show. */
const CROWDED = { line: 2e-4, box: 5e-5 };
/** Points have one scale if they are nearer to each other than this share of their way to an anchor. */
const ALIKE = 1e-3;
/** Farther from an anchor than this share of an axis, shares of the axis tell points apart. */
const NEAR = 0.02;
/** The shares of the way from one point to another, or of the way to its anchor, at which a dip is looked for. */
const DIPS = [0.5, 0.1];

/** The way from t to the nearest anchor along an axis. */
const reachOf = ({ lower, upper }: Box, t: ArrayLike<number>, axis: number): number =>
  Math.abs(t[axis] - nearestAnchor(lower[axis], upper[axis], t[axis]));

/** Whether t is off an anchor, but `within` a share of the unit from it. By default, a missing value there is no hole. */
export function besideAnchor({ lower, upper }: Box, t: Float64Array, within: number = LOST_WITHIN): boolean {
  return t.some((value, axis) => {
    const anchor = nearestAnchor(lower[axis], upper[axis], value);
    return value !== anchor && Math.abs(value - anchor) < within * unitAt(lower[axis], upper[axis], anchor);
  });
}

/** Whether a peak at t is so near an anchor that the constraint's peaks may crowd towards it. */
export function mayBeCrowded(box: Box, t: Float64Array): boolean {
  return t.some((_, axis) => {
    const share = reachOf(box, t, axis) / (box.upper[axis] - box.lower[axis]);
    return share > 0 && share < (t.length > 1 ? CROWDED.box : CROWDED.line);
  });
}

/** A function's value at an index, and its round-off. */
export type Measure = (t: Float64Array) => { readonly value: number; readonly noise: number };

/**
 * Whether two points, which are close as shares of the axes, are yet on different hills: they are far apart for their
 * way to an anchor, and between them the function dips below both, by more than its round-off and `slack`.
 */
export function parted(region: Region, a: Float64Array, b: Float64Array, measure: Measure, slack = 0): boolean {
  const { lower, upper } = region;
  const apart = (value: number, axis: number): boolean => {
    const reach = Math.max(reachOf(region, a, axis), reachOf(region, b, axis));
    return Math.abs(value - b[axis]) > ALIKE * reach && reach < NEAR * lengthAt(lower[axis], upper[axis], value);
  };
  if (!a.some(apart)) return false;
  const ends = [measure(a), measure(b)];
  const floor = Math.min(...ends.map(({ value, noise }) => value - 4 * noise)) - slack;
  const dips = (from: Float64Array, to: Float64Array, share: number): boolean => {
    const { value, noise } = measure(from.map((start, axis) => start + share * (to[axis] - start)));
    return value + 4 * noise < floor;
  };
  // The dip beside the point that is nearer to the anchor is as narrow as that is near.
  const nearby = (from: Float64Array, to: Float64Array): number =>
    Math.min(1, ...from.map((start, axis) => reachOf(region, from, axis) / Math.abs(to[axis] - start) || 1));
  return [
    [a, b],
    [b, a],
  ].some(([from, to]) => DIPS.some((share) => dips(from, to, share) || dips(from, to, share * nearby(from, to))));
}
