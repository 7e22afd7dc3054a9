/** The exchange on the vertices of its subproblems, which the active-set and SQP solvers find. */

import type { Smooth } from "../../evaluate/point/smooth.ts";
import { degreeOf } from "../../job/problem.ts";
import type { MethodName } from "../../job/settings.ts";
import type { Sweep } from "../../search/coordinator.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { nearest } from "../../search/points/nearest.ts";
import { kktErrors } from "../../verdict/conditions/kkt.ts";
import { alternation, firstPoints } from "../parts/first-points.ts";
import type { Proposal, Run, Start } from "../parts/method.ts";
import type { Iteration } from "../parts/records.ts";
import { Relaxation } from "../parts/relaxation.ts";
import { Search, violated } from "../parts/search.ts";

/** Iterations without a multiplier after which an index goes: if it is far from binding, and in any case. */
const IDLE = { far: 2, any: 12 };
/** An index is far from binding when its slack is this multiple of the worst violation. */
const FAR = 4;
/** A violation leaps when it grows by this factor. */
export const LEAP = 4;
/** So many dropped indices for each variable are remembered. */
const MOST_DROPPED = 30;

/**
 * Drops the indices whose multipliers have been zero for a while. Without convexity such an index may be all that keeps
 * the next subproblem out of a false basin, so there it stays until the set is crowded.
 */
export function dropIdle(
  { problem: { convex, size } }: Run,
  { risen, set, x }: Relaxation,
  { worst }: Sweep,
): IndexPoint[] {
  if (!risen || (!convex && set.members.length <= 200 + 20 * size)) return [];
  return set.drop(
    ({ idle, condition }) => idle > IDLE.any || (convex && idle > IDLE.far && condition.value(x) < -FAR * worst),
  );
}

/** One iteration at a time, so that another method can take turns with it. */
export class Exchange {
  readonly relaxation: Relaxation;
  readonly search: Search;
  /** The search at the latest solution. */
  sweep: Sweep = { peaks: [], worst: Infinity };
  private readonly run: Run;
  private dropped: IndexPoint[] = [];

  private constructor(run: Run, relaxation: Relaxation, search: Search) {
    this.run = run;
    this.relaxation = relaxation;
    this.search = search;
  }

  static async begin(run: Run, { x, points, patience }: Start): Promise<Exchange> {
    const first = await run.subproblem(firstPoints(run.problem, run.settings.initialPoints));
    const relaxation = await Relaxation.begin(run, x, [...first, ...points], { patience });
    if (degreeOf(run.problem) <= 1) await relaxation.favour(alternation(run.problem, first));
    return new Exchange(run, relaxation, new Search(run, points.length > 0));
  }

  /** Each cut's multiplier, handed to the peak nearest to it. */
  get activePeaks(): Cut[] {
    const weights = new Map<IndexPoint, number>();
    for (const cut of this.relaxation.set.cuts) {
      const peak: IndexPoint = nearest(this.run.problem, cut, this.sweep.peaks) ?? cut;
      weights.set(peak, (weights.get(peak) ?? 0) + cut.multiplier);
    }
    return [...weights].map(([{ constraint, piece, t }, multiplier]) => ({ constraint, piece, t, multiplier }));
  }

  /** The variables that no bound holds. */
  get freeVariables(): number[] {
    const { x, set } = this.relaxation;
    const pressures = set.multipliers.subarray(set.members.length);
    return [...x.keys()].filter((j) => pressures[j] === 0);
  }

  async step(name: MethodName, detail?: Iteration["detail"], objective?: Smooth): Promise<Proposal | undefined> {
    return (await this.relaxation.solve(objective)) ?? this.exchange(name, detail, objective !== undefined);
  }

  /** Multipliers that show x stationary. They act at the peaks, unless those are too flat to have places. */
  async stationaryCuts(): Promise<Cut[] | undefined> {
    const { x, set } = this.relaxation;
    for (const cuts of [this.activePeaks, set.cuts]) if ((await kktErrors(this.run, { x, cuts })).passed) return cuts;
    return undefined;
  }

  /**
   * Searches at the subproblem's solution, and changes the working set. After a `curved` objective, a candidate is
   * confirmed only if it has `stationaryCuts`.
   */
  async exchange(name: MethodName, detail?: Iteration["detail"], curved = false): Promise<Proposal | undefined> {
    const { run, relaxation } = this;
    const { x, set } = relaxation;
    if (!relaxation.escaped) run.aimAt({ x, cuts: set.cuts });
    const { aim } = relaxation;
    const before = this.sweep.worst;
    this.sweep = await this.search.above(aim, x, set.cuts, async (rough) => {
      this.sweep = rough;
      return !curved || (await this.stationaryCuts()) !== undefined;
    });
    const proposal = await relaxation.review(name, this.sweep, detail);
    if (proposal) return proposal;
    // A leap in the violation shows that the solution is not unique, and that the dropped indices were holding it.
    if (this.sweep.worst > LEAP * before) await relaxation.add(this.dropped.splice(0));
    else this.dropped = [...this.dropped, ...dropIdle(run, relaxation, this.sweep)].slice(-MOST_DROPPED * x.length);
    await relaxation.add(violated(this.sweep, aim / 4, run.settings.newPoints));
    if (!run.settings.newPoints && !relaxation.escaped) await this.moveToPeaks();
    return undefined;
  }

  /** Over intervals, the next solution usually rests on the peaks beside the present cuts, as in Remez's algorithm. */
  private async moveToPeaks(): Promise<void> {
    const { cuts } = this.relaxation.set;
    const peaks = cuts.every(({ t }) => t.length <= 1) ? this.activePeaks : [];
    if (peaks.length === cuts.length) await this.relaxation.favour(peaks);
  }
}

export async function vertexExchange(run: Run, start: Start): Promise<Proposal> {
  const method = await Exchange.begin(run, start);
  for (;;) {
    const proposal = await method.step("exchange");
    if (proposal) return proposal;
  }
}
