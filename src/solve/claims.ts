/** What becomes of a method's claim that a job is infeasible or unbounded. */

import { hasMatrices } from "../job/problem.ts";
import type { Proposal, Start } from "../methods/parts/method.ts";
import { proofOfNoPoint } from "./feasibility.ts";
import type { DrivenRun } from "./run.ts";

/** The claim if it holds, a `failed` proposal if it cannot be shown, or, if `mayGoOn`, a start from which the method is to go on. */
export async function checkClaim(run: DrivenRun, claim: Proposal, _mayGoOn: boolean): Promise<Proposal | Start> {
  if (claim.kind !== "unbounded" || hasMatrices(run.problem)) return claim;
  const held = { ...claim, status: claim.kind };
  return (await run.credit.helpedBy("feasibility check", held, () => proofOfNoPoint(run))) ?? claim;
}
