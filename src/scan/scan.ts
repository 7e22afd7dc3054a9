/** The first step of a sweep: the grids, less the blocks that bounds rule out. */

import type { Settings } from "../job/settings.ts";
import { BoxBounder } from "../kernel/box-bound.ts";
import { product } from "../kernel/bulk.ts";
import { point } from "../kernel/interval.ts";
import { next } from "./dispatch.ts";
import { atLeast, pointsOf } from "./grid.ts";
import { type GridRequest, type GridState, scanGrids } from "./grid-scan.ts";
import type { Draft } from "./journal.ts";
import { blocksAbove } from "./prune.ts";
import { type Context, climb, type Search, searchOf } from "./search.ts";

/** Grids from this size on are pruned, after a scan of a coarser one has set the level that matters. */
const PRUNED_FROM = 4e6;
/** So are smaller ones, where there are very many: most members of a large family are far from active. */
const CROWD = { total: 3e7, each: 1e5 };
const SCOUT_POINTS = 5e4;
/** Surviving blocks are listed this far ahead, so that a scan which bounds have made short starts no pool. */
const LOOK_AHEAD = 4096;
/** The most candidates that a second look at a crowded grid adds. */
const MOST_CONTENDERS = 50_000;

/** The searches whose scans bounds may shorten. */
export function prunedAmong({ prune }: Settings, searches: readonly Search[]): Set<Search> {
  const open = searches.filter(({ target }) => prune && !target.program.functions.length);
  const total = open.reduce((sum, { grid }) => sum + pointsOf(grid), 0);
  const least = total >= CROWD.total ? CROWD.each : PRUNED_FROM;
  return new Set(open.filter(({ grid }) => pointsOf(grid) >= least));
}

function* upTo(count: number): Generator<number> {
  for (let k = 0; k < count; k++) yield k;
}

/** The search's grid, or those blocks of it that may rise above a floor. */
function request({ x }: Context, { target, subject, grid }: Search, floor?: number): GridRequest {
  const count = product(grid.parts);
  if (floor === undefined) return { subject, grid, blocks: upTo(count), count };
  const bounder = new BoxBounder(target.program);
  bounder.load(target.exactUniforms((position) => point(x[position])));
  const surviving = blocksAbove(grid, bounder, floor);
  const first = next(surviving, LOOK_AHEAD);
  function* blocks(): Generator<number> {
    yield* first;
    yield* surviving;
  }
  return { subject, grid, blocks: blocks(), count: first.length < LOOK_AHEAD ? first.length : count };
}

/** Evaluates the grids. Their local maxima become starts, or spots as they are. */
export async function scan(
  context: Context,
  searches: readonly Search[],
  climbing: boolean,
  draft?: Draft<GridState[]>,
): Promise<void> {
  const { dispatcher, settings, keep } = context;
  const scouts = new Map<Search, Search>();
  for (const search of prunedAmong(settings, searches)) {
    const points = Math.min(SCOUT_POINTS, pointsOf(search.grid) / 64);
    scouts.set(search, searchOf(search.target, search.subject, atLeast(points)));
  }
  if (scouts.size) {
    await scan({ ...context, settings: { ...settings, prune: false } }, [...scouts.values()], true);
    await climb(dispatcher, [...scouts.values()]);
  }
  // What is neither a violation nor the worst of all does not matter, whichever constraint it belongs to.
  const harmless = Math.min(
    0,
    [...scouts.values()].reduce((most, { spots }) => Math.max(most, spots[0]?.value ?? most), -Infinity),
  );
  const requests: GridRequest[] = [];
  for (const search of searches) {
    const scout = scouts.get(search);
    const top = scout?.hole ? undefined : scout?.spots[0];
    // Points of the coarser grid are not points of this one, so unrefined they only set the level.
    if (scout && top && climbing) search.spots = scout.spots;
    const floor =
      top && (climbing ? Math.max(top.value, harmless) + settings.tolerance / 1000 : Math.min(top.value, 0));
    requests.push(request(context, search, floor));
    if (scout) await dispatcher.watch.breathe();
  }
  for (const [k, { candidates, hole }] of (await scanGrids(dispatcher, requests, keep, draft)).entries()) {
    const search = searches[k];
    search.hole = hole;
    search.candidates = candidates;
    if (climbing) search.starts = [...candidates, ...search.starts];
    else search.spots = search.target.distinct(candidates);
  }
}

/**
 * Where a grid showed more peaks than were kept, and too coarsely to rank them, scans it again for all that might
 * beat the highest spot, and climbs them.
 */
export async function climbContenders(context: Context, searches: readonly Search[]): Promise<void> {
  const { dispatcher, settings, keep } = context;
  const pruned = prunedAmong(settings, searches);
  for (const search of searches) {
    const { candidates, spots, hole } = search;
    if (hole || candidates.length < keep || !spots.length) continue;
    const doubt = candidates.reduce((most, { ceiling, height }) => Math.max(most, ceiling - height), 0);
    const level = spots[0].value + settings.tolerance / 100;
    if (candidates[keep - 1].height + doubt <= level) continue;
    const again = request(context, search, pruned.has(search) ? level : undefined);
    const [found] = await dispatcher.meter.during("scanning", () =>
      scanGrids(dispatcher, [{ ...again, level }], MOST_CONTENDERS),
    );
    const climbed = new Set(candidates.map(({ piece, order }) => `${piece} ${order}`));
    search.starts = found.candidates.filter(({ piece, order }) => !climbed.has(`${piece} ${order}`));
    await climb(dispatcher, [search]);
    search.spots = search.spots.slice(0, spots.length);
  }
}
