/**
 * V8 optimises code on four threads of its own. With no more cores than that, a short run loses
 * more to those threads than they win back, so the command line quietens them. The library leaves its host's engine alone.
 */
import { availableParallelism } from "node:os";

/** Node 20's own flag, and ours. The budget is the bytecode that a function runs before it is optimised. */
const USUAL = "--interrupt-budget=67584";
const QUIET = "--interrupt-budget=400000";

let quiet = false;

export function quietenEngine(): void {
  quiet = process.versions.v8.startsWith("11.3.") && availableParallelism() <= 4;
  if (quiet) process.getBuiltinModule("node:v8").setFlagsFromString(QUIET);
}

/** To be called before a thread starts or a library loads, because V8 turns down cached bytecode while any flag differs. */
export function restoreEngine(): void {
  if (quiet) process.getBuiltinModule("node:v8").setFlagsFromString(USUAL);
  quiet = false;
}
