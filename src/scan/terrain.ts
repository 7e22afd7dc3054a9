/** One constraint at one x, as a function of its indices that can be measured at any point. */

import { memoised } from "../common/memo.ts";
import { tapeOf } from "../kernel/compiled-tape.ts";
import type { IndexProgram } from "../kernel/program.ts";
import { Region } from "../kernel/region.ts";
import type { Tape } from "../kernel/tape.ts";

/** What a task needs to know of a constraint. A program always comes with the same box. */
export interface Subject {
  readonly program: IndexProgram;
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly uniforms: Float64Array;
}

/** A point of the index set, with one piece's value there. */
export interface Spot {
  readonly piece: number;
  readonly t: Float64Array;
  readonly value: number;
}

/** A spot at which the piece has no value, and what a job's own function did wrong there, if anything. */
export interface Hole extends Spot {
  readonly fault?: string;
}

export const byValue = (a: { value: number }, b: { value: number }): number => b.value - a.value || 0;

export class Terrain {
  readonly program: IndexProgram;
  readonly region: Region;
  /** The first undefined point that was met since the uniforms were set. */
  hole: Hole | undefined;
  private readonly tapes: Tape[] = [];

  constructor({ program, lower, upper }: Subject) {
    this.program = program;
    this.region = new Region(lower, upper, program.cuts);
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
    if (value < Infinity) return value;
    // On the rim, rounding decides whether something like sqrt(1 − s² − t²) exists.
    if (value === Infinity || !this.region.onRim(t)) this.hole ??= { piece, t, value, fault: tape.fault };
    return -Infinity;
  }

  /** Settles a point of the box at which a kernel gave NaN or +∞, which its regrouping may have caused. */
  remeasure(piece: number, t: Float64Array): number {
    const cuts = this.region.cuts.map((cut) => cut.value(this.region.uniforms, t));
    if (cuts.some((cut) => cut > 0)) return -Infinity;
    if (!cuts.some(Number.isNaN)) return this.height(piece, t);
    this.hole ??= { piece, t, value: NaN };
    return -Infinity;
  }
}

const slotOf = memoised((_: IndexProgram): { terrain?: Terrain } => ({}));

/** This thread's terrain for the subject, set to its uniforms. */
export function terrainOf(subject: Subject): Terrain {
  const slot = slotOf(subject.program);
  slot.terrain ??= new Terrain(subject);
  slot.terrain.region.uniforms = subject.uniforms;
  slot.terrain.hole = undefined;
  return slot.terrain;
}
