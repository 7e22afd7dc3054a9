/** An interior point has a multiplier at every cut. People want a few active points, which must still prove the optimum. */
import { hasMatrices } from "../../job/problem.ts";
import type { Cut, Peak } from "../../search/index-point.ts";
import { inOrder } from "../../search/index-point.ts";
import { audit, conicDefect, dualMatrices } from "../../verdict/conditions/duality.ts";
import { centreOf, clustersOf } from "../parts/conic/clusters.ts";
import type { Solution, Subproblem } from "../parts/conic/subproblem.ts";
import type { Proposal, Run } from "../parts/method.ts";

/** The levels of tightness above which a cut is surely active, and may be. */
const [SURELY, MAYBE] = [1, 1e-4];

const tighterThan = (cuts: Solution["cuts"], least: number): Cut[] => cuts.filter(({ tightness }) => tightness > least);

/** Ever longer lists of cuts: one for each cluster, then the tight ones, then all. */
async function* proofs(
  run: Run,
  finite: Subproblem,
  { cuts }: Solution,
  peaks: readonly Peak[],
): AsyncGenerator<Cut[]> {
  const { problem } = run;
  const clusters = clustersOf(problem, peaks, cuts);
  const centres = (least: number): Cut[] =>
    clusters.filter((one) => one.cuts.some(({ tightness }) => tightness > least)).map((one) => centreOf(problem, one));
  yield centres(SURELY);
  for (const some of [centres(MAYBE), tighterThan(cuts, MAYBE)]) {
    if (some.length === cuts.length) break;
    yield some;
    // What was left out may have upset the balance. Any multipliers that solve the dual on these index points serve as well.
    const again = await finite.like(some, {}, (fewer) =>
      fewer.solve({ gap: run.thresholds.conic.refitGap, violation: run.thresholds.tolerance }),
    );
    if (again.status === "solved" || again.status === "stalled") yield tighterThan(again.cuts, 0);
  }
  yield tighterThan(cuts, 0);
}

export async function candidate(
  run: Run,
  finite: Subproblem,
  found: Solution,
  peaks: readonly Peak[],
): Promise<Proposal> {
  const { problem } = run;
  const { x } = found;
  let cuts: Cut[] = [];
  for await (const some of proofs(run, finite, found, peaks)) {
    cuts = inOrder(some);
    if (!(await conicDefect(run, { x, cuts }))) break;
  }
  const { slack, gap } = await audit(run, { x, cuts });
  const findings = { ...(hasMatrices(problem) && { dual: dualMatrices(problem, slack) }), dualityGap: Math.abs(gap) };
  return { kind: "candidate", x, cuts, findings };
}
