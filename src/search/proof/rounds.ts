/** Branch and bound over the index sets, in rounds. What a round holds depends only on the rounds before it. */

import { mapInSteps } from "../../common/steps.ts";
import { assignments } from "../../common/words.ts";
import type { Variables } from "../../evaluate/bounds/enclose.ts";
import { between, type Interval, middle } from "../../linalg/interval/interval.ts";
import type { Dispatcher, Lot } from "../../parallel/dispatch.ts";
import type { ConstraintAtX } from "../constraint-at-x.ts";
import type { IndexPoint, Peak } from "../index-point.ts";
import type { SearchLevels } from "../levels.ts";
import type { LowerLevel } from "../lower-level.ts";
import type { ProofOutput } from "./cells.ts";
import { type Cell, type Exploration, levelFor, type ProofTask, runProof } from "./cells.ts";

/** A bound on one constraint's violation, and what to say if it is above the tolerance. */
export interface Finding {
  /** In the units in which the constraint is solved. One of them is `unit` of the job's own, or else 1. */
  readonly bound: number;
  readonly unit?: number;
  readonly reason: string;
  readonly witnesses: readonly IndexPoint[];
}

/** How hard a proof tries. Work is in the bounder's units, of which a core does about 10⁹ in a second. */
export interface Budget {
  readonly work: number;
  /** For tightening a bound that is already known to be above the tolerance, and for finding further violations. */
  readonly inVain: number;
  /** The proof gives up as soon as the open cells seem to need more than is left. */
  readonly foresight: boolean;
  /** What a proof that ran out adds to its message. */
  readonly advice: string;
}

/** A large job takes longer than this to solve. */
export const USUAL: Budget = { work: 1.2e9, inVain: 3e7, foresight: true, advice: "; --certify lifts this budget" };
export const LIFTED: Budget = { work: 2e10, inVain: 2e9, foresight: false, advice: "" };

/** The boxes that it takes to close an open cell, as a rule. Models in one index have a high order, and close in fast. */
const BOXES_AHEAD = { oneIndex: 3, several: 10 };
/** One exploration ends after this much work, so that the rounds of a large expression stay short. */
const CELL_WORK = 2e7;
/** A round may take this share of the budget, so that there is a chance to give up before most of it is spent. */
const ROUND_SHARE = 1 / 5;
/** The cells that a round shares among the constraints, and the most boxes that each may lead to. */
const ROUND_CELLS = 256;
const ROUND_STEPS = 48;
const MOST_OPEN_CELLS = 2e5;
/** After one cell has proved to have no bound at all, others like it are not followed so far down. */
const HOPELESS_DEPTH = 12;
const MOST_WITNESSES = 64;

/** The state of one constraint's proof. */
class Case {
  readonly lowerLevel: LowerLevel;
  open: Cell[];
  work = 0;
  workInVain = 0;
  private boxes = 0;
  private readonly atX: ConstraintAtX;
  private readonly exact: readonly Interval[];
  private readonly levels: SearchLevels;
  private bound = -Infinity;
  private floor = -Infinity;
  private stuck: Cell | undefined;
  private witnesses: Peak[] = [];

  constructor(lowerLevel: LowerLevel, x: Float64Array, exact: Variables, levels: SearchLevels) {
    const { lower, upper } = lowerLevel.constraint.set;
    const box = lower.map((lo, axis) => between(lo, upper[axis]));
    this.lowerLevel = lowerLevel;
    this.atX = lowerLevel.atX(x);
    this.exact = lowerLevel.exactUniforms(exact);
    this.levels = levels;
    this.open = lowerLevel.program.pieces.map((_, piece) => ({ piece, box, ceiling: Infinity, depth: 0 }));
  }

  get live(): boolean {
    const { length } = this.open;
    return length > 0 && length < MOST_OPEN_CELLS && this.floor < Infinity;
  }

  /** No further work can prove it. */
  get lost(): boolean {
    return Math.max(this.floor, this.bound) > this.levels.tolerance;
  }

  /** A guess at the work that is still to do. */
  get workAhead(): number {
    const { program, meshed } = this.lowerLevel;
    // Most halves of a cell miss a set with equations, and cost next to nothing.
    const boxes = program.dimensions === 1 || meshed ? BOXES_AHEAD.oneIndex : BOXES_AHEAD.several;
    return (boxes * this.open.length * this.work) / Math.max(1, this.boxes);
  }

  /** Takes out the highest cells. Their explorations arrive in `into`, in the same order. */
  lot(count: number, steps: number, allowance: number, into: Exploration[]): Lot<Cell, ProofTask, ProofOutput> {
    const { atX, exact, levels, floor } = this;
    const cells = this.open.splice(-count).reverse();
    // A cell whose outcome never came must fail loudly, and not pass as proved.
    into.length = cells.length;
    const deepest = this.stuck?.ceiling === Infinity ? HOPELESS_DEPTH : Infinity;
    return {
      program: atX.program,
      kind: "prove",
      portable: true,
      items: cells.values(),
      count: cells.length,
      weight: steps,
      task: (some) => ({ kind: "prove", ...atX, exact, cells: some, levels, floor, steps, allowance, deepest }),
      perform: runProof,
      take({ explorations }, first) {
        for (const [k, exploration] of explorations.entries()) into[first + k] = exploration;
      },
    };
  }

  absorb(explorations: readonly Exploration[]): void {
    const inVain = this.lost;
    for (const { open, bound, floor, witness, stuck, work, boxes } of explorations) {
      this.open.push(...open);
      this.bound = Math.max(this.bound, bound);
      this.floor = Math.max(this.floor, floor);
      this.work += work;
      this.boxes += boxes;
      if (inVain) this.workInVain += work;
      if (witness) this.witnesses.push(witness);
      if (stuck && stuck.ceiling > (this.stuck?.ceiling ?? -Infinity)) this.stuck = stuck;
    }
    this.witnesses = this.lowerLevel.distinct(this.witnesses).slice(0, MOST_WITNESSES);
    const level = levelFor(this.floor, this.levels);
    for (const { ceiling } of this.open) if (ceiling <= level) this.bound = Math.max(this.bound, ceiling);
    this.open = this.open.filter(({ ceiling }) => ceiling > level);
    this.open.sort((a, b) => a.ceiling - b.ceiling || a.depth - b.depth);
  }

  finding({ advice }: Budget): Finding {
    const bound = this.open.reduce((most, { ceiling }) => Math.max(most, ceiling), this.bound);
    const witnesses = this.witnesses.map(({ constraint, piece, t }) => ({ constraint, piece, t }));
    return { bound, unit: this.lowerLevel.constraint.unit, reason: this.reason(advice), witnesses };
  }

  private reason(advice: string): string {
    const { name, family, set, unit = 1 } = this.lowerLevel.constraint;
    const place = (t: ArrayLike<number>): string =>
      assignments([...family, ...set.names.map((index, axis) => [index, t[axis]] as const)]);
    const [worst] = this.witnesses;
    if (worst?.value === Infinity) return `"${name}" has no finite value at ${place(worst.t)}`;
    if (worst) return `"${name}" is violated by ${(unit * worst.value).toPrecision(3)} at ${place(worst.t)}`;
    if (this.stuck) {
      const near = place(this.stuck.box.map(middle));
      return this.stuck.ceiling === Infinity
        ? `"${name}" may be undefined or unbounded near ${near}`
        : `"${name}" could not be bounded closely enough near ${near}`;
    }
    return this.floor > this.levels.tolerance
      ? `round-off in "${name}" is too large for the tolerance`
      : `the proof of "${name}" reached its limit of work${advice}`;
  }
}

/** One finding for each target. */
export async function proveOverSets(
  dispatcher: Dispatcher,
  lowerLevels: readonly LowerLevel[],
  x: Float64Array,
  exact: Variables,
  levels: SearchLevels,
  budget: Budget,
): Promise<Finding[]> {
  const cases = await dispatcher.deadline.finish(
    mapInSteps(lowerLevels, Infinity, (one) => new Case(one, x, exact, levels)),
  );
  const total = (some: readonly Case[], part: (one: Case) => number): number =>
    some.reduce((sum, one) => sum + part(one), 0);
  // The first rounds are short, so that there are soon enough cells for every thread.
  for (let live = cases, steps = 6; live.length; steps = Math.min(2 * steps, ROUND_STEPS)) {
    const lost = cases.some((one) => one.lost);
    const left = Math.min(
      budget.work - total(cases, ({ work }) => work),
      lost ? budget.inVain - total(cases, ({ workInVain }) => workInVain) : Infinity,
    );
    if (left <= (budget.foresight && !lost ? total(live, ({ workAhead }) => workAhead) : 0)) break;
    const explorations = live.map((): Exploration[] => []);
    const count = Math.ceil(ROUND_CELLS / live.length);
    const allowance = Math.min(
      CELL_WORK,
      Math.min(left, ROUND_SHARE * budget.work) / total(live, ({ open }) => Math.min(count, open.length)),
    );
    await dispatcher.deal(live.map((one, k) => one.lot(count, steps, allowance, explorations[k])));
    for (const [k, one] of live.entries()) one.absorb(explorations[k]);
    live = live.filter((one) => one.live);
  }
  return cases.map((one) => one.finding(budget));
}
