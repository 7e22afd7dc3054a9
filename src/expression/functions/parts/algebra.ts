/** Forms that recur in the derivatives of functions. */
import type { Algebra } from "../entry.ts";

export const negated = <T>(A: Algebra<T>, u: T): T => A.multiply(A.constant(-1), u);

export const onePlusSquare = <T>(A: Algebra<T>, u: T): T => A.add(A.constant(1), A.multiply(u, u));

/** 1 − u², in factors, which keep its digits near ±1. */
export const oneLessSquare = <T>(A: Algebra<T>, u: T): T =>
  A.multiply(A.subtract(A.constant(1), u), A.add(A.constant(1), u));
