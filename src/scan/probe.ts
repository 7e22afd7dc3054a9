/** The task that looks for peaks where a grid is weak: on rims and kinks, and between the few points of many axes. */
import { bulkEvaluator } from "../kernel/simd.ts";
import { scatter } from "../linalg/sequences.ts";
import { peaksIn } from "./blocks.ts";
import type { SpotsOutcome, Start } from "./climb.ts";
import { blockAt, gridOver } from "./grid.ts";
import { settle, switchesOf } from "./kinks.ts";
import { byValue, type Spot, type Subject, type Terrain, terrainOf } from "./terrain.ts";

export interface ProbeTask extends Subject {
  readonly kind: "probe";
  /** Known points of a set with cuts. */
  readonly members?: Float64Array;
  /** How many points to spread over the box. */
  readonly scattered?: number;
  readonly kinks?: boolean;
  /** Peaks through which each axis is swept finely. */
  readonly through?: readonly Start[];
}

export const LINE_POINTS = 400;
const STARTS_A_LINE = 2;
const STARTS_A_CLOUD = 6;
/** Starts nearer than this, as a share of an axis, probably lead to one peak. */
const APART = 0.15;

/** The best few that are not near one another. */
function spread(terrain: Terrain, spots: Spot[]): Spot[] {
  const chosen: Spot[] = [];
  for (const spot of spots.filter(({ value }) => value > -Infinity).sort(byValue)) {
    if (chosen.length < STARTS_A_CLOUD && chosen.every(({ t }) => terrain.region.distance(t, spot.t) > APART))
      chosen.push(spot);
  }
  return chosen;
}

function inCloud(terrain: Terrain, points: Float64Array): Spot[] {
  const d = terrain.program.dimensions;
  const pointAt = (k: number): Float64Array => points.slice(k * d, k * d + d);
  return bulkEvaluator(terrain.program)
    .points(points)
    .flatMap((values, piece) => {
      for (let k = 0; k < values.length; k++)
        if (!(values[k] < Infinity)) values[k] = terrain.remeasure(piece, pointAt(k));
      const floor = values.toSorted().at(-8 * STARTS_A_CLOUD) ?? -Infinity;
      const spots: Spot[] = [];
      for (let k = 0; k < values.length; k++)
        if (values[k] >= floor) spots.push({ piece, t: pointAt(k), value: values[k] });
      return spread(terrain, spots);
    });
}

/** A kernel's rounding can put a member outside, so these are measured one at a time. */
function atMembers(terrain: Terrain, members: Float64Array): Spot[] {
  const { pieces, dimensions: d } = terrain.program;
  const points = Array.from({ length: members.length / d }, (_, k) => members.slice(k * d, k * d + d));
  return pieces.flatMap((_, piece) =>
    spread(
      terrain,
      points.map((t) => ({ piece, t, value: terrain.height(piece, t) })),
    ),
  );
}

function onKinks(terrain: Terrain): Spot[] {
  const { region, program } = terrain;
  const switches = switchesOf(program);
  const d = program.dimensions;
  const count = switches.nodes.length > 16 ? 2 : 4 * d;
  const points = scatter(region.lower, region.upper, count);
  return program.pieces.flatMap((_, piece) => {
    const spots = switches.nodes.flatMap((node) =>
      Array.from({ length: count }, (__, k) => {
        const t = points.slice(k * d, k * d + d);
        return settle(terrain, piece, t, switches.of(node, region.uniforms, t).slice(0, 1));
      }),
    );
    return spread(terrain, spots);
  });
}

function alongAxes(terrain: Terrain, { piece, t }: Start): Spot[] {
  const { lower, upper, widths } = terrain.region;
  const through = Array.from(t);
  return lower.flatMap((low, axis) => {
    const line = gridOver(through.with(axis, low), through.with(axis, upper[axis]), () => LINE_POINTS, false);
    const spots: Spot[] = peaksIn(line, blockAt(line, 0), terrain).filter(
      (spot) => spot.piece === piece && Math.abs(spot.t[axis] - t[axis]) > (2 * widths[axis]) / LINE_POINTS,
    );
    // Where the axes are coupled, the next ripple on either side may climb higher than it looks from here.
    const after = spots.filter((spot) => spot.t[axis] < t[axis]).length;
    const chosen = [
      ...spots.slice(Math.max(0, after - 1), after + 1),
      ...spots.toSorted(byValue).slice(0, STARTS_A_LINE),
    ];
    return [...new Set(chosen)];
  });
}

/** Returns points from which to climb. */
export function probe(task: ProbeTask): SpotsOutcome {
  const terrain = terrainOf(task);
  bulkEvaluator(task.program).load(task.uniforms);
  const spots = [
    ...(task.members ? atMembers(terrain, task.members) : []),
    ...(task.scattered ? inCloud(terrain, scatter(task.lower, task.upper, task.scattered)) : []),
    ...(task.kinks ? onKinks(terrain) : []),
    ...(task.through ?? []).flatMap((peak) => alongAxes(terrain, peak)),
  ];
  return { spots, hole: terrain.hole };
}
