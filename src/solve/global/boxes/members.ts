/**
 * Proves that an index set has a point at or beside a given one. A lower bound may use a constraint only there, and a
 * search leaves its peaks on the rim of the set, where round-off decides which side they are on.
 */

import { Enclosure } from "../../../evaluate/bounds/enclose.ts";
import type { IndexSet } from "../../../job/problem.ts";
import type { Interval } from "../../../linalg/interval/interval.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { clampInto } from "../../../linalg/vectors.ts";

/** A point on the rim is moved by these shares of the way to each of so many points inside. */
const INWARDS = { shares: [2 ** -36, 2 ** -20], targets: 12 };

export class Members {
  private readonly set: IndexSet;
  private readonly cuts: Enclosure;
  private readonly targets: readonly Float64Array[];

  /** The samples lie in the set, or on its rim. */
  constructor(set: IndexSet, samples: readonly Float64Array[]) {
    const centre = Float64Array.from(set.lower, (_, k) => samples.reduce((sum, t) => sum + t[k] / samples.length, 0));
    this.set = set;
    this.cuts = new Enclosure(set.cuts);
    this.targets = [centre, ...samples.slice(-INWARDS.targets)];
  }

  /** A box that holds a point of the set. */
  placeNear(t: Float64Array): Interval[] | undefined {
    const here = this.placeAt(t);
    if (here) return here;
    for (const share of INWARDS.shares) {
      for (const target of this.targets) {
        const place = this.placeAt(t.map((value, axis) => value + share * (target[axis] - value)));
        if (place) return place;
      }
    }
    return undefined;
  }

  private placeAt(t: Float64Array): Interval[] | undefined {
    const place = Array.from(clampInto(t.slice(), this.set.lower, this.set.upper), I.point);
    return this.cuts.over(() => I.UNDEFINED, place).every(({ hi }) => hi <= 0) ? place : undefined;
  }
}
