/**
 * The task that evaluates lattices and finds their local maxima. Close to an anchor and far out, most functions are
 * level but for their round-off, and some lose all their digits. So a maximum counts only if, along each graded axis,
 * the values fall on both sides by more than their round-off before they rise above it. Where they stay level all the
 * way to an anchor, the anchor is the maximum.
 */

import { memoised } from "../../common/memo.ts";
import { due, type Steps } from "../../common/steps.ts";
import { product } from "../../evaluate/block/bulk.ts";
import { bulkEvaluator } from "../../evaluate/block/simd.ts";
import { anchorsOf } from "../../evaluate/point/axes.ts";
import { type ConstraintAtX, type ConstraintFunction, functionOf } from "../constraint-at-x.ts";
import { byValue, type Peak } from "../index-point.ts";
import { besideAnchor } from "../points/crowding.ts";
import { coordinatesOf, type Lattice } from "./lattices.ts";

export interface LatticesTask extends ConstraintAtX {
  readonly kind: "lattices";
  readonly lattices: readonly Lattice[];
  /** The spacing of the even grid, as a share of an axis. It is 1 where there is none. */
  readonly spacing: number;
  /** The most maxima to return for each lattice. */
  readonly keep: number;
}

/** A maximum of a lattice, with the way to its nearer neighbour along each axis. */
export interface Rung extends Peak {
  readonly gaps: Float64Array;
}

export interface LatticeOutput {
  readonly rungs: readonly Rung[];
  readonly points: number;
  readonly hole?: Peak;
}

/** A fall counts if it is this many times the round-off at its two ends. */
const ABOVE_NOISE = 2;
/** The round-off is read at no more than so many places along a line. */
const NOISE_READINGS = { ladder: 24, decades: 64, even: 1 };
/** The even grid needs a few points on a hill, so a lattice reports wherever it has less than this many times its spacing. */
const OVERLAP = 4;
/** Ladders leave all peaks to the other searches where their rungs are farther apart than this share of an axis. */
const WIDEST_RUNGS = 4e-3;
/** A spike falls by more than this share of its fall over the grid's spacing within this share of that spacing. */
const SPIKE = { fall: 0.2, within: 0.1 };
/** The points that are evaluated between two chances to stop, times the nodes of the constraint. */
const BATCH_WORK = 2 ** 20;
const BATCH_POINTS = { least: 16, most: 4096 };

/** The members of a family share their box, and so their coordinates. */
const coordinatesIn = memoised((_: readonly number[]) => new Map<string, Float64Array>());

class LatticeReader {
  readonly size: number;
  private readonly g: ConstraintFunction;
  private readonly lattice: Lattice;
  private readonly axes: readonly Float64Array[];
  private readonly strides: readonly number[];
  private readonly noises = new Map<number, number>();

  constructor(g: ConstraintFunction, lattice: Lattice) {
    const { lower, upper } = g.region;
    const known = coordinatesIn(lower);
    this.g = g;
    this.lattice = lattice;
    this.axes = lattice.map((rule, axis) => {
      const key = `${axis} ${upper[axis]} ${rule.kind} ${rule.count}`;
      if (!known.has(key)) known.set(key, coordinatesOf(lower[axis], upper[axis], rule));
      return known.get(key) as Float64Array;
    });
    const counts = this.axes.map(({ length }) => length);
    this.strides = counts.map((_, axis) => product(counts, axis + 1));
    this.size = product(counts);
  }

  private along(place: number, axis: number): number {
    return ((place / this.strides[axis]) | 0) % this.axes[axis].length;
  }

  private point(place: number): Float64Array {
    return Float64Array.from(this.axes, (coordinates, axis) => coordinates[this.along(place, axis)]);
  }

  /** Each piece's values: −∞ outside the set, and NaN where a value is lost beside an anchor. */
  *evaluate(): Steps<Float64Array[]> {
    const { g, axes, strides, size } = this;
    const { nodes, pieces } = g.program;
    const { lower, upper } = g.region;
    const d = axes.length;
    const batch = Math.min(BATCH_POINTS.most, Math.max(BATCH_POINTS.least, Math.floor(BATCH_WORK / nodes.length)));
    const all = pieces.map(() => new Float64Array(size));
    const points = new Float64Array(Math.min(batch, size) * d);
    for (let first = 0; first < size; first += batch) {
      const count = Math.min(batch, size - first);
      for (let axis = 0; axis < d; axis++) writeAxis(points, axis, d, axes[axis], strides[axis], first, count);
      const found = bulkEvaluator(g.program).points(points.subarray(0, count * d));
      for (let piece = 0; piece < all.length; piece++) all[piece].set(found[piece], first);
      if (due(count * nodes.length)) yield;
    }
    for (const [piece, values] of all.entries()) {
      for (const place of notFinite(values)) {
        const t = this.point(place);
        // A formula such as sin(t)/t is not faulted for a zero inside its range, which an even grid would pass over.
        const onZero = Number.isNaN(values[place]) && t.some((at, axis) => !at && lower[axis] * upper[axis] < 0);
        values[place] = onZero || besideAnchor(g.region, t) ? NaN : g.remeasure(piece, t);
        if (g.hole) return [];
        if (due(g.work)) yield;
      }
    }
    return all;
  }

  /** The places that no neighbour along an axis beats. Among equal neighbours the first counts. */
  maxima(values: Float64Array): number[] {
    const { axes, strides } = this;
    return crests(values, axes[axes.length - 1].length).filter((place) =>
      axes.every(({ length }, axis) => {
        const k = this.along(place, axis);
        const value = values[place];
        return (
          !(k > 0 && values[place - strides[axis]] >= value) &&
          !(k + 1 < length && values[place + strides[axis]] > value)
        );
      }),
    );
  }

  /** The larger round-off at the two readings on either side of a place. */
  private noise(piece: number, place: number, axis: number): number {
    const { g, noises } = this;
    const last = this.axes[axis].length - 1;
    const apart = Math.ceil(last / NOISE_READINGS[this.lattice[axis].kind]) || 1;
    const k = this.along(place, axis);
    const before = k - (k % apart);
    let most = 0;
    for (const reading of [before, Math.min(before + apart, last)]) {
      const at = place + (reading - k) * this.strides[axis];
      const key = piece * this.size + at;
      if (!noises.has(key)) noises.set(key, g.tape(piece).read(g.region.uniforms, this.point(at)).noise);
      const noise = noises.get(key) as number;
      if (noise > most && noise < Infinity) most = noise;
    }
    return most;
  }

  /** How many steps to one side stay level with a maximum; undefined if they lead above it. */
  private levelFor(values: Float64Array, piece: number, place: number, axis: number, side: number): number | undefined {
    const k = this.along(place, axis);
    const most = side < 0 ? k : this.axes[axis].length - 1 - k;
    const own = ABOVE_NOISE * this.noise(piece, place, axis);
    for (let steps = 0; steps < most; steps++) {
      const next = place + side * (steps + 1) * this.strides[axis];
      const fall = values[place] - values[next];
      if (fall < 0 || (fall === 0 && side < 0)) return undefined;
      if (fall > own && fall > own + ABOVE_NOISE * this.noise(piece, next, axis)) return steps;
    }
    return most;
  }

  /** The place that a maximum stands for, which may be on an anchor; undefined if it is only round-off. */
  standing(values: Float64Array, piece: number, place: number): number | undefined {
    const { lower, upper } = this.g.region;
    let standing = place;
    for (const [axis, coordinates] of this.axes.entries()) {
      if (this.lattice[axis].kind === "even") continue;
      const before = this.levelFor(values, piece, place, axis, -1);
      const after = before === undefined ? undefined : this.levelFor(values, piece, place, axis, 1);
      if (before === undefined || after === undefined) return undefined;
      const k = this.along(place, axis);
      const anchor = anchorsOf(lower[axis], upper[axis])
        .sort((a, b) => Math.abs(a) - Math.abs(b))
        .find((one) => coordinates[k - before] <= one && one <= coordinates[k + after]);
      if (anchor !== undefined) standing += (coordinates.indexOf(anchor) - k) * this.strides[axis];
    }
    return values[standing] > -Infinity ? standing : undefined;
  }

  rung(piece: number, place: number, value: number): Rung {
    const gaps = Float64Array.from(this.axes, (coordinates, axis) => {
      const k = this.along(place, axis);
      return Math.min(
        coordinates[k] - (coordinates[k - 1] ?? -Infinity),
        (coordinates[k + 1] ?? Infinity) - coordinates[k],
      );
    });
    const t = this.point(place);
    return { ...this.g.peak(piece, t, besideAnchor(this.g.region, t) ? undefined : value), gaps };
  }

  /** Whether some graded axis is fine enough at a place to show more than an even grid of this spacing. */
  isFine(place: number, spacing: number): boolean {
    return this.axes.some((coordinates, axis) => {
      const k = Math.max(1, this.along(place, axis));
      const gap = coordinates[k] - coordinates[k - 1];
      const widest = { ladder: Math.min(OVERLAP * spacing, WIDEST_RUNGS), decades: OVERLAP * spacing, even: 0 };
      return gap < widest[this.lattice[axis].kind] * this.g.region.widths[axis];
    });
  }

  /**
   * Whether a maximum is at the foot of each ladder, and shows on an even grid of this spacing as well: no point within
   * one spacing is higher, and at zero, which that grid may pass over, it is no spike.
   */
  showsOnGrid(values: Float64Array, piece: number, place: number, spacing: number): boolean {
    const { lower, upper, widths } = this.g.region;
    const shows = (axis: number): boolean => {
      const coordinates = this.axes[axis];
      const k = this.along(place, axis);
      if (!anchorsOf(lower[axis], upper[axis]).includes(coordinates[k])) return false;
      const noise = 2 * ABOVE_NOISE * this.noise(piece, place, axis);
      return [-1, 1].every((side) => {
        let [near, fall] = [0, 0];
        for (let j = k + side, way = 0; j >= 0 && j < coordinates.length && way < spacing; j += side) {
          way = Math.abs(coordinates[j] - coordinates[k]) / widths[axis];
          fall = values[place] - values[place + (j - k) * this.strides[axis]];
          if (fall < -noise) return false;
          if (way < SPIKE.within * spacing) near = fall;
        }
        return k === 0 || k === coordinates.length - 1 || !(near > SPIKE.fall * fall + noise);
      });
    };
    const ladders = [...this.axes.keys()].filter((axis) => this.lattice[axis].kind === "ladder");
    return spacing < 1 && ladders.length > 0 && ladders.every(shows);
  }
}

/** Writes one coordinate of `count` points of a lattice, from the place `first` on. */
function writeAxis(
  points: Float64Array,
  axis: number,
  d: number,
  coordinates: Float64Array,
  stride: number,
  first: number,
  count: number,
): void {
  for (let k = 0; k < count; k++) points[k * d + axis] = coordinates[(((first + k) / stride) | 0) % coordinates.length];
}

function notFinite(values: Float64Array): number[] {
  const places: number[] = [];
  for (let place = 0; place < values.length; place++) if (!(values[place] < Infinity)) places.push(place);
  return places;
}

/** The local maxima within each row of so many values. */
function crests(values: Float64Array, row: number): number[] {
  const places: number[] = [];
  for (let first = 0; first < values.length; first += row) {
    for (let place = first, last = first + row - 1; place <= last; place++) {
      const value = values[place];
      if ((place > first && values[place - 1] >= value) || (place < last && values[place + 1] > value)) continue;
      if (value > -Infinity) places.push(place);
    }
  }
  return places;
}

function* readLattice(g: ConstraintFunction, lattice: Lattice, { spacing, keep }: LatticesTask): Steps<LatticeOutput> {
  const reader = new LatticeReader(g, lattice);
  const rungs: Rung[] = [];
  for (const [piece, values] of (yield* reader.evaluate()).entries()) {
    const maxima = reader.maxima(values).filter((place) => reader.isFine(place, spacing));
    const taken = new Set<number>();
    for (const maximum of maxima.sort((a, b) => values[b] - values[a] || a - b)) {
      if (taken.size >= keep) break;
      if (due(g.work)) yield;
      const place = reader.standing(values, piece, maximum);
      if (place === undefined || taken.has(place)) continue;
      taken.add(place);
      if (!reader.showsOnGrid(values, piece, place, spacing)) rungs.push(reader.rung(piece, place, values[place]));
    }
  }
  return { rungs: rungs.sort(byValue).slice(0, keep), points: reader.size, hole: g.hole };
}

/** One output for each lattice. */
export function* scanLattices(task: LatticesTask): Steps<LatticeOutput[]> {
  const outputs: LatticeOutput[] = [];
  bulkEvaluator(task.program).load(task.uniforms);
  for (const lattice of task.lattices) outputs.push(yield* readLattice(functionOf(task), lattice, task));
  return outputs;
}
