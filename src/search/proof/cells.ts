/** The task that works on a proof by branch and bound. Each cell is explored on its own, so grouping changes nothing. */

import type { Steps } from "../../common/steps.ts";
import type { Box, BoxBounder } from "../../evaluate/bounds/box-bound.ts";
import { boxBounder } from "../../evaluate/bounds/wide-bound.ts";
import { between, type Interval, middle, splitOf } from "../../linalg/interval/interval.ts";
import { type ConstraintAtX, functionOf } from "../constraint-at-x.ts";
import type { Peak } from "../index-point.ts";
import type { SearchLevels } from "../levels.ts";

/** A box over which one piece is still to be bounded. */
export interface Cell {
  readonly piece: number;
  readonly box: Box;
  /** The best bound so far. */
  readonly ceiling: number;
  /** How many halvings led to it. */
  readonly depth: number;
}

export interface ProofTask extends ConstraintAtX {
  readonly kind: "prove";
  /** Enclosures of the uniforms' exact values. */
  readonly exact: readonly Interval[];
  readonly cells: readonly Cell[];
  readonly levels: SearchLevels;
  /** No proof can reach a lower bound than this. */
  readonly floor: number;
  /** The most boxes to bound for each cell. */
  readonly steps: number;
  /** No further box is begun once a cell has taken this much work. */
  readonly allowance: number;
  /** A cell that has no finite bound is given up at this depth. */
  readonly deepest: number;
}

/** What became of one cell. */
export interface Exploration {
  /** The parts that are left, and a bound on all the rest. */
  readonly open: readonly Cell[];
  readonly bound: number;
  readonly floor: number;
  /** The highest point that was seen, if it is above the tolerance. Its value is +∞ where the piece has none. */
  readonly witness?: Peak;
  /** The highest part that could be neither bounded nor halved. */
  readonly stuck?: Cell;
  readonly work: number;
  /** How many boxes were bounded. */
  readonly boxes: number;
}

export interface ProofOutput {
  readonly explorations: readonly Exploration[];
}

/** A cell with no finite bound has its corners tried after so many halvings: a pole at zero is a thousand away. */
const CORNERS_EVERY = 16;

/** A cell is done when its ceiling is at most this. */
export const levelFor = (floor: number, { tolerance, proofShare, proofGap }: SearchLevels): number =>
  floor <= tolerance ? tolerance : floor + Math.max(proofShare * floor, proofGap);

/** The axis to halve: the one that loosens the bound most, or else the widest beside the index set's; −1 if no double lies inside any. */
function axisToHalve(box: Box, looseness: readonly number[] | undefined, { lower, upper }: ConstraintAtX): number {
  const scores = box.map((axis, k) => {
    const centre = middle(axis);
    if (!(centre > axis.lo && centre < axis.hi)) return -1;
    return Math.max(0, looseness?.[k] ?? (axis.hi - axis.lo) / (upper[k] - lower[k])) || 0;
  });
  const best = Math.max(...scores);
  return best < 0 ? -1 : scores.indexOf(best);
}

/** The highest cell, and of equal ones the newest, so that a search among infinite ceilings goes straight down. */
function takeHighest(cells: Cell[]): Cell {
  let best = 0;
  for (let k = 1; k < cells.length; k++) if (cells[k].ceiling >= cells[best].ceiling) best = k;
  return cells.splice(best, 1)[0];
}

function* explore(task: ProofTask, bounder: BoxBounder, first: Cell): Steps<Exploration> {
  const { piece } = first;
  const { levels } = task;
  const { tolerance } = levels;
  const g = functionOf(task);
  const workBefore = bounder.work;
  const open = [first];
  let { floor } = task;
  let bound = -Infinity;
  let boxes = 0;
  let witness: Peak | undefined;
  let stuck: Cell | undefined;
  const sample = (near: readonly number[]): void => {
    const t = g.region.project(Float64Array.from(near));
    if (!t) return;
    const measured = g.height(piece, t);
    const value = g.hole ? Infinity : measured;
    const { lo, hi } = bounder.at(piece, t);
    // A value that round-off alone may have raised is no evidence.
    const real = value === Infinity || !(lo <= levels.witness);
    if (real && value > (witness?.value ?? tolerance)) witness = g.peak(piece, t, value);
    floor = Math.max(floor, hi < Infinity && value < Infinity ? hi : value);
  };
  for (let step = 0; step < task.steps && open.length && floor < Infinity; step++) {
    if (bounder.work - workBefore > task.allowance) break;
    yield;
    const cell = takeHighest(open);
    const level = levelFor(floor, levels);
    const enclosed = cell.ceiling <= level ? undefined : bounder.bound(piece, cell.box, level);
    if (enclosed) boxes++;
    const ceiling = Math.min(cell.ceiling, enclosed?.ceiling ?? Infinity);
    if (!enclosed || ceiling <= level) {
      bound = Math.max(bound, ceiling);
      continue;
    }
    const { box } = enclosed;
    sample(enclosed.peak ?? box.map(middle));
    const axis = ceiling === Infinity && cell.depth >= task.deepest ? -1 : axisToHalve(box, enclosed.looseness, task);
    if (axis < 0 || (ceiling === Infinity && cell.depth % CORNERS_EVERY === CORNERS_EVERY - 1))
      for (const end of ["lo", "hi"] as const) sample(box.map((side) => side[end]));
    if (axis < 0) {
      bound = Math.max(bound, ceiling);
      if (ceiling < Infinity) floor = Math.max(floor, ceiling);
      if (ceiling > (stuck?.ceiling ?? tolerance)) stuck = { ...cell, box, ceiling };
      continue;
    }
    const { lo, hi } = box[axis];
    const centre = splitOf(box[axis]);
    for (const half of [between(centre, hi), between(lo, centre)])
      open.push({ piece, box: box.with(axis, half), ceiling, depth: cell.depth + 1 });
  }
  return {
    open,
    bound: floor < Infinity ? bound : Infinity,
    floor,
    witness,
    stuck,
    work: bounder.work - workBefore,
    boxes,
  };
}

export function* runProof(task: ProofTask): Steps<ProofOutput> {
  const bounder = boxBounder(task.program);
  bounder.load(task.exact);
  const explorations: Exploration[] = [];
  for (const cell of task.cells) explorations.push(yield* explore(task, bounder, cell));
  return { explorations };
}
