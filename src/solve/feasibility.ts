/** Asks whether a job has a feasible point at all, whatever its objective. */
import type { Smooth } from "../evaluate/point/smooth.ts";
import { Exchange } from "../methods/exchange/vertices.ts";
import type { Proposal } from "../methods/parts/method.ts";
import type { DrivenRun } from "./run.ts";

const NOTHING: Smooth = {
  degree: 0,
  value: () => 0,
  read: (x) => ({ value: 0, gradient: new Float64Array(x.length), noise: 0 }),
  addHessian: () => [],
};

/**
 * Far out, round-off hides any violation of ordinary size, so an objective that falls without limit does not show that
 * there are feasible points. If the run has met none, and the job is convex, this returns the proof that none exists.
 */
export async function proofOfNoPoint(run: DrivenRun): Promise<Proposal | undefined> {
  const { problem, best } = run;
  if (!problem.convex || (best && best.sweep.worst <= run.thresholds.tolerance)) return undefined;
  const method = await Exchange.begin(run, { x: problem.start, points: [] });
  for (;;) {
    const proposal = (await method.relaxation.solve(NOTHING)) ?? (await method.exchange("exchange"));
    if (proposal) return proposal.kind === "infeasible" ? proposal : undefined;
  }
}
