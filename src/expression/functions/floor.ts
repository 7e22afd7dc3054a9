/** The bare step function. A job's `floor` is built around it in `composed.ts`, in a form that shows where it jumps. */

import type { Interval } from "../../linalg/interval/interval.ts";
import * as I from "../../linalg/interval/interval.ts";
import * as W from "../../linalg/wide/wide.ts";
import { v128 } from "../../wasm/code.ts";
import type { UnaryFunction } from "./entry.ts";
import { recurrence } from "./parts/derivatives.ts";

const range = ({ lo, hi }: Interval): Interval => I.between(Math.floor(lo), Math.floor(hi));

export const floor: UnaryFunction = {
  value: Math.floor,
  precise: W.floor,
  slope: () => 0,
  bend: () => 0,
  total: true,
  range,
  slopeRange: (_, v) => (v.lo === v.hi ? I.ZERO : I.UNDEFINED),
  derivatives: recurrence((known) => known[1]),
  instruction: v128.floor,
};
