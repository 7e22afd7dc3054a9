/**
 * An index is a double, so a pole that lies between two doubles looks like a very high peak. No x makes such a constraint
 * hold, however well the search and the solver agree on that peak's height.
 */

import { Enclosure } from "../evaluate/bounds/enclose.ts";
import { between, point } from "../linalg/interval/interval.ts";
import { clampInto } from "../linalg/vectors.ts";
import type { Cut } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { describePoint } from "../search/points/describe.ts";
import type { Context } from "./context.ts";
import { someOf } from "./noise.ts";
import { ROUND_OFF } from "./thresholds.ts";

/** Why an active peak cannot be trusted, if it falls off within the last digits of its index and has no bound there. */
export function poleAmong({ problem, thresholds }: Context, x: Float64Array, cuts: readonly Cut[]): string | undefined {
  const calculus = calculusOf(problem);
  const pole = someOf(cuts).find((cut) => {
    const { pieces, set } = problem.constraints[cut.constraint];
    if (!cut.t.length || pieces[cut.piece].total || problem.functions.length) return false;
    const [low, high] = [-1, 1].map((side) =>
      clampInto(
        cut.t.map((index) => index + side * ROUND_OFF.position * Math.abs(index)),
        set.lower,
        set.upper,
      ),
    );
    const level = calculus.value(x, cut) - thresholds.tolerance;
    if ([low, high].every((t) => calculus.value(x, { ...cut, t }) >= level) || set.cuts.length) return false;
    const box = Array.from(low, (end, axis) => between(end, high[axis]));
    return !(new Enclosure([pieces[cut.piece]], new Map()).over((j) => point(x[j]), box)[0].hi < Infinity);
  });
  return pole && `constraint ${describePoint(problem, pole)} seems to have a pole there`;
}
