/** The result of a run that has ended or has been stopped, in the terms of the job as it was written. */

import { Evaluator } from "../evaluate/point/scalar.ts";
import { placeOf, variablesOf, withLifts } from "../job/point.ts";
import type { Posing } from "../job/posing.ts";
import { hasMatrices, matricesOf } from "../job/problem.ts";
import type { Settings } from "../job/settings.ts";
import { packed } from "../linalg/symmetric.ts";
import { sameEntries } from "../linalg/vectors.ts";
import type { ConicFindings } from "../methods/parts/records.ts";
import { coarsePoints } from "../methods/parts/search.ts";
import { Halt } from "../parallel/deadline.ts";
import type { Sweep } from "../search/coordinator.ts";
import { atLeast } from "../search/grid/grid.ts";
import { movingCutAt } from "../search/moving/cuts.ts";
import { mergeCuts } from "../search/points/clusters.ts";
import type { Proof } from "../search/proof/certify.ts";
import { accuracyOf } from "../verdict/accuracy.ts";
import { describeReached, nearMiss } from "../verdict/near-miss.ts";
import { DECREMENT, NEAR_MISS, ROUND_OFF } from "../verdict/thresholds.ts";
import { violationIn } from "./credit.ts";
import type { Outcome } from "./outcome.ts";
import type { Precise, Result } from "./result.ts";
import { type DrivenRun, IterationLimit } from "./run.ts";
import { loosestTolerance, noProof, proofAt, wantsProof } from "./scrutiny/proof.ts";
import { doubtOf } from "./stages/pursuit.ts";

/** Makes a run on another posing of the job. */
type RunOn = (posing: Posing) => DrivenRun;

/** The result of a run that came to its end. `settings` are the job's own. */
export async function finished(run: DrivenRun, settings: Settings, outcome: Outcome, runOn: RunOn): Promise<Result> {
  const x = withLifts(run.problem, outcome.x);
  run.insist();
  let sweep = await run.confirm(x, outcome.cuts);
  let { proof } = outcome;
  if (!proof && wantsProof(run.problem, settings)) {
    if (outcome.status !== "optimal") run.settle();
    const violated = !(sweep.worst <= run.thresholds.tolerance) && !settings.certify;
    proof = violated ? noProof("the point is not feasible") : await proofAt(run, x);
  }
  if (proof?.witnesses.length) {
    run.addWitnesses(proof.witnesses);
    sweep = await run.confirm(x, outcome.cuts);
  }
  // Rounding moves each peak only a little, or else makes so large a violation that a coarse grid shows it.
  const searched = async (rounded: Posing): Promise<number> => {
    const from = sweep.peaks.filter(({ t }) => t.length);
    const grid = atLeast(Math.min(coarsePoints(run, x.length), run.settings.gridPoints));
    return violationIn(rounded.problem, await runOn(rounded).coordinator.sweep(rounded.problem.start, { grid, from }));
  };
  return resultOf(run, settings, { ...outcome, x, proof }, sweep, await digitsOf(run, x, searched));
}

const digitsOf = async (
  run: DrivenRun,
  x: Float64Array,
  searched: (rounded: Posing) => Promise<number>,
): Promise<Precise | undefined> =>
  run.posing.frame && (await import("./stages/extended.ts")).preciseOf(run, x, searched);

/** The result of a run that a limit has stopped. `earlier` is the stage before it that came nearest. */
export async function stopped(
  latest: DrivenRun,
  settings: Settings,
  halt: Halt,
  earlier: { run: DrivenRun; outcome: Outcome } | undefined,
  runOn: RunOn,
): Promise<Result> {
  const run = earlier?.outcome.doubt ? earlier.run : latest;
  const { best, problem } = run;
  const point = earlier?.outcome.doubt ? earlier.outcome : { x: best?.x ?? problem.start, cuts: [] };
  const outcome = { ...point, status: "limit", message: halt.message, proof: undefined } as const;
  if (halt instanceof IterationLimit) {
    try {
      return await finished(run, settings, await withDoubt(run, outcome), runOn);
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
    }
  }
  const x = withLifts(problem, point.x);
  const sweep = run.confirmedAt(point.x) ?? (best?.x === point.x ? best.sweep : { peaks: [], worst: NaN });
  const proof = wantsProof(problem, settings) ? noProof(halt.message) : undefined;
  return resultOf(run, settings, { ...outcome, x, proof }, sweep, await digitsOf(run, x, async () => NaN));
}

/** If the point is the latest subproblem's solution, its multipliers tell how near it is. */
async function withDoubt(run: DrivenRun, outcome: Outcome): Promise<Outcome> {
  const { solution } = run;
  if ("doubt" in outcome || !solution || !sameEntries(solution.x, outcome.x)) return outcome;
  const sweep = await run.confirm(solution.x, solution.cuts);
  return { ...outcome, doubt: await doubtOf(run, solution, sweep, DECREMENT.reach.near) };
}

/** What the result of a stopped run holds. It claims no more than the search at that point has shown. */
function describeHeld(run: DrivenRun, { x, proof }: Outcome, { worst }: Sweep): string {
  if (!run.best) return "the start";
  if (Number.isNaN(worst)) return "the subproblem's latest point";
  if (worst > run.settings.tolerance) return "the least violated point so far";
  return proof?.proved || run.confirmedAt(x)
    ? "the best feasible point so far"
    : "the best point so far that a coarse scan found feasible";
}

/** What the conic methods have found, and the dual bound of a convex job, in the job's units. */
function findingsOf(run: DrivenRun, { x, findings, doubt, status }: Outcome, sweep: Sweep): ConicFindings {
  const { posing, problem } = run;
  const { cost, sizes } = posing.units;
  const { dual, dualityGap, bound, tight } =
    run.findingsAt?.(x, sweep.worst <= run.settings.tolerance) ?? findings ?? {};
  const bounded = problem.convex && doubt && (status === "optimal" || accuracyOf(doubt) <= NEAR_MISS.accuracy);
  const least = bound === undefined ? (bounded ? run.value(x) - doubt.below : undefined) : problem.sense * bound;
  const slacks = matricesOf(problem).map(({ name, offset }) => [
    name,
    dual?.[name].map((row, i) => row.map((entry, j) => (entry * cost) / sizes[offset + packed(i, j)])),
  ]);
  return {
    ...(dual && { dual: Object.fromEntries(slacks) }),
    ...(dualityGap !== undefined && { dualityGap: dualityGap * cost }),
    ...(least !== undefined && { bound: problem.sense * posing.value(least) + 0 }),
    ...(tight !== undefined && { tight }),
  };
}

/** A proof that misses a tolerance which was tightened for the objective's sake still counts, if its own round-off explains that. */
function certificateOf(
  run: DrivenRun,
  settings: Settings,
  proof: Proof | undefined,
): Pick<Result, "tolerance" | "certificate"> {
  const [tight, loose] = [run.thresholds, run.settings].map(({ tolerance }) =>
    loosestTolerance(run.problem, tolerance),
  );
  const ceiling = settings.fixedTolerance
    ? settings.tolerance
    : Math.min(Math.max(loose, settings.tolerance), ROUND_OFF.tolerance * tight);
  const proved = proof !== undefined && (proof.proved || (!proof.witnesses.length && proof.bound <= ceiling));
  const tolerance = settings.fixedTolerance ? ceiling : Math.max(tight, proved ? proof.bound : 0);
  if (!proof) return { tolerance };
  return { tolerance, certificate: { proved, bound: proof.bound, ...(!proved && { message: proof.message }) } };
}

function resultOf(run: DrivenRun, settings: Settings, outcome: Outcome, sweep: Sweep, precise?: Precise): Result {
  const { status, x, doubt, active: cuts = outcome.cuts } = outcome;
  const { problem, posing, history } = run;
  const { meter } = run.coordinator.dispatcher;
  const own = ({ constraint }: { constraint: number }): boolean => !problem.constraints[constraint].internal;
  const shown = status === "optimal" || status === "infeasible" ? cuts.filter(own) : [];
  const active =
    hasMatrices(problem) || outcome.active ? shown : mergeCuts(problem, x, shown, run.thresholds.optimal.dip);
  const objective = problem.sense * posing.value(run.value(x));
  const [first = hasMatrices(problem) ? "sisdp" : "exchange"] = run.methods;
  const author =
    history.findLast((iteration) => iteration.objective === objective) ??
    (status === "optimal" ? history.at(-1) : undefined);
  const method = settings.method === "auto" ? (author?.method ?? first) : settings.method;
  const maxViolation = violationIn(problem, sweep);
  const excess = Math.min(sweep.worst / run.settings.tolerance, maxViolation / settings.tolerance);
  const reached = doubt && status !== "optimal" ? nearMiss(doubt, settings.accuracy, excess, maxViolation) : undefined;
  const reason =
    status === "limit" ? `${outcome.message}; the result holds ${describeHeld(run, outcome, sweep)}` : outcome.message;
  const { tolerance, certificate } = certificateOf(run, settings, outcome.proof);
  return run.credit.apportion({
    format: 1,
    status,
    ...(status !== "optimal" && { message: reached ? `${describeReached(reached)}. But ${reason}` : reason }),
    method,
    methods: [
      ...new Set([
        settings.method === "auto" ? first : method,
        ...history.map((iteration) => iteration.method),
        ...run.methods,
      ]),
    ],
    objective: precise ? Number(precise.objective) : new Evaluator([problem.writtenObjective]).value(x),
    variables: variablesOf(problem, posing.point(x)),
    maxViolation,
    tolerance,
    ...(precise && { precise }),
    ...(reached && { reached }),
    convex: problem.convex,
    ...(problem.feasibilityOnly && { feasibilityOnly: true }),
    active: posing.cuts(active).map((cut) => ({
      ...placeOf(problem, cut.constraint, movingCutAt(problem, cut)?.placeAt(x) ?? cut.t, x),
      multiplier: cut.multiplier,
    })),
    ...findingsOf(run, outcome, sweep),
    ...(certificate && { certificate }),
    history,
    stats: { iterations: history.length, ...meter.stats() },
  });
}
