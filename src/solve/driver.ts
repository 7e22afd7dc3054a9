/** Runs a method, judges what it proposes, and decides what to try next. */

import { withLifts } from "../job/point.ts";
import { hasMatrices, type Problem } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import { sameEntries } from "../linalg/vectors.ts";
import type { Method, Start } from "../methods/parts/method.ts";
import { violated } from "../methods/parts/search.ts";
import { Halt } from "../parallel/deadline.ts";
import { certify } from "../search/proof/certify.ts";
import { describeReached, nearMiss } from "../verdict/near-miss.ts";
import { verdictOn } from "../verdict/optimal.ts";
import { attemptsFor } from "./auto/auto.ts";
import { type Outcome, resultOf, stoppedOutcome } from "./outcome.ts";
import type { Result } from "./result.ts";
import { DrivenRun, type Facilities } from "./run.ts";
import { secondOrderCheck } from "./second-order-check.ts";
import { startPoint } from "./start-point.ts";

/** How often a method may be sent back with what it missed, or its candidate replaced by a better one. */
const ROUNDS = 24;

/** Runs one method until its candidate has passed every check, or has failed one for good. */
async function pursue(run: DrivenRun, method: Method, start: Start): Promise<Outcome> {
  const { problem, settings, credit } = run;
  run.methods.add(method.name);
  let proposal = await method.solve(run, start);
  let previous: Float64Array | undefined;
  for (let round = 0; ; round++) {
    if (proposal.kind === "infeasible" || proposal.kind === "unbounded") {
      const checked = await (await import("./claims.ts")).checkClaim(run, proposal, round < ROUNDS);
      proposal = "kind" in checked ? checked : await method.solve(run, checked);
      if (!("kind" in checked)) continue;
    }
    if (proposal.kind !== "candidate") return { ...proposal, status: proposal.kind };
    const { defect, hopeless, cuts } = await verdictOn(run, proposal, await run.confirm(proposal.x, proposal.cuts));
    if (defect) {
      const reached = await nearMiss(run, proposal, await run.confirm(proposal.x, proposal.cuts));
      const message = reached ? `${describeReached(reached)}. But ${defect}` : defect;
      return { ...proposal, status: "failed", message, hopeless, reached };
    }
    const sweep = await run.confirm(proposal.x, cuts);
    const rival = hasMatrices(problem)
      ? undefined
      : await credit.helpedBy("second-order check", { status: "stationary", x: proposal.x, sweep }, () =>
          secondOrderCheck(run, { ...proposal, cuts }, sweep),
        );
    const x = withLifts(problem, proposal.x);
    // A job's own constraints are judged with each kink at its true value, and not at the variable that stands for it.
    const exact = rival ? sweep : await run.confirm(x, cuts);
    const proof =
      !rival && settings.certify && exact.worst <= settings.tolerance
        ? await certify(run.coordinator, x, settings.certify === true)
        : undefined;
    const missed = [...violated(exact, settings.tolerance), ...(proof?.witnesses ?? [])];
    if (!rival && !missed.length && exact.worst <= settings.tolerance)
      return { ...proposal, status: "optimal", x, cuts, proof };
    const stuck = !rival && previous && sameEntries(previous, proposal.x);
    if (stuck || round === ROUNDS) {
      const message = rival
        ? "better points keep turning up near each stationary one"
        : (proof?.message ?? "a constraint stays violated");
      return { ...proposal, status: "failed", message, proof };
    }
    if (missed.length) run.addWitnesses(missed);
    previous = rival ? undefined : proposal.x;
    proposal = rival ?? (await method.solve(run, { x: proposal.x, points: [...cuts, ...missed] }));
  }
}

async function conclude(run: DrivenRun): Promise<Outcome> {
  const start = await startPoint(run);
  if ("status" in start) return start;
  const attempts = attemptsFor(run, start);
  for (let step = attempts.next(), last: Outcome | undefined; ; step = attempts.next(last)) {
    if (step.done) return step.value;
    const { method, start: from } = step.value;
    const attempt = (): Promise<Outcome> => pursue(run, method, from);
    last = await (last ? run.credit.helpedBy("diagnosis", last, attempt) : attempt());
  }
}

/** Solves from the problem's own start. Its functions must be loaded, and the method must suit it. */
export async function solveProblem(problem: Problem, settings: Settings, facilities: Facilities): Promise<Result> {
  const run = new DrivenRun(problem, settings, facilities);
  try {
    const outcome = await conclude(run);
    const x = withLifts(problem, outcome.x);
    const sweep = await run.confirm(x, outcome.cuts);
    const proof = outcome.proof ?? (settings.certify ? await certify(run.coordinator, x) : undefined);
    return resultOf(run, { ...outcome, x, proof }, sweep);
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
    return resultOf(run, ...stoppedOutcome(run, error.message));
  }
}
