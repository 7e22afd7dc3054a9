/**
 * Ranges of a function whose derivatives are all bounded on the real line, as those of sinc and J_n are. Each derivative
 * is enclosed by a short Taylor series round the middle of the interval, whose remainder the bound gives.
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { addUp, mulUp, UNDERFLOW_ERROR } from "../../../linalg/interval/rounding.ts";
import * as W from "../../../linalg/wide/wide.ts";
import type { UnaryFunction } from "../entry.ts";

/** The terms of each series. */
const TERMS = 4;
/** The share of its scale by which a value in extended precision may be off. Its real error is under a millionth of this. */
const DOUBT = 2 ** -70;

export interface BandLimited {
  /** Encloses f, f′, … up to derivative n at a point. */
  at(u: number, n: number): Interval[];
  /** No less than the size of derivative k, where |u| is within `size`. */
  most(size: Interval, k: number): number;
  /** The function is even or odd, and monotone from zero to here. */
  readonly lobe: number;
}

/** Encloses a value that was worked out in extended precision, from terms of the size `scale`. */
export function enclosed(value: W.Wide, scale: number): Interval {
  const doubt = DOUBT * scale + UNDERFLOW_ERROR;
  return I.add(I.point(W.high(value)), I.add(I.point(W.low(value)), I.between(-doubt, doubt)));
}

const within = (size: number): Interval => I.between(-size, size);

export function rangesOf(f: BandLimited): Pick<UnaryFunction, "range" | "slopeRange" | "derivatives"> {
  function derivatives(u: Interval, n: number): Interval[] {
    if (!I.isDefined(u)) return new Array(n + 1).fill(I.UNDEFINED);
    const [centre, size] = [I.middle(u), I.absolute(u)];
    if (u.lo === u.hi && size.hi < Infinity) return f.at(centre, n);
    const radius = I.reach(u, centre);
    const known = radius < TERMS ? f.at(centre, n + TERMS - 1) : undefined;
    return Array.from({ length: n + 1 }, (_, k) => {
      const bound = within(f.most(size, k));
      if (!known) return bound;
      let change = f.most(size, k + TERMS);
      for (let j = TERMS; j > 0; j--) {
        change = mulUp(change, I.divide(I.point(radius), I.point(j)).hi);
        if (j > 1) change = addUp(change, I.magnitude(known[k + j - 1]));
      }
      return I.meet(I.add(known[k], within(change)), bound);
    });
  }
  function range(u: Interval): Interval {
    if (!(u.lo < u.hi && I.magnitude(u) <= f.lobe)) return derivatives(u, 0)[0];
    const ends = I.holdsZero(u) ? [u.lo, 0, u.hi] : [u.lo, u.hi];
    return ends.map((end) => f.at(end, 0)[0]).reduce(I.hull);
  }
  return { range, slopeRange: (u) => derivatives(u, 1)[1], derivatives: (_, u, n) => derivatives(u, n) };
}
