/** What a built-in function is, if all its arguments are evaluated first. */

import { type ArrayValue, arrayOf, describeShape, isArray, type Scalar, sidesOf, type Value } from "../../arrays.ts";
import type { Site } from "../../values/shapes.ts";

/** One call as the function sees it. Asking for an argument in the wrong form raises the error. */
export interface Call extends Site {
  readonly args: readonly Value[];
  /** The place of an argument, for a complaint about it. */
  at(position: number): Site;
  scalar(position: number): Scalar;
  whole(position: number, what: string): number;
}

export interface Builtin {
  readonly parameters: readonly string[];
  /** So many of the last may be left out. */
  readonly optional?: number;
  /** The value at plain numbers, which sums over data ask for by the million. Undefined leaves it to `apply`. */
  ofNumbers?(a: number, b: number): number | undefined;
  /** Its value for the same arrays is kept, as the members of a family ask for it again and again. */
  readonly kept?: boolean;
  apply(call: Call): Value;
}

/** An argument that `fits`. A number counts as an array of one. */
export function arrayArgument(
  call: Call,
  position: number,
  wanted: string,
  fits: (array: ArrayValue) => boolean,
): ArrayValue {
  const value = call.args[position];
  const array = isArray(value) ? value : arrayOf(call.graph, [1], [value]);
  return fits(array) ? array : call.at(position).fail(`expected ${wanted}, but this is ${describeShape(value)}`);
}

export const squareArgument = (call: Call): ArrayValue =>
  arrayArgument(
    call,
    0,
    "a square matrix",
    (array) => array.shape.length <= 2 && sidesOf(array)[0] === sidesOf(array)[1],
  );
