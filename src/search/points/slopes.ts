/** The gradient of a piece as a list of its entries, for those who read very many of them. */

import { affineAt } from "../../evaluate/point/affine.ts";
import type { Problem } from "../../job/problem.ts";
import type { IndexPoint } from "../index-point.ts";
import { calculusOf } from "./calculus.ts";

export interface Slopes {
  readonly values: ArrayLike<number>;
  /** The place in x of each value. Left out, there is a value for every entry. */
  readonly places?: readonly number[];
  /** With `places`: the piece's value at x = 0. */
  readonly constant?: number;
}

/** Up to this length a dense gradient is as cheap, and a finite solver has usually made it already. */
const SHORT = 200;

/** In a long x, a linear piece costs only as much as it has terms. */
export function slopesAt(problem: Problem, x: Float64Array, point: IndexPoint): Slopes {
  const piece = problem.constraints[point.constraint].pieces[point.piece];
  const affine = x.length > SHORT && piece.degree <= 1 ? affineAt(piece, point.t) : undefined;
  if (affine?.terms.every((term) => typeof term === "number"))
    return { values: affine.factors, places: affine.terms as number[], constant: affine.constant };
  return { values: calculusOf(problem).condition(point).read(x).gradient };
}
