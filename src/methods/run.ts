/** One solve in progress: what every method shares. It owns the limits, the iteration records and the best point. */

import type { Problem } from "../job/problem.ts";
import type { MethodName, Settings } from "../job/settings.ts";
import { Evaluator } from "../kernel/scalar.ts";
import { sameEntries } from "../linalg/vectors.ts";
import { Coordinator, type Site, type Sweep, type SweepRequest } from "../scan/coordinator.ts";
import type { Dispatcher } from "../scan/dispatch.ts";
import { atLeast } from "../scan/grid.ts";
import type { Journal } from "../scan/journal.ts";
import { Halt } from "../scan/watch.ts";
import type { ConicFindings, Iteration } from "./result.ts";

export interface Facilities {
  readonly dispatcher: Dispatcher;
  readonly journal: Journal;
  readonly onProgress?: (iteration: Iteration) => void;
  readonly onBest?: (visit: Visit) => void;
}

/** A point whose constraints have been searched. */
export interface Visit {
  readonly x: Float64Array;
  readonly objective: number;
  readonly sweep: Sweep;
}

export class Run {
  readonly problem: Problem;
  readonly settings: Settings;
  readonly coordinator: Coordinator;
  readonly history: Iteration[];
  /** The methods that the driver has started. The history also has those that they called on. */
  readonly methods = new Set<MethodName>();
  /** The lowest feasible point so far, or else the least violated. */
  best: Visit | undefined;
  /** What a relaxation has shown. It holds for whichever point the run ends at, and however it ends. */
  findingsAt: ((x: Float64Array, feasible: boolean) => ConicFindings) | undefined;
  /** Indices at which a proof found what the searches had missed. Every later confirmation starts from them too. */
  private readonly watched: Site[] = [];
  private readonly facilities: Facilities;
  private readonly objective: Evaluator;
  private confirmed: Visit | undefined;

  constructor(problem: Problem, settings: Settings, facilities: Facilities, history: Iteration[] = []) {
    this.problem = problem;
    this.settings = settings;
    this.facilities = facilities;
    this.history = history;
    this.objective = new Evaluator([problem.objective]);
    this.coordinator = new Coordinator(problem, settings, facilities.dispatcher, facilities.journal);
  }

  /** A run on a derived problem, under this one's limits and in its history. */
  on(problem: Problem): Run {
    return new Run(problem, this.settings, { ...this.facilities, onBest: undefined }, this.history);
  }

  /** The value of what is minimised. */
  value(x: Float64Array): number {
    return this.objective.value(x);
  }

  async sweep(x: Float64Array, request: SweepRequest): Promise<Sweep> {
    const sweep = await this.coordinator.sweep(x, request);
    if (request.grid) this.consider({ x: x.slice(), objective: this.value(x), sweep });
    return sweep;
  }

  /** The search that a verdict rests on: the finest grid, and every further probe. It is not repeated at one point. */
  async confirm(x: Float64Array, from: readonly Site[]): Promise<Sweep> {
    if (!this.confirmed || !sameEntries(this.confirmed.x, x)) {
      const sweep = await this.sweep(x, {
        grid: atLeast(this.settings.gridPoints),
        from: [...this.watched, ...from],
        effort: "thorough",
      });
      this.confirmed = { x: x.slice(), objective: this.value(x), sweep };
    }
    return this.confirmed.sweep;
  }

  watch(sites: readonly Site[]): void {
    this.watched.push(...sites);
    this.confirmed = undefined;
  }

  /** Runs a finite solver, which yields now and then so that a limit or an interrupt can stop it. */
  subproblem<T>(work: Generator<unknown, T>): Promise<T> {
    const { meter, watch } = this.facilities.dispatcher;
    return meter.during("subproblems", () => watch.finish(work));
  }

  /** Runs a short piece of a subproblem's work, under the same limits. */
  async during<T>(work: () => T): Promise<T> {
    const { meter, watch } = this.facilities.dispatcher;
    await watch.breathe();
    return meter.during("subproblems", work);
  }

  /** Ends an iteration at x. Past the iteration limit, it ends the run instead. */
  record(method: MethodName, x: Float64Array, violation: number, indices: number, detail?: Iteration["detail"]): void {
    const { maxIterations } = this.settings;
    if (this.history.length >= maxIterations) throw new Halt(`the limit of ${maxIterations} iterations was reached`);
    const objective = this.problem.sense * this.value(x) + 0;
    const entry = {
      iteration: this.history.length + 1,
      method,
      objective,
      violation,
      indices,
      ...(detail && { detail }),
    };
    this.history.push(entry);
    this.facilities.onProgress?.(entry);
  }

  private consider(visit: Visit): void {
    const excess = ({ sweep }: Visit): number => Math.max(sweep.worst, this.settings.tolerance);
    const { best } = this;
    if (!Number.isFinite(visit.objective)) return;
    // A finer search of the same point overrules a coarser one.
    const same = best && sameEntries(best.x, visit.x) && visit.sweep.worst > best.sweep.worst;
    if (best && !same && !((excess(visit) - excess(best) || visit.objective - best.objective) < 0)) return;
    this.best = visit;
    this.facilities.onBest?.(visit);
  }
}
