/** A denominator may change its sign between two bands, where a pole does no harm. Each choice of signs is a fit of its own. */

import type { Problem } from "../../job/problem.ts";
import { isInterval } from "../parts/fits/interval.ts";
import type { RationalFit } from "./fit.ts";

/** With more bands than this, only the choice in which all have one sign is tried. */
const MOST_BANDS = 3;

/** Each choice has a sign for each constraint, and the first is all positive. No choice is the negative of another. */
export function signChoices({ constraints }: Problem, { quotients }: RationalFit): number[][] {
  const divided = [...constraints.keys()].filter(
    (k) => isInterval(constraints[k].set) && quotients[k].some(({ below }) => below),
  );
  const bands = constraints.map(() => 0);
  let [last, end] = [-1, -Infinity];
  for (const k of divided.sort((a, b) => constraints[a].set.lower[0] - constraints[b].set.lower[0])) {
    const { lower, upper } = constraints[k].set;
    if (lower[0] > end) last++;
    bands[k] = last;
    end = Math.max(end, upper[0]);
  }
  const count = last > 0 && last < MOST_BANDS ? 2 ** last : 1;
  return Array.from({ length: count }, (_, choice) => bands.map((band) => (((2 * choice) >> band) & 1 ? -1 : 1)));
}
