/** An interior point has a multiplier at every cut. People want a few active points, which must still prove the optimum. */

import { degreeOf, matricesOf } from "../../job/problem.ts";
import type { Cut, Peak } from "../../search/index-point.ts";
import { inOrder } from "../../search/index-point.ts";
import { audit, conicDefect, dualMatrices } from "../../verdict/conditions/duality.ts";
import type { Evidence } from "../../verdict/context.ts";
import type { Cluster } from "../parts/conic/clusters.ts";
import { centreOf, clustersOf } from "../parts/conic/clusters.ts";
import type { ConicCut, FiniteProgram, Solution } from "../parts/conic/subproblem.ts";
import type { Proposal, Run } from "../parts/method.ts";

/** The levels of tightness above which a cut is surely active, and may be. */
const [SURELY, MAYBE] = [1, 1e-4];

const tighterThan = (cuts: Solution["cuts"], least: number): Cut[] => cuts.filter(({ tightness }) => tightness > least);

/** One cut for each cluster with a cut that is tighter than `least`. */
const centresOf = ({ problem }: Run, clusters: readonly Cluster<ConicCut>[], least: number): Cut[] =>
  clusters.filter((one) => one.cuts.some(({ tightness }) => tightness > least)).map((one) => centreOf(problem, one));

/** Ever longer lists of cuts: one for each cluster, then the tight ones, then all. */
async function* proofs(
  run: Run,
  finite: FiniteProgram,
  { cuts }: Solution,
  clusters: readonly Cluster<ConicCut>[],
): AsyncGenerator<Cut[]> {
  yield centresOf(run, clusters, SURELY);
  for (const some of [centresOf(run, clusters, MAYBE), tighterThan(cuts, MAYBE)]) {
    if (some.length === cuts.length) break;
    yield some;
    // The multipliers of cones belong to their point, so those of another solve would not fit this one.
    if (degreeOf(run.problem) > 1) continue;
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
  finite: FiniteProgram,
  found: Solution,
  peaks: readonly Peak[],
): Promise<Proposal> {
  const { problem } = run;
  const { x } = found;
  const clusters = clustersOf(problem, peaks, found.cuts);
  let evidence: Evidence = { x, cuts: [] };
  for await (const cuts of proofs(run, finite, found, clusters)) {
    evidence = { x, cuts: inOrder(cuts), ...(degreeOf(problem) > 1 && { dual: found.dual }) };
    if (!(await conicDefect(run, evidence))) break;
  }
  const { slack, gap } = await audit(run, evidence);
  const slacks = matricesOf(problem).length > 0 && { dual: dualMatrices(problem, slack) };
  const active = degreeOf(problem) > 1 && { active: inOrder(centresOf(run, clusters, SURELY)) };
  return { kind: "candidate", ...evidence, ...active, findings: { ...slacks, dualityGap: Math.abs(gap) } };
}
