/**
 * Grids for peaks at any scale. A lattice is a product of one list of coordinates for each axis, some of them graded:
 * a ladder has its rungs ever closer towards each end and zero, and a wide axis has its points spread over its decades.
 */

import { product } from "../../evaluate/block/bulk.ts";
import { anchorsOf, grading, isWide, leastReach, overDecades } from "../../evaluate/point/axes.ts";
import { clamp } from "../../linalg/vectors.ts";

/** Like a grid, it is a rule. The count is about that of the coordinates. */
export type Lattice = readonly { readonly kind: "even" | "ladder" | "decades"; readonly count: number }[];

/** Rungs thin out from about so many factors of e away from where they are densest. */
const SPREAD = 8;
/** The ladders' share of the grid's points, and the least and most points of one, on an interval and in a box. */
const LADDERS = { share: 1 / 12, line: [512, 1024], box: [2048, 32768] };
/** The same for the lattice over the decades. It must be dense enough to show a lightly damped resonance. */
const DECADES = { share: 1 / 2, line: [2048, 16384], halfLine: [4096, 65536], box: [8192, 2 ** 20] };
/** However small the grid is, a lattice has no more than this many times its points. */
const MOST_TIMES = 4;
/** In a box, a ladder has this many times the root of its lattice's points, within these limits. */
const RUNGS = { times: 3, least: 32, most: 512 };
/** A wide axis gets so many times the points of another. */
const WIDE_WEIGHT = 64;
/** A product of ladders, for peaks that crowd into a corner, is of use only with so many rungs on each. */
const CORNER_RUNGS = 16;

const sideFor = (points: number, axes: number): number => Math.max(1, Math.floor(points ** (1 / axes)));

/** The lattices that go with an even grid of so many points, or stand `alone` in its place. */
export function latticesOver(
  lower: readonly number[],
  upper: readonly number[],
  points: number,
  alone: boolean,
): Lattice[] {
  const live = [...lower.keys()].filter((axis) => upper[axis] > lower[axis]);
  const wide = live.filter((axis) => isWide(lower[axis], upper[axis]));
  const d = live.length;
  const budget = (wanted: number, [least, most]: number[]): number =>
    Math.floor(clamp(wanted, Math.min(least, MOST_TIMES * points), most));
  const lattice = (ladders: readonly number[], rungs: number, decades: number, even: number): Lattice =>
    lower.map((_, axis) => {
      if (ladders.includes(axis)) return { kind: "ladder", count: rungs };
      if (wide.includes(axis)) return { kind: "decades", count: decades };
      return { kind: "even", count: live.includes(axis) ? even : 1 };
    });
  const each = budget((LADDERS.share * points) / d, d > 1 ? LADDERS.box : LADDERS.line);
  const rungs = d > 1 ? clamp(Math.floor(RUNGS.times * Math.sqrt(each)), RUNGS.least, RUNGS.most) : each;
  const across = d > 1 ? sideFor(each / rungs, d - 1) : 1;
  const lattices = live.map((axis) => lattice([axis], rungs, across, across));
  if (d > 1 && sideFor(each, d) >= CORNER_RUNGS) lattices.push(lattice(live, sideFor(each, d), 1, 1));
  if (!wide.length) return lattices;
  const all = budget(
    alone ? points : DECADES.share * points,
    d > 1 ? DECADES.box : alone ? DECADES.halfLine : DECADES.line,
  );
  const even = sideFor(all / WIDE_WEIGHT, d);
  return [lattice([], 0, sideFor(all / even ** (d - wide.length), wide.length), even), ...lattices];
}

export const sizeOf = (lattice: Lattice): number => product(lattice.map(({ count }) => count));

/** From each anchor to halfway to the next, on both sides. */
function ladder(lower: number, upper: number, count: number): number[] {
  const anchors = anchorsOf(lower, upper);
  const rungs = Math.max(2, Math.floor(count / (2 * anchors.length - 2)) - 1);
  const points = [...anchors];
  for (const [k, anchor] of anchors.entries()) {
    for (const other of [anchors[k - 1], anchors[k + 1]]) {
      const [least, most] = [leastReach(lower, upper, anchor), Math.abs(other - anchor) / 2];
      if (!(least < most)) continue;
      const centre = isWide(lower, upper) ? Math.abs(anchor) || 1 : most;
      const reach = grading(least, most, centre, SPREAD);
      // Two ladders would meet at points that differ by their round-off, so each stops half a rung short.
      for (let rung = 0; rung < rungs; rung++)
        points.push(anchor + Math.sign(other - anchor) * reach(rung / (rungs - 0.5)));
    }
  }
  return points;
}

/** In rising order, without repeats. */
export function coordinatesOf(lower: number, upper: number, { kind, count }: Lattice[number]): Float64Array {
  const rule =
    kind === "decades"
      ? overDecades(lower, upper, SPREAD)
      : (share: number): number => (share < 1 ? lower + share * (upper - lower) : upper);
  const points =
    kind === "ladder"
      ? ladder(lower, upper, count)
      : Array.from({ length: count }, (_, k) => rule(count > 1 ? k / (count - 1) : 0.5));
  if (kind === "decades" && lower < 0 && upper > 0) points.push(0);
  return new Float64Array(points).sort().filter((value, k, all) => k === 0 || value !== all[k - 1]);
}
