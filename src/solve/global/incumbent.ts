/**
 * The upper side of the global search: ordinary solves from points that the boxes suggest, whose results count once
 * they are proved feasible. The full searches that they make also show the boxes where the constraints peak.
 */

import type { CheckedJob } from "../../job/load.ts";
import { pointOf, withLifts } from "../../job/point.ts";
import { ownSize, type Problem } from "../../job/problem.ts";
import type { Settings } from "../../job/settings.ts";
import { byAxis } from "../../job/vector-indices.ts";
import type { Interval } from "../../linalg/interval/interval.ts";
import type { Dispatcher } from "../../parallel/dispatch.ts";
import type { Coordinator } from "../../search/coordinator.ts";
import { atLeast } from "../../search/grid/grid.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { NO_JOURNAL } from "../../search/journal.ts";
import { solveProblem } from "../driver.ts";
import { coordinatorFor } from "../options.ts";
import type { Result } from "../result.ts";
import { startingAt } from "../stages/handover.ts";

/** A solve from a suggested point is dropped after so many iterations, whatever the run's own limit. */
const MOST_ITERATIONS = 100;

/** Feasible as far as the searches show. */
export const isFeasible = ({ maxViolation, tolerance = 0, objective, certificate }: Result): boolean =>
  Number.isFinite(objective) && (certificate?.proved === true || maxViolation <= tolerance);

/** What is minimised, or +∞ for a point that is not feasible. */
export const valueIn = ({ sense }: Problem, result: Result): number =>
  isFeasible(result) ? sense * result.objective : Infinity;

export class LocalSolver {
  /** Of all its solves. */
  iterations = 0;
  private readonly job: CheckedJob;
  private readonly settings: Settings;
  private readonly dispatcher: Dispatcher;

  constructor(job: CheckedJob, settings: Settings, dispatcher: Dispatcher) {
    this.job = job;
    this.settings = { ...settings, maxIterations: MOST_ITERATIONS };
    this.dispatcher = dispatcher;
  }

  /** The highest peaks at x. Each search has a coordinator of its own, so that a checkpoint need not hold its memory. */
  async peaksAt(x: Float64Array): Promise<IndexPoint[]> {
    const { problem } = this.job;
    const coordinator: Coordinator = coordinatorFor(problem, this.settings, this.dispatcher);
    const request = { grid: atLeast(this.settings.gridPoints), effort: "thorough" } as const;
    const { peaks, hole } = await coordinator.sweep(withLifts(problem, x), request);
    return (hole ? [hole] : peaks)
      .filter(({ t }) => t.length)
      .slice(0, problem.size + 1)
      .map(({ constraint, piece, t }) => ({ constraint, piece, t }));
  }

  /** Places at which a result's constraints are active. A proof may have found them, where no search does. */
  activeIn({ active }: Result): IndexPoint[] {
    return active
      .map(({ constraint, at }) => ({ name: constraint, at: byAxis(at) }))
      .flatMap(({ name, at }) =>
        this.job.problem.constraints.flatMap(({ set, family, name: own }, constraint) => {
          const isInside = (index: string, axis: number): boolean =>
            at[index] >= set.lower[axis] && at[index] <= set.upper[axis];
          const fits = own === name && set.names.every(isInside) && family.every(([key, value]) => at[key] === value);
          if (!fits || !set.names.length) return [];
          return { constraint, piece: 0, t: Float64Array.from(set.names, (index) => at[index]) };
        }),
      );
  }

  /**
   * A feasible result below the bar, if a solve from x finds one. A method may leap out of the basin that it starts in,
   * so if it finds none, and `ranges` are given, it tries again within them.
   */
  async below(bar: number, x: Float64Array, ranges?: readonly Interval[]): Promise<Result | undefined> {
    const { problem } = this.job;
    const quick = { precision: this.settings.precision === "auto" ? "double" : this.settings.precision } as const;
    let found = await this.solve(problem, x, quick);
    if (found.status === "unbounded") return found;
    const isConfined = !(valueIn(problem, found) < bar);
    if (isConfined && ranges) {
      const end = (side: "lo" | "hi", own: Float64Array): Float64Array =>
        own.map((value, j) => (j < ownSize(problem) ? ranges[j][side] : value));
      found = await this.solve(
        { ...problem, lower: end("lo", problem.lower), upper: end("hi", problem.upper) },
        x,
        quick,
      );
      // Its multipliers and its verdict are those of another problem.
      found = { ...found, status: "failed", active: [], bound: undefined };
    }
    if (!(valueIn(problem, found) < bar)) return undefined;
    if (found.status !== "optimal") {
      const polished = await this.from(found, {});
      const allowed = this.settings.accuracy * Math.abs(found.objective);
      if (valueIn(problem, polished) <= valueIn(problem, found) + allowed) found = polished;
    }
    found = await this.proved(found);
    return valueIn(problem, found) < bar ? found : undefined;
  }

  /** If the proof of a feasible result ran out of its budget: the result of solving again from it, with none. */
  async proved(result: Result): Promise<Result> {
    if (!isFeasible(result) || result.certificate?.proved || this.settings.certify) return result;
    return this.from(result, { certify: true });
  }

  private from({ variables }: Result, changes: Partial<Settings>): Promise<Result> {
    const { problem } = this.job;
    return this.solve(problem, pointOf(problem, variables), changes);
  }

  private async solve(within: Problem, x: Float64Array, changes: Partial<Settings>): Promise<Result> {
    const { job, settings, dispatcher } = this;
    const problem = startingAt(within, x);
    const start = { x: problem.start, active: [], isResult: false };
    const facilities = { dispatcher, journal: NO_JOURNAL };
    const result = await solveProblem({ ...job, problem, start }, { ...settings, ...changes }, facilities);
    // A solve that was cut short must not steer the search, nor reach its checkpoint.
    dispatcher.deadline.check();
    this.iterations += result.stats.iterations;
    return result;
  }
}
