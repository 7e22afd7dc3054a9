/** Looks for a feasible point of ordinary size, whatever its objective. Far out, round-off hides any violation of that size. */

import type { Smooth } from "../../evaluate/point/smooth.ts";
import { withLifts } from "../../job/point.ts";
import { Exchange } from "../../methods/exchange/vertices.ts";
import type { Proposal, Run } from "../../methods/parts/method.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { startPoint } from "../stages/start-point.ts";

const NOTHING: Smooth = {
  degree: 0,
  value: () => 0,
  read: (x) => ({ value: 0, gradient: new Float64Array(x.length), noise: 0 }),
  addHessian: () => [],
};

/** A `candidate` if the searches find no violation at it. Otherwise the proof that there is none, or a failure. */
export async function feasiblePoint(run: Run, points: readonly IndexPoint[]): Promise<Proposal> {
  const start = await startPoint(run);
  const method = await Exchange.begin(run, { x: start.x, points });
  for (;;) {
    const proposal = (await method.relaxation.solve(NOTHING)) ?? (await method.exchange("exchange"));
    if (proposal) return { ...proposal, x: withLifts(run.problem, proposal.x) };
  }
}
