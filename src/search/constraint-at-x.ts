/** One constraint at one x, as a function of its indices that can be measured at any point. */

import { memoised } from "../common/memo.ts";
import { tapeOf } from "../evaluate/point/compiled-tape.ts";
import { Region } from "../evaluate/point/region.ts";
import type { Tape } from "../evaluate/point/tape.ts";
import type { IndexProgram } from "../evaluate/program.ts";
import type { Peak } from "./index-point.ts";
import { besideAnchor } from "./points/crowding.ts";
import { believed } from "./points/lost-digits.ts";

/** What a task needs to know of a constraint. A program always comes with the same place and box. */
export interface ConstraintAtX {
  /** Its place among the problem's constraints. */
  readonly constraint: number;
  readonly program: IndexProgram;
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly uniforms: Float64Array;
}

export class ConstraintFunction {
  readonly constraint: number;
  readonly program: IndexProgram;
  readonly whole: Region;
  /** The whole set, or the same in the lengths of the place where a climb is. */
  region: Region;
  /** For pacing: the multiplications that a point is as dear as, with its projection onto the set. */
  readonly work: number;
  /** The first undefined point that was met since the uniforms were set. */
  hole: Peak | undefined;
  private readonly tapes: Tape[] = [];

  constructor({ constraint, program, lower, upper }: ConstraintAtX) {
    this.constraint = constraint;
    this.program = program;
    this.work = 30 * program.nodes.length * (1 + program.cuts.length);
    this.whole = new Region(lower, upper, program.cuts);
    this.region = this.whole;
  }

  tape(piece: number): Tape {
    this.tapes[piece] ??= tapeOf(this.program.pieces[piece], 0, this.program.dimensions);
    return this.tapes[piece];
  }

  /** The piece's value at a point of the set. Where it has none, the hole is noted and the value is −∞. */
  height(piece: number, t: Float64Array | undefined): number {
    if (!t) return -Infinity;
    const tape = this.tape(piece);
    const value = tape.value(this.region.uniforms, t);
    if (value < Infinity) return believed(this.program.pieces[piece], this.whole, t, value);
    if (besideAnchor(this.whole, t)) return -Infinity;
    // On the rim, rounding decides whether something like sqrt(1 − s² − t²) exists.
    if (value === Infinity || !this.region.onRim(t)) this.hole ??= { ...this.peak(piece, t, value), fault: tape.fault };
    return -Infinity;
  }

  /** The point with its value, which is measured unless it is given. */
  peak(piece: number, t: Float64Array, value: number = this.height(piece, t)): Peak {
    return { constraint: this.constraint, piece, t, value };
  }

  /** Settles a point of the box at which a kernel gave NaN or +∞, which its regrouping may have caused. */
  remeasure(piece: number, t: Float64Array): number {
    const cuts = this.region.cuts.map((cut) => cut.value(this.region.uniforms, t));
    if (cuts.some((cut) => cut > 0)) return -Infinity;
    if (!cuts.some(Number.isNaN)) return this.height(piece, t);
    this.hole ??= this.peak(piece, t, NaN);
    return -Infinity;
  }
}

const slotOf = memoised((_: IndexProgram): { g?: ConstraintFunction } => ({}));

/** This thread's function for the constraint, set to its uniforms. */
export function functionOf(atX: ConstraintAtX): ConstraintFunction {
  const slot = slotOf(atX.program);
  slot.g ??= new ConstraintFunction(atX);
  slot.g.region = slot.g.whole;
  slot.g.region.uniforms = atX.uniforms;
  slot.g.hole = undefined;
  return slot.g;
}
