/** What a method adds to a result. */
import type { MethodName } from "../../job/settings.ts";

/** One outer iteration. */
export interface Iteration {
  readonly iteration: number;
  readonly method: MethodName;
  readonly objective: number;
  /** The largest violation that the iteration's own search found. */
  readonly violation: number;
  /** The size of the finite index set that the method keeps. */
  readonly indices: number;
  /** Figures that only this method has, such as a step length or a penalty. */
  readonly detail?: Readonly<Record<string, number>>;
}

/** The fallbacks that were taken, for a `detail`: a count, or 1 for true. Those that were not are left out. */
export const fallbacks = (taken: Record<string, number | boolean>): Record<string, number> =>
  Object.fromEntries(Object.entries(taken).flatMap(([name, count]) => (count ? [[name, Number(count)]] : [])));

/** What the semidefinite methods add. */
export interface ConicFindings {
  /** The dual slack of each `psd` variable, by its name. */
  readonly dual?: Record<string, number[][]>;
  /** The distance between the primal and the dual objective. */
  readonly dualityGap?: number;
  /** No feasible point can beat it: the dual bound of a convex job, or the value of a relaxation. */
  readonly bound?: number;
  /** The returned point attains `bound`, so it is a global optimum. */
  readonly tight?: boolean;
}

/** A step of the interior-point solver, within one iteration. */
export interface InnerStep {
  readonly count: number;
  /** The duality gap, as a share of the objective. */
  readonly gap: number;
}
