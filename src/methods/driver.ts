/** Runs a method, judges what it proposes, and decides what to try next. */

import { withLifts } from "../job/point.ts";
import { hasMatrices, type Problem } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import { sameEntries } from "../linalg/vectors.ts";
import { certify } from "../scan/certify.ts";
import { Halt } from "../scan/watch.ts";
import { attemptsFor } from "./auto.ts";
import { challenge } from "./challenge.ts";
import { conicDefect } from "./conic-verdict.ts";
import { type Ending, resultOf, stoppedEnding } from "./ending.ts";
import { proofOfNoPoint } from "./feasibility.ts";
import { leewayDefect } from "./leeway.ts";
import type { Method, Outcome, Start } from "./method.ts";
import { open } from "./opening.ts";
import type { Result } from "./result.ts";
import { type Facilities, Run } from "./run.ts";
import { violated } from "./search.ts";
import { judge, type Verdict } from "./verdict.ts";

/** How often a method may be sent back with what it missed, or its candidate replaced by a better one. */
const ROUNDS = 24;

async function verdictOn(run: Run, outcome: Outcome): Promise<Verdict> {
  const sweep = await run.confirm(outcome.x, outcome.cuts);
  const conic = hasMatrices(run.problem) && sweep.worst <= run.settings.tolerance;
  const verdict = conic ? { defect: conicDefect(run, outcome), cuts: outcome.cuts } : await judge(run, outcome, sweep);
  return verdict.defect ? verdict : { ...verdict, defect: leewayDefect(run, outcome.x, verdict.cuts, sweep) };
}

/** Runs one method until its candidate has passed every check, or has failed one for good. */
async function pursue(run: Run, method: Method, start: Start): Promise<Ending> {
  const { problem, settings } = run;
  run.methods.add(method.name);
  let outcome = await method.solve(run, start);
  let previous: Float64Array | undefined;
  for (let round = 0; ; round++) {
    if (outcome.kind === "unbounded" && !hasMatrices(problem)) outcome = (await proofOfNoPoint(run)) ?? outcome;
    if (outcome.kind !== "candidate") return { ...outcome, status: outcome.kind };
    const { defect, hopeless, cuts } = await verdictOn(run, outcome);
    if (defect) return { ...outcome, status: "failed", message: defect, hopeless };
    const sweep = await run.confirm(outcome.x, cuts);
    const rival = hasMatrices(problem) ? undefined : await challenge(run, { ...outcome, cuts }, sweep);
    const x = withLifts(problem, outcome.x);
    // A job's own constraints are judged with each kink at its true value, and not at the variable that stands for it.
    const exact = rival ? sweep : await run.confirm(x, cuts);
    const proof =
      !rival && settings.certify && exact.worst <= settings.tolerance
        ? await certify(run.coordinator, problem, x, settings.tolerance)
        : undefined;
    const missed = [...violated(exact, settings.tolerance), ...(proof?.witnesses ?? [])];
    if (!rival && !missed.length && exact.worst <= settings.tolerance)
      return { ...outcome, status: "optimal", x, cuts, proof };
    const stuck = !rival && previous && sameEntries(previous, outcome.x);
    if (stuck || round === ROUNDS) {
      const message = rival
        ? "better points keep turning up near each stationary one"
        : (proof?.message ?? "a constraint stays violated");
      return { ...outcome, status: "failed", message, proof };
    }
    if (missed.length) run.watch(missed);
    previous = rival ? undefined : outcome.x;
    outcome = rival ?? (await method.solve(run, { x: outcome.x, sites: [...cuts, ...missed] }));
  }
}

async function conclude(run: Run): Promise<Ending> {
  const opening = await open(run);
  if ("status" in opening) return opening;
  const attempts = attemptsFor(run, opening);
  for (let step = attempts.next(); ; ) {
    if (step.done) return step.value;
    step = attempts.next(await pursue(run, step.value.method, step.value.start));
  }
}

/** Solves from the problem's own start. Its functions must be loaded, and the method must suit it. */
export async function solveProblem(problem: Problem, settings: Settings, facilities: Facilities): Promise<Result> {
  const run = new Run(problem, settings, facilities);
  try {
    const ending = await conclude(run);
    const x = withLifts(problem, ending.x);
    const sweep = await run.confirm(x, ending.cuts);
    const proof =
      ending.proof ?? (settings.certify ? await certify(run.coordinator, problem, x, settings.tolerance) : undefined);
    return resultOf(run, { ...ending, x, proof }, sweep);
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
    return resultOf(run, ...stoppedEnding(run, error.message));
  }
}
