/**
 * SQP on the L∞ exact penalty function φ = f + μθ + ½νθ², where θ is the largest violation over the index sets.
 * It uses first derivatives in x only, so it suits functions that have no second.
 */

import {
  type Linearisation,
  linearise,
  type Model,
  rowsAt,
  stationarity,
  stationarityFor,
  stepped,
} from "../finite/model.ts";
import { type Penalty, type PenaltyStep, penaltyOn, QuasiNewton, solvePenaltyQp } from "../finite/penalty-qp.ts";
import type { Settings } from "../job/settings.ts";
import { multiply, RowSpace } from "../linalg/dense.ts";
import { seededRandom } from "../linalg/sequences.ts";
import { addScaled, dot, EPS, maxAbs, moved, norm, unit } from "../linalg/vectors.ts";
import type { Site, Sweep } from "../scan/coordinator.ts";
import { type Calculus, calculusOf } from "./calculus.ts";
import { noMatrices } from "./exchange.ts";
import { type Cut, cutsOf, type Method, type Outcome, pullOf, type Start } from "./method.ts";
import { nearest } from "./nearest.ts";
import { nudged } from "./opening.ts";
import type { Run, Visit } from "./run.ts";
import { Search, violated } from "./search.ts";
import { describeUndefined, firstSites } from "./sites.ts";

/** A kept index this near to a peak, as a share of an axis, is that peak's old place. */
const SAME_HILL = 0.02;
const MOST_ITERATIONS = 600;
const LARGEST_PENALTY = 1e14;

/** The L∞ QP's model at a point, on the peaks there and some further indices. */
interface Local {
  readonly sites: readonly Site[];
  readonly model: Model;
  readonly at: Linearisation;
}

const thetaOf = ({ sweep }: Visit): number => Math.max(0, sweep.worst);

/** Step 4: keeps the penalty's slope above the sum of the multipliers, which makes it exact. */
function updated({ mu, nu }: Penalty, theta: number, pull: number, { pi1, pi2, pi3, pi4, pi5 }: Settings): Penalty {
  if (theta < pi1) return { mu: mu < pi2 * pull ? pi3 * pull : mu, nu };
  return { mu, nu: mu + nu * theta <= pi4 * pull ? (pi5 * pull - mu) / theta : nu };
}

class PenaltySqp {
  private readonly run: Run;
  private readonly calculus: Calculus;
  private readonly search: Search;
  private readonly grid: readonly Site[];

  private readonly hessian: QuasiNewton;
  private penalty: Penalty;
  /** Indices besides the peaks that the QP should know of: those that were active, or that spoilt a step. */
  private kept: readonly Site[];
  private cuts: Cut[] = [];

  constructor(run: Run, { x, sites }: Start) {
    const { problem, settings } = run;
    this.run = run;
    this.calculus = calculusOf(problem);
    this.search = new Search(run);
    this.grid = firstSites(problem, settings.initialPoints).filter(({ t }) => t.length);

    this.hessian = new QuasiNewton(
      x.length,
      Math.max(this.calculus.scales.unit, maxAbs(this.calculus.objective.read(x).gradient) / 1e3 || 0),
    );
    this.penalty = { mu: settings.mu, nu: settings.nu };
    this.kept = sites;
  }

  async solve(x: Float64Array): Promise<Outcome> {
    const { run } = this;
    const { tolerance } = run.settings;
    let here = await this.visit(x);
    const end = (kind: Outcome["kind"], message?: string): Outcome => ({ kind, x: here.x, cuts: this.cuts, message });
    for (let iteration = 0, setbacks = 0; iteration < MOST_ITERATIONS && setbacks < 8; iteration++) {
      const { hole } = here.sweep;
      const local = hole ? undefined : this.localAt(here);
      if (!local) return end("failed", describeUndefined(run.problem, here.x, hole, hole?.fault));
      const step = await this.direction(local, thetaOf(here));
      if (step.status !== "optimal") return end("failed", "the penalty's quadratic program could not be solved");
      if (maxAbs(here.x) > 1e12 * Math.max(1, maxAbs(x))) return end("failed", "the iterates grow without limit");
      this.cuts = cutsOf(local.sites, step.multipliers);
      const pull = pullOf(this.cuts);
      if (this.converged(here, local, step, pull)) {
        const sweep = await run.confirm(here.x, this.cuts);
        if (sweep.worst <= tolerance / 2) return end("candidate");
        here = { ...here, sweep };
        this.kept = [...this.kept, ...violated(sweep, 0)];
        continue;
      }
      const { next, length, corrected, obstacles } = await this.arcSearch(here, local, step);
      const before = this.penalty;
      this.penalty = updated(before, thetaOf(next ?? here), pull, run.settings);
      if (next) this.learn(local, step, here, next);
      const raised = this.penalty.mu > before.mu || this.penalty.nu > before.nu;
      setbacks = next && length > 1e-6 ? 0 : setbacks + Number(!raised);
      here = next ?? here;
      this.kept = [
        ...this.kept.filter((site) => this.stillMatters(site, here)).slice(-8 * x.length - 20),
        ...obstacles,
      ];
      run.record("penalty-sqp", here.x, here.sweep.worst, local.sites.length, {
        step: length,
        corrected,
        ...this.penalty,
      });
      if (this.penalty.mu + this.penalty.nu > LARGEST_PENALTY) break;
    }
    return thetaOf(here) <= tolerance
      ? end("candidate")
      : end("failed", "the penalty function stopped falling at an infeasible point");
  }

  private async visit(x: Float64Array): Promise<Visit> {
    const objective = this.run.value(x);
    const nowhere: Sweep = { peaks: [], worst: Infinity };
    return {
      x,
      objective,
      sweep: Number.isFinite(objective) ? await this.search.coarse(x, [...this.cuts, ...this.kept.slice(-4)]) : nowhere,
    };
  }

  private merit(visit: Visit): number {
    return visit.objective + penaltyOn(this.penalty, thetaOf(visit));
  }

  private stillMatters(site: Site, { sweep }: Visit): boolean {
    const peak = nearest(this.run.problem, site, sweep.peaks);
    return !peak || this.calculus.region(site.constraint).distance(site.t, peak.t) > SAME_HILL / 100;
  }

  /** Step 1. The paper allows any finite set that holds the global maximisers. */
  private localAt({ x, sweep }: Visit): Local | undefined {
    const { calculus } = this;
    const sites = [
      ...sweep.peaks,
      ...[...this.grid, ...this.kept].filter((site) => Number.isFinite(calculus.value(x, site))),
    ];
    const model = calculus.modelAt(sites, this.run.settings.tolerance);
    const at = linearise(model, x);
    return at && { sites, model, at };
  }

  /** Step 2: the L∞ QP, with the penalties raised until its step does not add to the violation. */
  private async direction({ model, at }: Local, theta: number): Promise<PenaltyStep> {
    const polytope = {
      rows: rowsAt(model, at),
      lower: moved(model.lower, -1, at.x),
      upper: moved(model.upper, -1, at.x),
    };
    for (;;) {
      const step = await this.run.subproblem(
        solvePenaltyQp(at.objective.gradient, this.hessian, polytope, this.penalty),
      );
      const { mu, nu } = this.penalty;
      // Written so that a step that has overflowed ends the loop too.
      if (!(step.theta > theta + model.tolerance / 100 && mu <= LARGEST_PENALTY)) return step;
      this.penalty = { mu: 2 * (mu + nu * (step.theta - theta)), nu };
    }
  }

  private converged(here: Visit, { model, at }: Local, step: PenaltyStep, pull: number): boolean {
    const { tolerance } = model;
    const size = Math.max(model.unit, Math.abs(here.objective));
    const gap = at.conditions.reduce((sum, { value }, i) => sum + Math.abs(step.multipliers[i] * value), 0);
    const feasible = here.sweep.worst <= tolerance / 2 && gap <= (tolerance / 4) * Math.min(size + pull, 8 * size);
    return feasible && stationarity(model, at, step.multipliers) <= stationarityFor(tolerance) / 4;
  }

  /** Equation (11): the shortest c that brings the active constraints, at their new peaks, back to zero. */
  private correction({ sites, at }: Local, step: PenaltyStep, full: Visit): Float64Array | undefined {
    const n = at.x.length;
    const active = [...sites.keys()].filter((i) => step.multipliers[i] !== 0);
    const partners = active.map((i) => this.partner(sites[i], full));
    if (!active.length || new Set(partners).size < active.length) return undefined;
    const held = [...at.x.keys()].filter((j) => step.multipliers[sites.length + j] !== 0);
    const rows = new RowSpace([...held.map((j) => unit(n, j)), ...active.map((i) => at.conditions[i].gradient)], n);
    const c = rows.shortestSolution([
      ...held.map(() => 0),
      ...partners.map((site) => -this.calculus.value(full.x, site)),
    ]);
    return norm(c) <= norm(step.x) ? c : undefined;
  }

  /** t_M(w): where a peak has gone at another point. An index that was no peak stays where it is. */
  private partner(site: Site, { sweep }: Visit): Site {
    return ("value" in site && nearest(this.run.problem, site, sweep.peaks)) || site;
  }

  /** Step 3: the first α of 1, β, β², … at which x + αs + α²c passes the test (9). */
  private async arcSearch(
    here: Visit,
    local: Local,
    step: PenaltyStep,
  ): Promise<{ next?: Visit; length: number; corrected: number; obstacles: Site[] }> {
    const { armijo, backtrack, correction } = this.run.settings;
    const { model, at } = local;
    const s = step.x;
    const modelled =
      dot(at.objective.gradient, s) +
      dot(s, multiply(this.hessian.matrix, s)) / 2 +
      penaltyOn(this.penalty, step.theta);
    const predicted = Math.max(0, penaltyOn(this.penalty, thetaOf(here)) - modelled);
    const blur = at.conditions.reduce(
      (most, { noise }, i) => (step.multipliers[i] ? Math.max(most, 4 * noise) : most),
      0,
    );
    const noise = 8 * at.objective.noise + penaltyOn(this.penalty, blur) + EPS * Math.abs(this.merit(here));
    const descends = (trial: Visit, length: number): boolean =>
      this.merit(here) - this.merit(trial) >= armijo * length * predicted - noise;
    const full = await this.visit(stepped(model, here.x, s));
    if (descends(full, 1)) return { next: full, length: 1, corrected: 0, obstacles: [] };
    const obstacles = violated(full.sweep, thetaOf(here), here.x.length + 4).map(({ constraint, piece, t }) => ({
      constraint,
      piece,
      t,
    }));
    const c = correction && full.sweep.worst < Infinity ? this.correction(local, step, full) : undefined;
    for (let length = c ? 1 : backtrack; length > 1e-10; length *= backtrack) {
      const arc = s.map((entry, j) => length * entry + length ** 2 * (c?.[j] ?? 0));
      const next = await this.visit(stepped(model, here.x, arc));
      if (descends(next, length)) return { next, length, corrected: Number(c !== undefined), obstacles };
    }
    return { length: 0, corrected: 0, obstacles };
  }

  /** Step 5. Following each peak as it moves lets H learn the curvature that the movement adds. */
  private learn({ sites, at }: Local, { multipliers }: PenaltyStep, here: Visit, next: Visit): void {
    const { calculus } = this;
    const change = moved(calculus.objective.read(next.x).gradient, -1, at.objective.gradient);
    sites.forEach((site, i) => {
      if (!multipliers[i]) return;
      addScaled(change, multipliers[i], calculus.condition(this.partner(site, next)).read(next.x).gradient);
      addScaled(change, -multipliers[i], at.conditions[i].gradient);
    });
    this.hessian.update(moved(next.x, -1, here.x), change);
  }
}

export const penaltySqp: Method = {
  name: "penalty-sqp",
  objection: noMatrices,
  async solve(run, start) {
    const outcome = await new PenaltySqp(run, start).solve(start.x);
    const random = seededRandom(run.settings.seed);
    // The violation is often stationary at the default start, as that of x · x = 1 is at zero.
    const stuck = outcome.kind === "failed" && !run.problem.convex;
    return stuck ? new PenaltySqp(run, start).solve(nudged(run.problem, 0.5, random)) : outcome;
  },
};
