/** Tells from a loop's text whether each of its turns is the same work, so that a vast one is refused after two. */

import { memoised } from "../../common/memo.ts";
import { isUnary } from "../functions/catalogue.ts";
import { RESERVED_NAMES } from "./calls.ts";
import { freeNames, type Loop, type Syntax } from "./tree.ts";

/** The parts that decide how much there is to write out: ranges, conditions, slices, and what may be a size. */
function decidingParts(syntax: Syntax): readonly Syntax[] {
  if (syntax.kind === "slice") return syntax.parts;
  const ends = "clauses" in syntax ? syntax.clauses.flatMap(({ from, to }) => [from, to]) : [];
  if (syntax.kind !== "call") return ends;
  if (syntax.name === "ifelse") return syntax.parts.slice(0, 1);
  return RESERVED_NAMES.includes(syntax.name) || isUnary(syntax.name) ? ends : [...ends, ...syntax.parts];
}

/** The names on which the work of writing an expression out depends. */
const steering = memoised((syntax: Syntax): ReadonlySet<string> => {
  const inner = "parts" in syntax ? syntax.parts.flatMap((part) => [...steering(part)]) : [];
  return new Set([...inner, ...decidingParts(syntax).flatMap((part) => [...freeNames(part)])]);
});

/** For the clause at `depth`. */
export const hasEqualTurns = (loop: Loop, depth: number): boolean => !steering(loop).has(loop.clauses[depth].name);
