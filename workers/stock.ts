/** Run by the build: has every module that is the same for all jobs written, and returns them. */
import { Graph } from "../src/expression/graph.ts";
import { tapeOf } from "../src/kernel/compiled-tape.ts";
import { Machine } from "../src/kernel/machine.ts";
import { RECURRENCES } from "../src/kernel/recurrences.ts";
import { FORMULAS } from "../src/kernel/vector-math.ts";
import { Bench } from "../src/linalg/row-kernels.ts";
import { Workspace } from "../src/linalg/workspace.ts";
import { simdAvailable } from "../src/wasm/module.ts";
import { stock } from "../src/wasm/stock.ts";

export function fillStock(): typeof stock {
  if (simdAvailable()) {
    new Machine().prepare(Object.keys({ ...FORMULAS, ...RECURRENCES }));
    new Workspace();
    tapeOf(new Graph().constant(0), 0);
    Bench.take(0, 0, true);
  }
  return stock;
}
