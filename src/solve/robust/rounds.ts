/**
 * Solves a job with constraints that no grid searches. Each round solves the restated job with the ordinary solvers, and then
 * solves every piece's lower-level problem at that point. With counterparts alone one round is enough, and its lower
 * levels only confirm and prove. Other pieces gain their violated cases from round to round, as in the exchange method.
 */

import { assignments, figure } from "../../common/words.ts";
import { LIMITS } from "../../expression/limits.ts";
import { JobError } from "../../job/error.ts";
import type { Problem } from "../../job/problem.ts";
import type { Settings } from "../../job/settings.ts";
import { RULES } from "../../job/settings.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { Iteration } from "../../methods/parts/records.ts";
import { Halt } from "../../parallel/deadline.ts";
import { refusal } from "../catalogue.ts";
import type { Result } from "../result.ts";
import type { Facilities } from "../run.ts";
import { addedBy } from "./counterpart.ts";
import type { Worst } from "./lower/worst-case.ts";
import { heightOf, noiseOf, type Piece, placeOn, type RobustJob, toleranceOf, worstCases } from "./pieces.ts";
import { type Binding, Restatement } from "./restatement.ts";

export type SolveOnGrids = (job: RobustJob, settings: Settings, facilities: Facilities) => Promise<Result>;

/** A solution of the restated job, and what the lower levels show there. */
export interface Round {
  readonly result: Result;
  readonly x: Float64Array;
  readonly others: Result["active"];
  readonly bindings: readonly Binding[];
  /** Empty if a limit came first. */
  readonly found: readonly Worst[];
  /** The job's own optimum is no better than this problem's: it has no margins and no artificial bounds. */
  readonly relaxed: boolean;
}

export interface Ending {
  readonly round: Round;
  readonly status: Result["status"];
  readonly message?: string;
}

/** Counterparts may add so many variables, since the conic solver keeps a square matrix in them. */
const MOST_ADDED = LIMITS.variables;
/** The most new cases of one piece in a round, and the most of its earlier peaks that are climbed from. */
const NEW_CASES = 8;
/** The artificial bounds that hold an unbounded relaxation, as multiples of the start. Past the last, the job is unbounded. */
const REACHES = [1e2, 1e4, 1e7, 1e10, 1e13];
/** A counterpart's violation comes from those of its many rows. A margin makes up for it, if it is at most this share of the terms. */
const MARGIN = { share: 1e-7, tries: 3 };
/** A violation may cost this share of the accuracy. It may always be `least` of the piece's terms, and never more than `most` times the accuracy of them. */
const WORTH = { share: 0.25, least: 1e-11, most: 0.1 };

export class Rounds {
  readonly history: Iteration[] = [];
  /** The dual bound of the latest relaxation that has one. */
  bound: number | undefined;
  private readonly job: RobustJob;
  private readonly pieces: readonly Piece[];
  private readonly settings: Settings;
  private readonly facilities: Facilities;
  private readonly solveOnGrids: SolveOnGrids;
  private readonly restatement: Restatement;
  private peaks: Float64Array[][] = [];
  private margins = 0;
  /** Why a limit cut the latest search short. */
  private stopped: string | undefined;

  constructor(
    job: RobustJob,
    pieces: readonly Piece[],
    settings: Settings,
    facilities: Facilities,
    solve: SolveOnGrids,
  ) {
    this.job = job;
    this.pieces = pieces;
    this.settings = settings;
    this.facilities = facilities;
    this.solveOnGrids = solve;
    this.restatement = new Restatement(job.problem, pieces);
  }

  async solve(): Promise<Ending> {
    const { problem } = this.job;
    await this.begin();
    let [x, level] = [problem.start, 0];
    let passed: Round | undefined;
    for (;;) {
      let result = await this.solveRestated(x);
      const held = result.status === "unbounded" && !this.restatement.isWhole;
      if (held) result = await this.solveRestated(x, REACHES[level] * Math.max(1, maxAbs(problem.start)));
      const round = await this.examined(result, held);
      const { status, message } = result;
      if (passed && status !== "optimal") return { round: passed, status: "optimal" };
      if (!round.found.length) return { round, status: "limit", message: this.stopped ?? message };
      if (status === "infeasible" && this.margins)
        return { round, status: "failed", message: "no point was found that meets the constraints to the tolerance" };
      if (status === "limit" || status === "unbounded" || (status === "infeasible" && !held))
        return { round, status, message };
      const violated = this.violatedIn(round);
      if (status === "optimal" && !held && !violated.length) passed = round;
      if (this.history.length >= this.settings.maxIterations && !passed)
        return {
          round,
          status: "limit",
          message: `the limit of ${this.settings.maxIterations} iterations was reached`,
        };
      if (!held && status === "optimal") x = round.x;
      if (status !== "infeasible" && this.tightened(round, violated)) continue;
      if (passed) return { round: passed, status: "optimal" };
      if (held && !(violated.length && status === "optimal") && ++level < REACHES.length) continue;
      if (held && status === "optimal" && !violated.length)
        return {
          round,
          status: "unbounded",
          message: "the objective goes on improving at feasible points, however far out they are allowed",
        };
      return this.stuck(round, violated);
    }
  }

  /** If all the counterparts are too many, each waits until its piece is violated. */
  private async begin(): Promise<void> {
    const { job, pieces, restatement, settings, facilities } = this;
    const atOnce = pieces.reduce((sum, _, k) => sum + this.sizeOf(k), 0) <= MOST_ADDED;
    for (const [k, { split, member, search }] of pieces.entries()) {
      if (split && atOnce) restatement.addCounterpart(k);
      else if (search.region.holds(member)) restatement.addCase(k, member);
      else {
        const effort = { thorough: true, seed: settings.seed };
        const [{ cases }] = await worstCases(job, [pieces[k]], job.problem.start, effort, facilities.journal);
        restatement.addCase(k, cases[0].u);
      }
    }
    this.peaks = restatement.statements.map(({ cases }) => cases.map(({ u }) => u));
  }

  private sizeOf(k: number): number {
    const { split, search } = this.pieces[k];
    return split ? addedBy(split, search.region.cones) : 0;
  }

  private solveRestated(x: Float64Array, reach?: number): Promise<Result> {
    const { job, settings, facilities } = this;
    const problem: Problem = this.restatement.posed(x, reach);
    const reason = refusal(problem, settings);
    if (reason)
      throw new JobError({ file: job.source.file, reason: `with the multipliers of its index sets, ${reason}` });
    const maxIterations = Math.max(settings.maxIterations, RULES.maxIterations.default as number);
    const quiet = { ...facilities, onProgress: undefined, onBest: undefined };
    return this.solveOnGrids({ source: job.source, problem }, { ...settings, maxIterations }, quiet);
  }

  /** A quick search will do while it finds violations. */
  private async examined(result: Result, held: boolean): Promise<Round> {
    const { job, pieces, restatement, settings, facilities, history } = this;
    const x = restatement.pointIn(result);
    let round: Round = { result, x, ...restatement.bindingsIn(result), found: [], relaxed: !held && !this.margins };
    if (round.relaxed && result.status === "optimal") this.bound = result.bound ?? this.bound;
    try {
      for (const thorough of [false, true]) {
        const from = this.peaks.map((peaks, k) => [
          ...peaks,
          ...round.bindings.filter(({ piece, u }) => piece === k && !u.includes(NaN)).map(({ u }) => u),
        ]);
        const effort = { thorough, seed: settings.seed + history.length, from };
        const found = await worstCases(job, pieces, x, effort, facilities.journal);
        round = { ...round, found };
        this.peaks = found.map(({ cases }, k) =>
          cases.length ? cases.slice(0, NEW_CASES).map(({ u }) => u) : this.peaks[k],
        );
        if (found.every(({ exact }) => exact) || this.violatedIn(round).length) break;
      }
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
      this.stopped = error.message;
      return { ...round, found: [] };
    }
    const violation = round.found.reduce((most, one) => Math.max(most, heightOf(one)), result.maxViolation);
    const { objective, method } = result;
    const detail = restatement.added ? { detail: { multipliers: restatement.added } } : {};
    const entry = {
      iteration: history.length + 1,
      method,
      objective,
      violation,
      indices: restatement.cases,
      ...detail,
    };
    history.push(entry);
    facilities.onProgress?.(entry);
    facilities.onBest?.(x, job.problem.sense * objective, violation);
    return round;
  }

  /** What each piece is held to. */
  tolerancesIn({ result, found }: Round): number[] {
    return found.map((worst) => toleranceOf(worst, result.tolerance ?? this.settings.tolerance, this.settings));
  }

  /** The violation that each piece may have. Where cases stand for it, that is also what the objective's accuracy allows. */
  private allowedIn(round: Round): number[] {
    const { accuracy } = this.settings;
    const pull = round.bindings.reduce((sum, { multiplier }) => sum + Math.abs(multiplier), 0);
    const worth = pull ? (WORTH.share * accuracy * Math.abs(round.result.objective)) / pull : Infinity;
    return this.tolerancesIn(round).map((tolerance, k) => {
      const size = round.found[k].cases[0]?.size ?? 0;
      const needed = Math.max(
        Math.min(worth, WORTH.most * accuracy * size),
        WORTH.least * size,
        noiseOf(round.found[k]),
      );
      return this.restatement.statements[k].counterpart || !size ? tolerance : Math.min(tolerance, needed);
    });
  }

  /** Worst first. */
  private violatedIn(round: Round): number[] {
    const heights = round.found.map(heightOf);
    const allowed = this.allowedIn(round);
    return [...heights.keys()].filter((k) => !(heights[k] <= allowed[k])).sort((a, b) => heights[b] - heights[a] || 0);
  }

  /** Returns whether the restated job has changed. A margin is also what closes a proof that the solver's own errors leave open. */
  private tightened(round: Round, violated: readonly number[]): boolean {
    const { restatement, settings } = this;
    const [allowed, tolerances] = [this.allowedIn(round), this.tolerancesIn(round)];
    let changed = false;
    for (const k of violated) {
      if (restatement.statements[k].counterpart) continue;
      const fits = this.pieces[k].split && restatement.added + this.sizeOf(k) <= MOST_ADDED;
      if (fits) restatement.addCounterpart(k);
      const cases = round.found[k].cases.filter(({ value }) => !(value <= allowed[k])).slice(0, NEW_CASES);
      changed = fits || cases.map(({ u }) => restatement.addCase(k, u)).includes(true) || changed;
    }
    if (changed || round.result.status !== "optimal" || this.margins >= MARGIN.tries) return changed;
    const pull = (k: number): number =>
      round.bindings.reduce((sum, { piece, multiplier }) => sum + (piece === k ? multiplier : 0), 0);
    let budget = WORTH.share * settings.accuracy * Math.abs(round.result.objective);
    for (const [k, worst] of round.found.entries()) {
      const isViolated = violated.includes(k);
      const excess =
        worst.exact && settings.certify !== false && worst.bound > tolerances[k]
          ? worst.bound
          : isViolated
            ? heightOf(worst)
            : 0;
      const [margin, size] = [restatement.statements[k].margin + 2 * excess, worst.cases[0]?.size];
      if (!excess || !(margin <= MARGIN.share * size) || (margin * pull(k) > budget && margin > WORTH.least * size))
        continue;
      budget -= margin * pull(k);
      restatement.statements[k].margin = margin;
      changed = true;
    }
    if (changed) this.margins++;
    return changed;
  }

  /** A case that is there already, and is met as closely as the solver can, leaves only the tolerance itself to ask for. */
  private stuck(round: Round, violated: readonly number[]): Ending {
    const { result, found, relaxed } = round;
    const tolerances = this.tolerancesIn(round);
    const [k] = violated.filter((one) => !(heightOf(found[one]) <= tolerances[one]));
    if (k === undefined && result.status === "optimal" && relaxed) return { round, status: "optimal" };
    if (k === undefined || (result.status !== "optimal" && heightOf(found[k]) < Infinity))
      return { round, status: "failed", message: result.message ?? "the subproblems stay unbounded" };
    const { name } = this.job.problem.constraints[this.pieces[k].constraint];
    const at = assignments(Object.entries(placeOn(this.job.problem, this.pieces[k], found[k].cases[0].u).at), 10);
    const height = heightOf(found[k]);
    const fault = height < Infinity ? `stays violated by ${figure(height, 3)}` : "is undefined";
    return { round, status: "failed", message: `constraint "${name}" at ${at} ${fault}` };
  }
}
