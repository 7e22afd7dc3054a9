/** The four operations on doubles and on packs of them, so that a recurrence is written once for both. */
import { v128 } from "../../../wasm/code.ts";
import type { Pack } from "../../../wasm/packs.ts";
import type { Strip } from "../../../wasm/strip.ts";

export interface Arithmetic<T> {
  constant(value: number): T;
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
  divide(a: T, b: T): T;
}

export const DOUBLES: Arithmetic<number> = {
  constant: (value) => value,
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
};

export const packsOf = (f: Strip): Arithmetic<Pack> => ({
  constant: (value) => f.spread(v128.const(value)),
  add: (a, b) => f.of(v128.add, a, b),
  subtract: (a, b) => f.of(v128.sub, a, b),
  multiply: (a, b) => f.of(v128.mul, a, b),
  divide: (a, b) => f.of(v128.div, a, b),
});
