/**
 * The finite program of a job that has matrices, and parts that no cone states. It is solved by a sequence of conic
 * programs, as SQP uses quadratic ones. Each keeps the cones as they are, has the tangents of the curved parts, and has
 * their curvature in its cost. The tangents may be violated at a price, so a step exists wherever the cones allow one.
 *
 * A step is halved until it lowers the merit: the objective, with the violations at their prices. It need only beat the
 * worst of the last few points, which lets a full step follow a curved constraint. A step that was cut short makes the
 * next one more cautious, by a multiple of its squared length in the cost.
 */

import type { Steps } from "../../../common/steps.ts";
import type { Affine } from "../../../evaluate/point/affine.ts";
import { sizesAt } from "../../../finite/model.ts";
import type { ConicForm } from "../../../job/conic-form.ts";
import { conicFormOf, isCurved } from "../../../job/conic-form.ts";
import { combine } from "../../../linalg/dense.ts";
import { dot, dotSize, maxAbs, moved, unit } from "../../../linalg/vectors.ts";
import type { IndexPoint } from "../../../search/index-point.ts";
import { pullOf } from "../../../search/index-point.ts";
import { calculusOf } from "../../../search/points/calculus.ts";
import { FAR } from "../../../verdict/claim-thresholds.ts";
import type { FiniteProgram, Goal, Solution, Variant } from "../../parts/conic/subproblem.ts";
import { Subproblem } from "../../parts/conic/subproblem.ts";
import type { Run } from "../../parts/method.ts";
import type { Weighted } from "./curvature.ts";
import { curvatureOf, curvedTerms, slopeOf } from "./curvature.ts";
import { insideDomains } from "./domain.ts";

const MOST_STEPS = 300;
const MOST_HALVINGS = 40;
/** The points that a step is compared with, and the share of its promise that it must keep. */
const MERIT = { memory: 4, share: 1e-4 };
/**
 * The weight of a step's squared length, as a share of the objective's size: at first, which is higher where a long step
 * could leave the start's basin, and at least. It falls after a full step, and rises by at most so much after a short one.
 */
const CAUTION = { convex: 1e-2, other: 1, least: 1e-11, fall: 8, rise: 100 };
/**
 * The price of violating a tangent is kept at `margin` times the multipliers. It rises by that factor too while steps leave
 * more than the share `left` of the violation. Past `most` times the objective's size, the constraints conflict nearby.
 */
const PENALTY = { margin: 8, left: 0.9, most: 1e9 };

/** The objective, and the worst violations of the curved constraints and of the others. */
type Standing = readonly [value: number, curved: number, exact: number];

export class SequentialProgram implements FiniteProgram {
  points: IndexPoint[];
  readonly give: number;
  private readonly run: Run;
  private readonly variant: Variant;
  private readonly bends: (point: IndexPoint) => boolean;
  private x: Float64Array;
  private terms: readonly Weighted[];
  private caution: number;
  private penalty = 0;

  private constructor(run: Run, points: readonly IndexPoint[], x: Float64Array, variant: Variant) {
    const curved = (conicFormOf(run.problem) as ConicForm).pieces.map((pieces) => pieces.map(isCurved));
    this.run = run;
    this.points = [...points];
    this.x = x;
    this.caution = CAUTION[run.problem.convex ? "convex" : "other"];
    this.variant = variant;
    this.give = variant.give ?? 0;
    this.bends = ({ constraint, piece }) => curved[constraint][piece];
    this.terms = variant.costless ? [] : curvedTerms(run.problem);
  }

  static async of(run: Run, points: readonly IndexPoint[], start: Float64Array): Promise<SequentialProgram> {
    const program = new SequentialProgram(run, points, start, {});
    const { problem } = run;
    const everywhere = { dual: Float64Array.of(1), cuts: points.map((point) => ({ ...point, multiplier: 1 })) };
    const slope = await run.subproblem(slopeOf(problem, curvedTerms(problem, everywhere), start));
    if (!Number.isFinite(maxAbs(slope) + maxAbs(program.standingAt(start))))
      program.x = await run.subproblem(insideDomains(problem, points, start));
    return program;
  }

  like<T>(points: readonly IndexPoint[], variant: Variant, use: (finite: FiniteProgram) => Promise<T>): Promise<T> {
    return use(new SequentialProgram(this.run, points, this.x, { ...this.variant, ...variant }));
  }

  /** A point at which a constraint has no value gives no row. The search reports it. */
  async add(points: readonly IndexPoint[]): Promise<boolean> {
    const defined = points.filter((point) => Number.isFinite(calculusOf(this.run.problem).value(this.x, point)));
    this.points = [...this.points, ...defined];
    return defined.length > 0;
  }

  keep(kept: readonly boolean[]): void {
    this.points = this.points.filter((_, k) => kept[k]);
  }

  /** Every step has a finite length, so there is no ray. */
  async cutsRay(): Promise<boolean> {
    return false;
  }

  margin(): number {
    return Infinity;
  }

  async solve(goal: Goal): Promise<Solution> {
    const { run } = this;
    const { problem } = run;
    const recent = [this.standingAt(this.x)];
    for (let count = 1, iterations = 0; ; count++) {
      const here = recent[recent.length - 1];
      const size = this.sizeAt(here);
      const rows = await run.subproblem(this.quadraticAt(size));
      this.penalty ||= this.points.some(this.bends) ? PENALTY.margin * size : 0;
      const found = await this.step(rows, this.penalty, goal);
      iterations += found.iterations;
      if (found.status === "infeasible") return found;
      const step = moved(found.x, -1, this.x);
      const pushes = rows.map((row) => dot(row, step));
      const prices = [1, this.penalty, 2 * pullOf(found.cuts.filter((cut) => !this.bends(cut)))];
      const promise = pushes.reduce((sum, push) => sum + push * push, 0);
      const { length, standing } = this.along(step, recent, prices, promise, goal.gap * size);
      this.terms = curvedTerms(problem, found);
      const before = this.x;
      if (length) this.x = length === 1 ? found.x : moved(before, length, step);
      recent.push(standing);
      this.caution =
        length === 1
          ? Math.max(CAUTION.least, this.caution / CAUTION.fall)
          : this.caution / Math.max(length, 1 / CAUTION.rise);
      const settled =
        length === 1 && (await this.isStationary(before, combine(rows, pushes, step.length), found, goal));
      const stuck = found.stretch > goal.violation && (settled || found.stretch > PENALTY.left * here[1]);
      const ended = (status: Solution["status"]): Solution => ({ ...found, x: this.x, iterations, status });
      if (settled && standing[1] <= goal.violation + this.give) return ended(found.status);
      if (stuck && (settled || problem.convex) && this.penalty > PENALTY.most * size) return this.conflict(found, goal);
      if (count === MOST_STEPS || (!length && this.caution > 1 / CAUTION.least) || !(maxAbs(this.x) < FAR.conic))
        return ended("stalled");
      const pull = pullOf(found.cuts.filter(this.bends));
      if (stuck) this.penalty = Math.min(this.penalty, PENALTY.most * size) * PENALTY.margin;
      else if (found.stretch <= goal.violation && this.penalty)
        this.penalty = Math.max(PENALTY.margin * pull, this.penalty / 2);
      run.step(count, promise / size);
    }
  }

  private standingAt(x: Float64Array): Standing {
    const { problem } = this.run;
    const worst = [0, 0];
    for (const point of this.points) {
      const value = calculusOf(problem).value(x, point);
      const kind = this.bends(point) ? 0 : 1;
      worst[kind] = Math.max(worst[kind], problem.constraints[point.constraint].equality ? Math.abs(value) : value);
    }
    return [this.variant.costless ? 0 : this.run.value(x), worst[0], worst[1]];
  }

  /** How much the objective changes as x moves by its own size. */
  private sizeAt([value]: Standing): number {
    const { gradient } = calculusOf(this.run.problem).objective.read(this.x);
    return (!this.variant.costless && (dotSize(gradient, sizesAt(this.x)) || Math.abs(value))) || 1;
  }

  /** The rows whose squares are the model's quadratic. */
  private *quadraticAt(size: number): Steps<Float64Array[]> {
    const { x } = this;
    const sizes = sizesAt(x);
    const caution = Math.sqrt(this.caution * size);
    const rows = yield* curvatureOf(this.run.problem, this.terms, x, sizes);
    return rows.concat(Array.from(x, (_, j) => unit(x.length, j, caution / sizes[j])));
  }

  private step(rows: readonly Float64Array[], penalty: number, goal: Goal, costless = false): Promise<Solution> {
    const { run, x } = this;
    const squares = rows.map((row): Affine => {
      const terms = [...row.keys()].filter((j) => row[j] !== 0);
      return { terms, factors: terms.map((j) => row[j]), constant: -dot(row, x) };
    });
    const variant = { ...this.variant, ...(costless && { costless }), local: { x, squares, penalty } };
    return Subproblem.during(run, this.points, variant, (finite) => {
      this.points = finite.points;
      return finite.solve(goal);
    });
  }

  /** The share of the step to take; 0 if none will do. A merit that is too high by `noise` may be the subproblem's own error. */
  private along(
    step: Float64Array,
    recent: readonly Standing[],
    prices: readonly number[],
    promise: number,
    noise: number,
  ): { length: number; standing: Standing } {
    const meritOf = (standing: Standing): number => standing.reduce((sum, part, k) => sum + prices[k] * part, 0);
    const bar = Math.max(...recent.slice(-MERIT.memory).map(meritOf)) + noise;
    for (let k = 0, length = 1; k < MOST_HALVINGS; k++, length /= 2) {
      const standing = this.standingAt(moved(this.x, length, step));
      const merit = meritOf(standing);
      if (merit < Infinity && !(merit > bar - MERIT.share * length * promise)) return { length, standing };
    }
    return { length: 0, standing: recent[recent.length - 1] };
  }

  /** The step's multipliers balance the model's slope. They balance the job's too, if that has changed by what was `expected`. */
  private async isStationary(
    before: Float64Array,
    expected: Float64Array,
    found: Solution,
    goal: Goal,
  ): Promise<boolean> {
    const { run, x, terms } = this;
    const [old, now] = [
      await run.subproblem(slopeOf(run.problem, terms, before)),
      await run.subproblem(slopeOf(run.problem, terms, x)),
    ];
    const sizes = sizesAt(x);
    const left = maxAbs(now.map((slope, j) => (slope - old[j] - expected[j]) * sizes[j]));
    const scale = Math.max(maxAbs(now.map((slope, j) => slope * sizes[j])), found.scale);
    return left <= Math.max(goal.gap, run.thresholds.conic.residual) * scale;
  }

  /** The tangents where the violation is least have no common point, and their multipliers say why. */
  private async conflict(found: Solution, goal: Goal): Promise<Solution> {
    const rigid = await this.step([], 0, { ...goal, gap: 1 }, true);
    return rigid.status === "infeasible" ? rigid : { ...found, status: "infeasible" };
  }
}
