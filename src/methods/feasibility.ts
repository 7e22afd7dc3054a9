/** Asks whether a job has a feasible point at all, whatever its objective. */
import type { Smooth } from "../finite/model.ts";
import { Exchange } from "./exchange.ts";
import type { Outcome } from "./method.ts";
import type { Run } from "./run.ts";

const NOTHING: Smooth = {
  degree: 0,
  value: () => 0,
  read: (x) => ({ value: 0, gradient: new Float64Array(x.length), noise: 0 }),
  addHessian: () => undefined,
};

/**
 * Far out, round-off hides any violation of ordinary size, so an objective that falls without limit does not show that
 * there are feasible points. If the run has met none, and the job is convex, this returns the proof that none exists.
 */
export async function proofOfNoPoint(run: Run): Promise<Outcome | undefined> {
  const { problem, settings, best } = run;
  if (!problem.convex || (best && best.sweep.worst <= settings.tolerance)) return undefined;
  const method = new Exchange(run, { x: problem.start, sites: [] });
  for (;;) {
    const outcome = (await method.relaxation.solve(NOTHING)) ?? (await method.exchange("exchange"));
    if (outcome) return outcome.kind === "infeasible" ? outcome : undefined;
  }
}
