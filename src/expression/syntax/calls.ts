/** The names of the built-in functions. */

import type { Builtin } from "./builtins/builtin.ts";
import { OF_ARRAYS } from "./builtins/of-arrays.ts";
import { OF_ENTRIES } from "./builtins/of-entries.ts";
import { SPECIAL } from "./builtins/special.ts";

/** Those whose arguments are all evaluated first. */
export const BUILTINS = new Map<string, Builtin>([...OF_ENTRIES, ...OF_ARRAYS, ...SPECIAL]);

export const REDUCTIONS = ["sum", "prod", "min", "max"];

export const FUNCTION_NAMES: readonly string[] = [...BUILTINS.keys(), ...REDUCTIONS, "ifelse", "diff", "integral"];

/** The names that a job's own function may not have. Any other built-in name yields to it, so this list never grows. */
export const RESERVED_NAMES: readonly string[] = [
  ..."sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs erf atan2".split(" "),
  ..."chebyshev dot quad trace sum prod min max ifelse".split(" "),
];
