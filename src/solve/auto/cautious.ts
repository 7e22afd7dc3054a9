/**
 * Keeps the exchange method near feasible points, on a job whose index sets depend on the variables.
 *
 * Such a set can step right over a violation. Once an obstacle lies wholly inside a disc, or a hump inside an interval, no
 * small move changes the violation, and a subproblem only dodges each cut. So from a feasible point the job is solved
 * within a box of variables. The box moves on and grows while it holds the solution back, and shrinks when the method
 * fails in it. A solution that the box does not touch is one of the job.
 *
 * From a start that is not feasible the method runs freely. If it fails, the sets are drawn back from their violations,
 * which gives the boxes a point to begin at.
 */

import { tapeOf } from "../../evaluate/point/compiled-tape.ts";
import type { Node } from "../../expression/node.ts";
import { hasRims, indicesAt } from "../../job/moving/movement.ts";
import { withLifts } from "../../job/point.ts";
import type { Problem } from "../../job/problem.ts";
import { clampInto, maxAbs, moved } from "../../linalg/vectors.ts";
import type { Method, Proposal, Run, Start } from "../../methods/parts/method.ts";
import { Search } from "../../methods/parts/search.ts";
import type { Sweep } from "../../search/coordinator.ts";
import type { Peak } from "../../search/index-point.ts";

/** Half the width of a box, as a share of each variable's size. Beyond `most` there is none, so that a ray can be found. */
const RADIUS = { first: 0.5, growth: 4, regrowth: 2, shrinking: 4, least: 1e-5, most: 100 };
const MOST_BOXES = 40;
/** A run is given up after so many iterations, and one for each variable, in which its violation does not fall. */
const PATIENCE = { boxed: 1, free: 6 };
/** A solution within this share of the radius from a face of its box is held back by it. */
const TOUCHING = 1e-6;
/** A set is drawn back by 2^k sizes of the variables, for k between these, and that is done for so many violations in turn. */
const RETREAT = { first: -7, last: 12, rounds: 8 };

const sizesOf = ({ lower, upper }: Problem, x: Float64Array): Float64Array =>
  x.map((value, j) => Math.min(Math.max(1, Math.abs(value)), upper[j] - lower[j]));

const scanned = (run: Run, x: Float64Array): Promise<Sweep> => new Search(run).coarse(x);

/** The peaks of constraints whose cuts move, which have no other first points. */
const movingPeaksOf = ({ problem }: Run, { peaks }: Sweep): Peak[] =>
  peaks.filter(({ constraint }) => hasRims(problem.constraints[constraint]));

const succeeded = async (run: Run, { kind, x, cuts }: Proposal): Promise<boolean> =>
  kind === "candidate" && (await run.confirm(x, cuts)).worst <= run.settings.tolerance;

/** For each end and each condition of the peak's set, the direction in which that shuts the peak out soonest. */
function waysOut(problem: Problem, x: Float64Array, peak: Peak): Float64Array[] {
  const constraint = problem.constraints[peak.constraint];
  const { ends = [], cuts = [] } = constraint.movement ?? {};
  const [t, sizes] = [indicesAt(constraint, x, peak.t), sizesOf(problem, x)];
  const uphill = (node: Node | number, sign: number): Float64Array[] => {
    if (typeof node === "number") return [];
    const slopes = tapeOf(node, x.length)
      .read(x, t)
      .gradient.map((slope, j) => sign * slope * sizes[j]);
    const steepest = maxAbs(slopes);
    return steepest > 0 && steepest < Infinity ? [slopes.map((slope, j) => (slope / steepest) * sizes[j])] : [];
  };
  return [
    ...ends.flatMap(([lo, hi]) => [...uphill(lo, 1), ...uphill(hi, -1)]),
    ...cuts.flatMap((cut) => uphill(cut, 1)),
  ];
}

/** The nearest point along those directions at which the peak's constraint holds. */
async function drawnBack(run: Run, x: Float64Array, peak: Peak): Promise<Float64Array | undefined> {
  const { problem, settings } = run;
  const ways = waysOut(problem, x, peak);
  for (let k = RETREAT.first; k <= RETREAT.last; k++) {
    for (const way of ways) {
      const trial = withLifts(problem, clampInto(moved(x, 2 ** k, way), problem.lower, problem.upper));
      const { hole, peaks } = await scanned(run, trial);
      const stays = ({ constraint, value }: Peak): boolean =>
        constraint === peak.constraint && value > settings.tolerance;
      if (!hole && !peaks.some(stays)) return trial;
    }
  }
  return undefined;
}

/** A feasible point, after the method has failed from `start`. What drawing the sets back leaves undone, the method does without an objective. */
async function retreat(run: Run, method: Method, start: Float64Array): Promise<Float64Array | undefined> {
  const { problem, settings } = run;
  let x = start;
  for (let round = 0; round < RETREAT.rounds; round++) {
    const { peaks, worst } = await scanned(run, x);
    if (worst <= settings.tolerance) return x;
    const peak = peaks.find(
      ({ constraint, value }) => problem.constraints[constraint].movement && value > settings.tolerance,
    );
    const next = peak && (await drawnBack(run, x, peak));
    if (!next) break;
    x = next;
  }
  const aimless = run.on({ ...problem, objective: problem.graph.constant(0) });
  const found = await method.solve(aimless, { x, points: [], patience: PATIENCE.free + x.length });
  return (await succeeded(aimless, found)) ? found.x : undefined;
}

/** From a feasible start. */
async function inBoxes(run: Run, method: Method, start: Start, sweep: Sweep): Promise<Proposal> {
  const { problem } = run;
  let best: Proposal = { kind: "candidate", x: start.x, cuts: [] };
  let [growth, peaks] = [RADIUS.growth, movingPeaksOf(run, sweep)];
  for (let count = 0, radius = RADIUS.first; count < MOST_BOXES && radius >= RADIUS.least; count++) {
    const sizes = sizesOf(problem, best.x);
    const [lower, upper] = [-radius, radius].map((way) =>
      clampInto(moved(best.x, way, sizes), problem.lower, problem.upper),
    );
    const boxed = radius > RADIUS.most ? run : run.on({ ...problem, lower, upper, start: best.x });
    if (boxed !== run) boxed.aimAt(best);
    const found = await method.solve(boxed, {
      x: best.x,
      points: [...start.points, ...best.cuts, ...peaks],
      patience: PATIENCE.boxed + problem.size,
    });
    if (boxed === run && found.kind === "unbounded") return found;
    const margin = run.settings.accuracy * Math.max(1, Math.abs(run.value(best.x)));
    if (!(await succeeded(boxed, found)) || run.value(found.x) > run.value(best.x) + margin) {
      [radius, growth] = [radius / RADIUS.shrinking, RADIUS.regrowth];
      continue;
    }
    const touches = (face: Float64Array, own: Float64Array): boolean =>
      face.some((end, j) => end !== own[j] && Math.abs(found.x[j] - end) <= TOUCHING * radius * sizes[j]);
    if (boxed === run || !(touches(lower, problem.lower) || touches(upper, problem.upper))) return found;
    best = found;
    radius *= growth;
    // The scan also lets a run that is stopped hold this point.
    peaks = movingPeaksOf(run, await scanned(run, best.x));
  }
  return best;
}

export async function solveCautiously(run: Run, method: Method, start: Start): Promise<Proposal> {
  const sweep = await scanned(run, start.x);
  if (sweep.worst <= run.settings.tolerance) return inBoxes(run, method, start, sweep);
  const free = await method.solve(run, {
    x: start.x,
    points: [...start.points, ...movingPeaksOf(run, sweep)],
    patience: PATIENCE.free + start.x.length,
  });
  if (free.kind === "infeasible" || free.kind === "unbounded" || (await succeeded(run, free))) return free;
  const x = await retreat(run, method, start.x);
  return x ? inBoxes(run, method, { x, points: start.points }, await scanned(run, x)) : free;
}
