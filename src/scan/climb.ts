/** The task that refines points to local maxima, to full precision. */
import { bulkEvaluator } from "../kernel/simd.ts";
import { approach, arrive, Walker } from "./approach.ts";
import { ascend } from "./ascend.ts";
import { searchKinks, switchesOf } from "./kinks.ts";
import { type Hole, type Spot, type Subject, type Terrain, terrainOf } from "./terrain.ts";

export interface Start {
  readonly piece: number;
  readonly t: Float64Array;
  /** For a grid's point: a guess that is probably nearer to the peak, and the kernel's value at t. */
  readonly vertex?: Float64Array;
  readonly value?: number;
}

export interface ClimbTask extends Subject {
  readonly kind: "climb";
  /** Starts of one party that lead to one peak give one spot. */
  readonly parties: readonly (readonly Start[])[];
  /** How far a peak is likely to be from its start, as a share of each axis. */
  readonly spacing: number;
  /** Smooth peaks may be measured by the kernel alone. */
  readonly quick?: boolean;
}

/** The spots that a task found, in the order of its starts, and the first hole that it met. */
export interface SpotsOutcome {
  readonly spots: readonly Spot[];
  readonly hole: Hole | undefined;
}

/** Peaks nearer than this, as a share of each axis, are one. */
export const SAME_PEAK = 1e-7;
const PARTY = 48;

/** Groups starts with their neighbours, in a way that depends on nothing else. */
export function partiesOf(starts: readonly Start[]): Start[][] {
  const sorted = starts.length > PARTY ? starts.toSorted((a, b) => a.piece - b.piece || a.t[0] - b.t[0]) : starts;
  const parties: Start[][] = [];
  for (let k = 0; k < sorted.length; k += PARTY) parties.push(sorted.slice(k, k + PARTY));
  return parties;
}

/** The careful way, on the tape alone: for cuts, kinks, flat tops, and wherever differences say too little. */
function climb(terrain: Terrain, { piece, t }: Start, nearer: Float64Array, spacing: number, searched: Spot[]): Spot {
  let start = { piece, t, value: terrain.height(piece, t) };
  const guess = nearer === t ? undefined : terrain.region.project(nearer);
  const value = terrain.height(piece, guess);
  if (guess && value > start.value) start = { piece, t: guess, value };
  if (start.value === -Infinity) return start;
  const { spot, settled } = ascend(terrain, start, spacing);
  if (settled) return spot;
  // Many starts stall beside one cusp, and the search round it is dear.
  const beside = (other: Spot): boolean =>
    other.piece === piece && terrain.region.distance(other.t, spot.t) <= spacing / 2;
  if (searched.some((other) => beside(other) && other.value >= spot.value)) return spot;
  const rough = searchKinks(terrain, spot, spacing);
  const polished = ascend(terrain, rough, spacing).spot;
  return searched[searched.push(polished.value > rough.value ? polished : rough) - 1];
}

export function climbAll(task: ClimbTask): SpotsOutcome {
  const { program, parties, spacing } = task;
  const terrain = terrainOf(task);
  const { region } = terrain;
  const bulk = bulkEvaluator(program);
  bulk.load(task.uniforms);
  const quick = task.quick && !program.cuts.length && !switchesOf(program).nodes.length;
  const spots: Spot[] = [];
  for (const party of parties) {
    const walkers = party.map(({ piece, t, vertex, value }) => new Walker(piece, t, spacing, vertex, vertex && value));
    approach(region, bulk, walkers, quick ? spacing : 0);
    const reached: Walker[] = [];
    const searched: Spot[] = [];
    for (let k = 0; k < party.length; k++) {
      const walker = walkers[k];
      const same = (other: Walker): boolean =>
        other.piece === walker.piece && region.distance(other.trial, walker.trial) <= SAME_PEAK;
      if (walker.factor && reached.findLast(same)) continue;
      const spot =
        walker.factor &&
        (quick ? { piece: walker.piece, t: walker.trial, value: walker.top } : arrive(terrain, walker));
      if (spot) reached.push(walker);
      spots.push(spot ?? climb(terrain, party[k], walker.t, spacing, searched));
    }
  }
  return { spots, hole: terrain.hole };
}
