/** The lengths in which a climb measures its steps, where the widths of the axes are far too long. */

import { lengthAt, nearestAnchor, ZOOM } from "../../evaluate/point/axes.ts";
import type { ConstraintFunction } from "../constraint-at-x.ts";

/** A length is of use only if it is so many times shorter than the one that it replaces. */
const WORTH = 16;
/** Only within this share of an axis from an anchor may a hill be too narrow for the usual steps. */
const NEAR = 1e-3;
/** A slope is not linear in the index if its second difference is this share of it. */
const BENT = 0.02;

/**
 * Whether the piece has features as small as the way from t to an anchor: over that way and as far again its value
 * changes visibly, and not as a parabola does. A smooth function has none, however close to the anchor t happens to be.
 */
function variesWithin(g: ConstraintFunction, piece: number, t: Float64Array, axis: number, way: number): boolean {
  const readings = [0, 1, 2].map((k) => g.tape(piece).read(g.region.uniforms, t.with(axis, t[axis] + k * way)));
  const [here, next, last] = readings.map(({ gradient }) => gradient[axis] * way);
  const steepest = Math.max(Math.abs(here), Math.abs(next), Math.abs(last));
  return Math.abs(here - 2 * next + last) > Math.max(BENT * steepest, readings[0].noise);
}

/** Whether t is on a cut that the way to the anchor moves about as much as any other index does, as on s·t = 1 far out. */
function shapesRim({ whole }: ConstraintFunction, t: Float64Array, axis: number, way: number): boolean {
  return whole.cuts.some((cut) => {
    const { value, gradient, noise } = cut.read(whole.uniforms, t);
    const change = Math.abs(gradient[axis] * way);
    const others = gradient.reduce((most, slope, k) => Math.max(most, Math.abs(slope * t[k])), 0);
    return change > Math.max(Math.abs(value), noise, others / WORTH);
  });
}

/** The length of each axis at t; undefined where the widths will do. */
export function lengthsFor(g: ConstraintFunction, piece: number, t: Float64Array): Float64Array | undefined {
  const { lower, upper, widths } = g.whole;
  let lengths: Float64Array | undefined;
  for (let axis = 0; axis < t.length; axis++) {
    const usual = lengthAt(lower[axis], upper[axis], t[axis]);
    const way = t[axis] - nearestAnchor(lower[axis], upper[axis], t[axis]);
    const own = ZOOM * Math.abs(way);
    const length =
      own > 0 && Math.abs(way) < NEAR * usual && (variesWithin(g, piece, t, axis, way) || shapesRim(g, t, axis, way))
        ? own
        : usual;
    if (!(WORTH * length < widths[axis])) continue;
    lengths ??= widths.slice();
    lengths[axis] = length;
  }
  return lengths;
}
