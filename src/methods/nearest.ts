/** Finds the nearest of many sites, without measuring the distance to each. */

import { memoised } from "../common/memo.ts";
import type { Problem } from "../job/problem.ts";
import type { Site } from "../scan/coordinator.ts";
import { calculusOf } from "./calculus.ts";

export const samePiece = (a: Site, b: Site): boolean => a.constraint === b.constraint && a.piece === b.piece;

const order = (a: Site, b: Site): number =>
  a.constraint - b.constraint || a.piece - b.piece || (a.t.length && a.t[0] - b.t[0]);

const sorted = memoised((sites: readonly Site[]) => sites.toSorted(order));

/**
 * Of the sites on the same piece, the one nearest to `site`, if it is `within` so much of each axis. The list is
 * sorted once, so it must not change afterwards.
 */
export function nearest<Near extends Site>(
  problem: Problem,
  site: Site,
  among: readonly Near[],
  within = Infinity,
): Near | undefined {
  const line = sorted(among) as Near[];
  let place = 0;
  for (let end = line.length; place < end; ) {
    const middle = (place + end) >> 1;
    if (order(line[middle], site) < 0) place = middle + 1;
    else end = middle;
  }
  const region = calculusOf(problem).region(site.constraint);
  let found: Near | undefined;
  let least = within;
  for (let side = 1; side >= -1; side -= 2) {
    for (let k = side > 0 ? place : place - 1; k >= 0 && k < line.length && samePiece(site, line[k]); k += side) {
      if (site.t.length && Math.abs(line[k].t[0] - site.t[0]) > least * region.widths[0]) break;
      const distance = region.distance(site.t, line[k].t);
      if (!(distance < least)) continue;
      found = line[k];
      least = distance;
    }
  }
  return found;
}
