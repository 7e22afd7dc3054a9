/** Cuts cluster round each active index. People, and second-order tests, want one point for each cluster. */

import type { Region } from "../../evaluate/point/region.ts";
import type { Problem } from "../../job/problem.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { Cut } from "../index-point.ts";
import { samePiece } from "../index-point.ts";
import { calculusOf } from "./calculus.ts";
import type { Measure } from "./crowding.ts";
import { parted } from "./crowding.ts";
import { slopesAt } from "./slopes.ts";

/** Cuts farther apart than this share of an axis are never merged. */
const CLUSTER = 5e-3;
/** A cut with less than this share of the strongest one's pull is left out. */
const ROUND_OFF = 1e-11;

/** The last of some cuts, which are in order along the first axis, that is in one cluster with `cut`; or −1. */
function partnerOf(cut: Cut, earlier: readonly Cut[], region: Region): number {
  for (let k = earlier.length - 1; k >= 0 && earlier[k].constraint === cut.constraint; k--) {
    if (region.gap(0, cut.t[0], earlier[k].t[0]) > 2 * CLUSTER) break;
    if (samePiece(cut, earlier[k]) && region.distance(cut.t, earlier[k].t) < CLUSTER) return k;
  }
  return -1;
}

/** Each cluster becomes its centre of weight, which is where its multipliers act, to second order. A `dip` parts two. */
export function mergeCuts(problem: Problem, x: Float64Array, cuts: readonly Cut[], dip: number): Cut[] {
  const calculus = calculusOf(problem);
  const merged: Cut[] = [];
  const order = (a: Cut, b: Cut): number =>
    a.constraint - b.constraint || (a.t[0] ?? 0) - (b.t[0] ?? 0) || a.piece - b.piece;
  const pulls = Float64Array.from(cuts, (cut) => Math.abs(cut.multiplier) * maxAbs(slopesAt(problem, x, cut).values));
  const least = ROUND_OFF * maxAbs(pulls);
  for (const cut of cuts.filter((_, i) => !(pulls[i] < least)).sort(order)) {
    const region = cut.t.length ? calculus.region(cut.constraint) : undefined;
    const k = region ? partnerOf(cut, merged, region) : -1;
    const multiplier = cut.multiplier + merged[k]?.multiplier;
    const t =
      k < 0
        ? undefined
        : region?.project(
            merged[k].t.map((value, axis) => value + (cut.multiplier / multiplier) * (cut.t[axis] - value)),
          );
    // A dip between two cuts shows that they are on different hills.
    const measure: Measure = (at) => ({ value: calculus.value(x, { ...cut, t: at }), noise: 0 });
    if (
      region &&
      t &&
      measure(t).value >= Math.min(0, measure(cut.t).value) - dip &&
      !parted(region, merged[k].t, cut.t, measure, dip)
    )
      merged[k] = { ...cut, t, multiplier };
    else merged.push(cut);
  }
  return merged;
}
