/**
 * Adaptive discretisation for semi-infinite semidefinite programs (Li, Yang, Teo and Wu, 2004). Each round solves the
 * program on the cuts so far to within a gap ε, searches a dyadic grid that grows finer as ε falls, and adds cuts where
 * the constraints are violated.
 */
import type { Affine } from "../finite/sdp-program.ts";
import { degreeOf, hasMatrices } from "../job/problem.ts";
import { maxAbs } from "../linalg/vectors.ts";
import { WorkspaceFull } from "../linalg/workspace.ts";
import type { Site, Sweep } from "../scan/coordinator.ts";
import { atLeast, type Density } from "../scan/grid.ts";
import { blame } from "./conic-blame.ts";
import { candidate } from "./conic-proof.ts";
import { affineAt } from "./conic-rows.ts";
import { clustersOf, sitesAround } from "./conic-sites.ts";
import { NO_COST, type Solution, Subproblem } from "./conic-subproblem.ts";
import { conicDefect, gapAllowed } from "./conic-verdict.ts";
import type { Method, Outcome } from "./method.ts";
import type { Run } from "./run.ts";
import { describeUndefined, firstSites } from "./sites.ts";

/** The points that a constraint starts with: fewer where there are many constraints. */
const FIRST_POINTS = { each: 33, least: 5, inAll: 600 };
/** The paper's last level. Only a point that passes it is searched on the job's finest grid. */
const LAST_LEVEL = 11;
/** Up to so many violated peaks in a round each get a star of cuts. */
const STARS = 12;
/** In a box, a coarse grid may lose a peak that is nearly active, so this many are climbed from again. */
const TRACKED = 64;
/** Rounds at one ε that do not halve the violation, after which it is given up. A stalled subproblem counts for ten. */
const PATIENCE = 60;
/** A ray is searched this far out, beside the point that showed it, so that the constraints' constants vanish. */
const FAR = 1e30;
/** The share of the tolerance by which a job's constraints are loosened when they cannot be met exactly. */
const GIVE = 0.4;
const LEAST_GAP = 1e-12;
/** A violation within the tolerance is cut further, for so many rounds, while it is worth this many allowed gaps. */
const POLISH = { rounds: 16, gaps: 10 };

/** Ω_level, with the halvings shared among the axes. */
function dyadic({ settings }: Run, level: number): Density {
  const finest = atLeast(settings.gridPoints);
  return (axes) =>
    Math.min(finest(axes), 2 ** Math.max(1, Math.round((Math.min(level, LAST_LEVEL) + axes - 1) / axes)) + 1);
}

/** Adds cuts at the peaks above a level, and returns whether there were any new ones. */
function cutOff(run: Run, finite: Subproblem, { cuts }: Solution, { peaks }: Sweep, level: number): boolean {
  const clusters = clustersOf(run.problem, peaks, cuts).filter(({ peak }) => peak.value > level && peak.t.length);
  return finite.add(clusters.flatMap((cluster, k) => sitesAround(run.problem, cluster, k < STARS)));
}

/** Looks for the indices that cut a ray, first on a coarse grid. Returns whether it found any. */
async function cutRay(run: Run, finite: Subproblem, found: Solution): Promise<boolean> {
  const far = found.x.map((value) => FAR * value);
  const thorough = { grid: atLeast(run.settings.gridPoints), effort: "thorough" } as const;
  for (const request of [{ grid: dyadic(run, LAST_LEVEL) }, thorough]) {
    cutOff(run, finite, found, await run.coordinator.sweep(far, request), 0);
    if (finite.solver.cutsRay()) return true;
  }
  return false;
}

/** The paper's algorithm. An outcome of `unbounded` only says that no index cuts some ray. */
async function discretise(run: Run, finite: Subproblem, finalGap: number): Promise<Outcome> {
  const { tolerance, epsilon: firstGap, shrink = 0.1, levels } = run.settings;
  const accuracy = (tolerance / 2 - finite.give) / 2;
  let epsilon = run.coordinator.targets.length ? Math.max(firstGap, finalGap) : finalGap;
  let [falls, idle, record, worst] = [1, 0, Infinity, Infinity];
  let from: readonly Site[] = [];
  let feasible: { found: Solution; sweep: Sweep } | undefined;
  let polishes = 0;
  // `run.record` ends the loop at the iteration limit.
  for (;;) {
    const last = epsilon <= finalGap;
    const found = await finite.solve(epsilon, last ? accuracy : Math.max(accuracy, Math.min(epsilon, worst / 8)));
    const { status, x, cuts } = found;
    const detail = { epsilon, steps: found.iterations };
    if (feasible && (status !== "solved" || ++polishes > POLISH.rounds))
      return candidate(run, finite, feasible.found, feasible.sweep.peaks);
    if (status === "infeasible") {
      const marginal = !finite.give && finite.margin(found) < GIVE * tolerance;
      return marginal ? discretise(run, finite.loosened(GIVE * tolerance), finalGap) : blame(run, found);
    }
    if (status === "unbounded") {
      const cut = await cutRay(run, finite, found);
      run.record("sisdp", x, cut ? Infinity : 0, cuts.length, detail);
      if (!cut) return { kind: "unbounded", x, cuts: [] };
      continue;
    }
    const exact = last || found.gap <= finalGap;
    let sweep = await run.sweep(x, { grid: dyadic(run, levels * falls), from });
    if (exact && sweep.worst <= tolerance / 2) sweep = await run.confirm(x, sweep.peaks);
    run.record("sisdp", x, sweep.worst, cuts.length, { ...detail, gap: found.gap });
    const { hole } = sweep;
    if (hole) return { kind: "failed", x, cuts: [], message: describeUndefined(run.problem, x, hole, hole.fault) };
    const price = maxAbs(cuts.map(({ t, multiplier }) => (t.length ? multiplier : 0)));
    const cheap = (POLISH.gaps * gapAllowed(tolerance) * found.scale) / price;
    if (exact && sweep.worst <= tolerance / 2) {
      if (finite.give || !(sweep.worst > cheap)) return candidate(run, finite, found, sweep.peaks);
      if (!feasible || sweep.worst < feasible.sweep.worst) feasible = { found, sweep };
    }
    finite.prune(found);
    const added = cutOff(run, finite, found, sweep, feasible ? Math.min(accuracy, cheap / 2) : finite.give + accuracy);
    from = sweep.peaks.filter(({ value, t }, k) => t.length > 0 && (value > 0 || (t.length > 1 && k < TRACKED)));
    worst = sweep.worst > 0 ? sweep.worst : Infinity;
    // A leap upwards is a peak that only the finest search found.
    idle = worst < record / 2 || (exact && worst > 1e3 * record) ? 0 : idle + (status === "stalled" ? 10 : 1);
    if (!idle) record = worst;
    // The driver says what is wrong with the point, if anything is.
    if ((last && !added) || idle > PATIENCE) {
      const best = feasible ?? { found, sweep };
      return candidate(run, finite, best.found, best.sweep.peaks);
    }
    // While the violation is worth more to the objective than the gap is, a smaller gap would be wasted.
    if (!last && (!added || sweep.worst * price <= epsilon * found.scale)) {
      epsilon = Math.max(finalGap, shrink * Math.min(epsilon, found.gap));
      [falls, idle, record] = [falls + 1, 0, Infinity];
    }
  }
}

function firstPoints({ problem, coordinator }: Run): number {
  const { each, least, inAll } = FIRST_POINTS;
  const free = problem.variables.reduce((count, { kind, size }) => count + (kind === "psd" ? 0 : size), 0);
  const constraints = Math.max(1, coordinator.targets.length);
  return Math.max(least, Math.min(each, Math.ceil(inAll / constraints)), Math.ceil((2 * free + 1) / constraints));
}

async function solve(run: Run, sites: readonly Site[], cost: Affine): Promise<Outcome> {
  const { problem, settings } = run;
  const { tolerance, initialPoints = firstPoints(run) } = settings;
  const finite = new Subproblem(run, cost, [...firstSites(problem, initialPoints), ...sites]);
  const gap = Math.max(Math.min(tolerance, gapAllowed(tolerance)) / 10, LEAST_GAP);
  const outcome = await discretise(run, finite, gap);
  if (outcome.kind === "candidate" && hasMatrices(problem) && conicDefect(run, outcome)) {
    // Loosened, constraints that leave no interior have one.
    const second = await discretise(run, finite.loosened(GIVE * tolerance), gap);
    if (second.kind === "candidate" && !conicDefect(run, second)) return second;
  }
  if (outcome.kind !== "unbounded") return outcome;
  // A ray proves nothing without a feasible point to start it from.
  const feasible = await discretise(run, new Subproblem(run, NO_COST, finite.sites), 1);
  if (feasible.kind !== "candidate" || !((await run.confirm(feasible.x, [])).worst <= tolerance)) return feasible;
  const message =
    "the objective improves without limit along a ray from this feasible point, and no index cuts the ray";
  return { kind: "unbounded", x: feasible.x, cuts: [], message };
}

export const sisdp: Method = {
  name: "sisdp",
  objection: (problem) => (degreeOf(problem) > 1 ? "needs a job that is linear in its variables" : undefined),
  async solve(run, { x, sites }) {
    const cost = affineAt(run.problem.objective);
    if (!cost) return { kind: "failed", x, cuts: [], message: describeUndefined(run.problem, x) };
    try {
      return await solve(
        run,
        sites.filter(({ t }) => t.length),
        cost,
      );
    } catch (error) {
      if (!(error instanceof WorkspaceFull)) throw error;
      return { kind: "failed", x, cuts: [], message: `the job is too large for sisdp: ${error.message}` };
    }
  },
};
