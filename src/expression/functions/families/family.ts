/** Functions with a whole order, such as J₀, J₁, …. Each member is an entry of its own, made when it is first asked for. */

import { v128 } from "../../../wasm/code.ts";
import type { Formula } from "../../../wasm/strip.ts";
import type { UnaryFunction } from "../entry.ts";

export type Family = (order: number) => UnaryFunction;

export function familyOf(build: Family): Family {
  const members = new Map<number, UnaryFunction>();
  return (order) => {
    if (!members.has(order)) members.set(order, build(order));
    return members.get(order) as UnaryFunction;
  };
}

/** The vector form of a member that is too rare or too long to have its own: the guard turns every point away. */
export const byHost: Formula = (f, x) => {
  f.guard(f.of(v128.abs, x), -1);
  return x;
};
