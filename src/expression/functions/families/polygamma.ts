/** ψ = Γ′/Γ and its derivatives, of which member n is derivative n. A job meets them only in derivatives of `gamma`. */

import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import * as precise from "../../../linalg/wide/polygamma.ts";
import * as W from "../../../linalg/wide/wide.ts";
import { zetaRanges } from "../parts/polygamma.ts";
import { byHost, type Family, familyOf } from "./family.ts";

const value = (n: number, u: number): number => W.high(precise.polygamma(n, W.of(u)));

/** Encloses derivatives `first` to `last` of ψ. Derivative k is −(−1)^k k! Z_(k+1). */
function ranges(u: Interval, first: number, last: number): Interval[] {
  let factor = I.point(-1);
  return zetaRanges(u, last + 1)
    .map((zeta, k) => {
      if (k) factor = I.scale(-k, factor);
      return I.multiply(factor, zeta);
    })
    .slice(first);
}

export const polygamma: Family = familyOf((n) => ({
  name: `polygamma${n}`,
  value: (u) => value(n, u),
  precise: (u) => precise.polygamma(n, u),
  derivative: (A, u) => A.apply(polygamma(n + 1), u),
  slope: (u) => value(n + 1, u),
  bend: (u) => value(n + 2, u),
  total: false,
  range: (u) => ranges(u, n, n)[0],
  slopeRange: (u) => ranges(u, n + 1, n + 1)[0],
  derivatives: (_, u, count) => ranges(u, n, n + count),
  loop: byHost,
}));
