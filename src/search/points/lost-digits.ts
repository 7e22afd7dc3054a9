/**
 * A quotient such as (1 − cos t)/t² loses all its digits close to an anchor, and what is left may look like a peak. So a
 * value there is checked by intervals. If they are far wider than a little way off, only their lower end is believed.
 */

import { memoised } from "../../common/memo.ts";
import { Enclosure } from "../../evaluate/bounds/enclose.ts";
import { nearestAnchor, unitAt } from "../../evaluate/point/axes.ts";
import type { Region } from "../../evaluate/point/region.ts";
import { type Node, reachable } from "../../expression/node.ts";
import { type Interval, point } from "../../linalg/interval/interval.ts";
import { EPS } from "../../linalg/vectors.ts";
import { besideAnchor } from "./crowding.ts";

/** Values are checked within this share of the unit from an anchor. */
const CHECKED_WITHIN = 2e-4;
/** The round-off that is usual for a formula is that at this share of the unit from the anchor. */
const WAY_OFF = 0.01;
/** Digits are lost where the round-off is this many times the usual. */
const LOST = 1e4;

const divides = ({ op, args, value }: Node): boolean =>
  op === "div" ? args[1].indices !== 0 : op === "power" && value < 0 && args[0].indices !== 0;

/** Undefined where nothing magnifies round-off, and where intervals can tell nothing. */
const enclosureOf = memoised((piece: Node): { enclosure?: Enclosure } => {
  const nodes = reachable([piece]);
  return nodes.some(divides) && !nodes.some(({ op }) => op === "call") ? { enclosure: new Enclosure([piece]) } : {};
});

/** What may be believed of a piece's value at t. */
export function believed(piece: Node, region: Region, t: Float64Array, value: number): number {
  const { enclosure } = enclosureOf(piece);
  if (!enclosure || !besideAnchor(region, t, CHECKED_WITHIN)) return value;
  const { lower, upper, uniforms } = region;
  const rangeAt = (at: Float64Array): Interval => enclosure.over((k) => point(uniforms[k]), Array.from(at, point))[0];
  const here = rangeAt(t);
  // Intervals are in doubles, so in extended precision they overstate the round-off by as much as a double resolves.
  const doubt = (here.hi - here.lo) * (piece.precise ? EPS : 1);
  if (doubt <= LOST * EPS * Math.abs(value)) return value;
  const off = rangeAt(
    t.map((coordinate, axis) => {
      const anchor = nearestAnchor(lower[axis], upper[axis], coordinate);
      const way = WAY_OFF * unitAt(lower[axis], upper[axis], anchor);
      return Math.abs(coordinate - anchor) < way ? anchor + Math.sign(coordinate - anchor) * way : coordinate;
    }),
  );
  if (doubt <= LOST * (off.hi - off.lo + EPS * Math.abs(value)) || Number.isNaN(off.lo) || region.onRim(t))
    return value;
  return here.lo > -Infinity ? Math.min(value, here.lo) : -Infinity;
}
