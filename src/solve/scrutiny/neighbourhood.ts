/**
 * The finite problem round a stationary point, on which the second-order check lets nearby points roll downhill.
 *
 * It holds the point's cuts and peaks and a coarse grid, within a box. So it is a relaxation: a roll that stays above
 * the bar clears its direction, and one that gets below only raises a suspicion. Most rolls come straight back, and end
 * as soon as what is left to gain cannot take them below the bar.
 *
 * A roll starts without multipliers. Its first step then feels no curvature of the constraints and goes far along a flat
 * valley, where the point's own multipliers would lead it straight home and past a descent.
 */

import { mapInSteps } from "../../common/steps.ts";
import type { Condition } from "../../evaluate/point/smooth.ts";
import { READING } from "../../evaluate/point/smooth.ts";
import { type Model, sizesAt } from "../../finite/model.ts";
import { solveNlp } from "../../finite/nlp.ts";
import { clampInto, moved } from "../../linalg/vectors.ts";
import { firstPoints } from "../../methods/parts/first-points.ts";
import type { Run } from "../../methods/parts/method.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { modelAt, modelOf } from "../../verdict/context.ts";

/** How far a point may roll, relative to its size. */
const ROOM = 0.25;
/** The steps to come gain less than so many times the present one. On x^p, Newton's steps gain less than e times the first. */
const STEPS_TO_COME = 4;
/** A move below this share of a variable's size leads nowhere. */
const STILL = 1e-6;
/** A variable slows down when its move is at most this share of its last. */
const SLOWING = 0.9;

export class Neighbourhood {
  /** Index points that have joined since the start. */
  readonly learnt: IndexPoint[] = [];
  private readonly run: Run;
  private readonly centre: Float64Array;
  private readonly sizes: Float64Array;
  private readonly bar: number;
  private readonly conditions: Condition[] = [];

  private constructor(run: Run, centre: Float64Array, bar: number) {
    this.run = run;
    this.centre = centre;
    this.sizes = sizesAt(centre);
    this.bar = bar;
  }

  static async of(run: Run, centre: Float64Array, points: readonly IndexPoint[], bar: number): Promise<Neighbourhood> {
    const around = new Neighbourhood(run, centre, bar);
    await around.admit([...(await run.subproblem(firstPoints(run.problem))), ...points]);
    return around;
  }

  learn(points: readonly IndexPoint[]): Promise<void> {
    this.learnt.push(...points);
    return this.admit(points);
  }

  /** Where a point comes to rest, if that is below the bar. */
  async roll(from: Float64Array): Promise<Float64Array | undefined> {
    const { run, centre, sizes, conditions } = this;
    const whole = modelOf(run, conditions);
    const [lower, upper] = [-ROOM, ROOM].map((room) => clampInto(moved(centre, room, sizes), whole.lower, whole.upper));
    const multipliers = new Float64Array(conditions.length + centre.length);
    const model: Model = { ...whole, lower, upper, enough: this.ending() };
    const { status, x } = await run.subproblem(solveNlp(model, { x: clampInto(from, lower, upper), multipliers }));
    return (status === "solved" || status === "stalled") && run.value(x) < this.bar ? x : undefined;
  }

  /**
   * Ends one roll. A variable that moves away from the centre, and no slower than before, may be at the start of a
   * descent of high order, however little it gains so far.
   */
  private ending(): Model["enough"] {
    const { centre, sizes, bar } = this;
    let before: Float64Array = new Float64Array(centre.length);
    return (x, step, value, worth) => {
      const settling = step.every(
        (move, j) =>
          Math.abs(x[j] + move - centre[j]) <= Math.abs(x[j] - centre[j]) + STILL * sizes[j] ||
          Math.abs(move) <= SLOWING * Math.abs(before[j]),
      );
      before = step;
      return settling && value - STEPS_TO_COME * worth >= bar;
    };
  }

  /** Leaves out the index points at which a constraint has no value at the centre. */
  private async admit(points: readonly IndexPoint[]): Promise<void> {
    const { run, centre } = this;
    const { conditions } = await run.subproblem(modelAt(run, points));
    await run.subproblem(
      mapInSteps(conditions, READING * centre.length, (condition) => {
        if (Number.isFinite(condition.value(centre))) this.conditions.push(condition);
      }),
    );
  }
}
