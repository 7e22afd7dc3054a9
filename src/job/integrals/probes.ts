/** The points x and the indices t at which an integral's rule is tried. They are spread evenly, and are always the same. */

import { type Interval, magnitude } from "../../linalg/interval/interval.ts";
import { clamp } from "../../linalg/vectors.ts";

/** The range of each index that is in use, by its axis. */
export type Box = readonly Interval[];

export interface Bounds {
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
  readonly start: ArrayLike<number>;
}

const GUESSES = 2;
/** Every other index probe is spread over decades instead: those of its range, or so many if that holds zero. */
const DECADES = 6;

/** A share between 0 and 1 for coordinate j of point k. The multiples of unrelated roots fill a cube evenly. */
const shareOf = (k: number, j: number): number => ((k + 1) * Math.sqrt(4 * j + 2) + j * j * Math.LN2) % 1;

/** The start, and points that differ from it by about its own size, or by 1. */
export function guessesWithin({ lower, upper, start }: Bounds): ArrayLike<number>[] {
  const near = (k: number): number[] =>
    Array.from(start, (value, j) => {
      const reach = Math.max(1, Math.abs(value));
      const [from, to] = [Math.max(lower[j], value - reach), Math.min(upper[j], value + reach)];
      return from + shareOf(k, j) * (to - from);
    });
  return [start, ...Array.from({ length: GUESSES }, (_, k) => near(k))];
}

/** Probe k of the box. The first two are its opposite corners, and some later ones lie on its faces. */
export const indexProbe = (box: Box, k: number): number[] =>
  box.map((range, j) => {
    const { lo, hi } = range;
    const share = shareOf(k, j);
    if (k < 2) return k ? lo : hi;
    if (k % 8 === 7 && box.length > 1) return share < 0.5 ? lo : hi;
    if (k % 2 === 0) return lo + share * (hi - lo);
    const far = magnitude(range);
    const near = lo > 0 ? lo : hi < 0 ? -hi : far / 10 ** DECADES;
    const side = lo < 0 && (hi <= 0 || k % 4 === 1) ? -1 : 1;
    return clamp(side * near * (far / near) ** share || 0, lo, hi);
  });
