/** The lower-level problem of one semi-infinite constraint: to maximise its pieces over its index set, for any x. */

import type { Steps } from "../common/steps.ts";
import { Enclosure } from "../evaluate/bounds/enclose.ts";
import { isWide } from "../evaluate/point/axes.ts";
import { hasEquations } from "../evaluate/point/equations.ts";
import { Region } from "../evaluate/point/region.ts";
import { Evaluator } from "../evaluate/point/scalar.ts";
import { type IndexProgram, type Specialised, specialise } from "../evaluate/program.ts";
import { isMatrixName } from "../expression/matrix-functions.ts";
import type { Node } from "../expression/node.ts";
import { hasRims, unguarded } from "../job/moving/movement.ts";
import type { Constraint } from "../job/problem.ts";
import type { Interval } from "../linalg/interval/interval.ts";
import type { ConstraintAtX } from "./constraint-at-x.ts";
import { functionOf } from "./constraint-at-x.ts";
import { atLeast, type Density, type Grid, gridOver } from "./grid/grid.ts";
import type { Peak } from "./index-point.ts";
import { byValue } from "./index-point.ts";
import { parted } from "./points/crowding.ts";
import { SAME_PEAK } from "./refine/climb.ts";

/** Each entry of a matrix adds so many usual points' work to a point. */
const DEAR = 4;
/** The fewest points that a stretch is cut down to, which are some dozens for each of its knots. */
const STRETCH_POINTS = 1000;

export class LowerLevel {
  /** Its place among the problem's constraints. */
  readonly index: number;
  readonly constraint: Constraint;
  readonly program: IndexProgram;
  readonly box: Region;
  /** Whether an even grid is of use. Up to the far end of an unbounded axis, it would see nothing but the limit. */
  readonly even: boolean;
  /** Its set has equations, so a mesh on the set is scanned, and no grid. */
  readonly meshed: boolean;
  /** How many usual points one is as dear as. Only a function of a matrix makes that much more than one. */
  readonly dearness: number;
  private readonly uniforms: readonly Node[];
  private readonly evaluator: Evaluator;

  private constructor(index: number, constraint: Constraint, { program, uniforms }: Specialised) {
    const { set } = constraint;
    this.index = index;
    this.constraint = constraint;
    this.program = program;
    this.box = new Region(set.lower, set.upper, []);
    this.even = !set.unbounded?.some((sides, axis) => sides.includes(true) && isWide(set.lower[axis], set.upper[axis]));
    this.meshed = hasEquations(set) && !hasRims(constraint);
    this.dearness = program.nodes.reduce((sum, { op, value }) => sum + (isMatrixName(op) ? DEAR * value ** 2 : 0), 1);
    this.uniforms = uniforms;
    this.evaluator = new Evaluator(uniforms);
  }

  static *of(index: number, constraint: Constraint): Steps<LowerLevel> {
    const { pieces, cuts } = unguarded(constraint);
    return new LowerLevel(index, constraint, yield* specialise(pieces, cuts, constraint.set.names.length));
  }

  /** What a job's own function did wrong when `atX` was last called. */
  get fault(): string | undefined {
    return this.evaluator.fault;
  }

  atX(x: Float64Array): ConstraintAtX {
    return {
      constraint: this.index,
      program: this.program,
      lower: this.box.lower,
      upper: this.box.upper,
      uniforms: this.evaluator.all(x),
    };
  }

  /** Enclosures of the exact values of the uniforms. */
  exactUniforms(x: (position: number) => Interval): Interval[] {
    return new Enclosure(this.uniforms).over(x, []);
  }

  /** A stretch gets its share of the points that its whole constraint is to have. */
  grid(density: Density): Grid {
    const { lower, upper, widths } = this.box;
    const { set } = this.constraint.whole ?? this.constraint;
    const share = widths.reduce((most, width, k) => Math.max(most, width / (set.upper[k] - set.lower[k]) || 0), 0);
    const own: Density = (axes) =>
      Math.min(density(axes), Math.max(atLeast(STRETCH_POINTS)(axes), Math.ceil(share * density(axes))));
    return gridOver(
      lower,
      upper,
      this.constraint.whole ? own : density,
      this.program.functions.length > 0 || this.dearness > 1,
    );
  }

  /** The peaks, highest first, with only the highest of any that coincide. With `atX`, a dip parts the closest too. */
  distinct(peaks: readonly Peak[], atX?: ConstraintAtX): Peak[] {
    const { box } = this;
    const sorted = peaks.filter(({ value }) => value > -Infinity).sort((a, b) => a.piece - b.piece || a.t[0] - b.t[0]);
    const kept: Peak[] = [];
    const coincide = (a: Peak, b: Peak): boolean =>
      box.distance(a.t, b.t) <= SAME_PEAK &&
      !(atX && parted(box, a.t, b.t, (t) => functionOf(atX).tape(a.piece).read(atX.uniforms, t)));
    for (const peak of sorted) {
      let k = kept.length - 1;
      const inWindow = (): boolean =>
        k >= 0 && kept[k].piece === peak.piece && box.gap(0, peak.t[0], kept[k].t[0]) <= SAME_PEAK;
      while (inWindow() && !coincide(kept[k], peak)) k--;
      if (!inWindow()) kept.push(peak);
      else if (peak.value > kept[k].value) kept[k] = peak;
    }
    return kept.sort(byValue);
  }
}
