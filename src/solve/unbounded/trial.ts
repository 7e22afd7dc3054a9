/** Tries points far out on all the indices: by the searches, and then by the proof. */

import type { Problem } from "../../job/problem.ts";
import type { Run } from "../../methods/parts/method.ts";
import { coarsePoints } from "../../methods/parts/search.ts";
import type { Sweep } from "../../search/coordinator.ts";
import { atLeast } from "../../search/grid/grid.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { certify } from "../../search/proof/certify.ts";
import { withSizes } from "../../verdict/rays/far-problem.ts";

export interface Finding {
  /** Where the point is violated. */
  readonly witnesses: readonly IndexPoint[];
  readonly proved: boolean;
}

/** What a check of a ray or a curve comes to. */
export interface Escape {
  /** How the objective falls without limit, as a phrase. Left out, that has not been shown. */
  readonly way?: string;
  /** The proof over the indices came to its end. Otherwise it only found nothing against it. */
  readonly proved?: boolean;
  /** Index points of the job that stood in the way. */
  readonly witnesses: readonly IndexPoint[];
}

function violatedIn({ hole, peaks }: Sweep, tolerance: number, most: number): IndexPoint[] {
  return hole ? [hole] : peaks.filter(({ value }) => value > tolerance).slice(0, most);
}

/** The thorough search, and if that finds nothing, the proof. A verdict needs it, whatever the settings say of a result's. */
export async function examined(run: Run, x: Float64Array): Promise<Finding> {
  const witnesses = violatedIn(await run.confirm(x, []), run.settings.tolerance, x.length + 8);
  return witnesses.length ? { witnesses, proved: false } : certify(run.coordinator, x, run.settings.certify === true);
}

export class Trial {
  private readonly problem: Problem;
  private readonly far: Run;

  /** `far` has the job's constraints in their order, with other pieces. */
  constructor(run: Run, far: Problem) {
    this.problem = run.problem;
    this.far = run.on(far);
  }

  /** The witnesses are index points of the job, in all the pieces of their constraints. */
  async at(point: Float64Array): Promise<Finding> {
    const { far, problem } = this;
    const x = withSizes(point);
    const sweep = await far.sweep(x, { grid: atLeast(coarsePoints(far, point.length)) });
    const seen = violatedIn(sweep, far.settings.tolerance, x.length + 8);
    const { witnesses, proved } = seen.length ? { witnesses: seen, proved: false } : await examined(far, x);
    const inJob = ({ constraint, t }: IndexPoint): IndexPoint[] =>
      problem.constraints[constraint].pieces.map((_, piece) => ({ constraint, piece, t }));
    return { witnesses: witnesses.flatMap(inJob), proved };
  }
}
