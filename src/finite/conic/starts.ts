/** Where the interior-point method starts: from nothing, from least squares, or from an earlier point of its path. */

import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import { moved } from "../../linalg/vectors.ts";
import { Scaling } from "./cones.ts";
import type { Measures, Residuals, Snapshot } from "./measures.ts";
import type { ConicModel } from "./model.ts";
import type { NewtonSystem } from "./newton/system.ts";
import { DAMPING } from "./newton/system.ts";
import type { Row } from "./rows.ts";

/** A point of the path. */
export interface Waypoint extends Snapshot {
  readonly xs: readonly Float64Array[];
  readonly measures: Measures & Residuals;
}

/**
 * At a warm start, a new row's slack is at least `slack`
 * times the tightest old row's. Its product with its multiplier is `multiplier` times the mean, as several new rows come
 * to share the multiplier of one old one.
 */
const WARM = { slack: 4, multiplier: 0.1 };
/** An earlier point is a start only while the newer rows cost the objective at most this share of its gap. */
const DEPTH = 0.05;
/** At a widened start, no product is below this share of their mean. */
const WIDENED = 0.05;

/**
 * A cold start's slacks and multipliers, beside the data and the cost. With large multipliers the rows are met while the
 * gap is still wide, which is what a program with no interior needs.
 */
const COLD = { primal: 10, dual: 1e3 };

const isPaired = ({ kind }: Row): boolean => kind === "inequality" || kind === "head" || kind === "matrix";

/** How large the rows that x = 0 violates make x. */
export const dataSize = ({ rows }: ConicModel): number =>
  rows.list.reduce((most, row) => Math.max(most, isPaired(row) ? -row.bound : Math.abs(row.bound)), 1);

/** The slacks that are nearest to these, and have at least the margin that `wanted` gives for their own. */
function inside({ cones }: ConicModel, slacks: Float64Array, wanted: (margin: number) => number): Float64Array {
  const s = slacks.slice();
  const margins = cones.margins(slacks);
  cones.widen(s, (first) => wanted(margins[first]) - margins[first]);
  // A small slack beside a deep violation would not survive that sum.
  for (const i of cones.inequalities) s[i] = wanted(margins[i]);
  for (const rows of [cones.equalities, cones.squares]) for (const i of rows) s[i] = 0;
  return s;
}

const boundsOf = ({ rows }: ConicModel): Float64Array => rows.packed.bounds;

/** Well inside the cones, with every product the same. */
export function* coldStart(model: ConicModel, factor: number): Steps<Snapshot> {
  const { blocks, free, cones } = model;
  const size = factor * dataSize(model) * COLD.primal;
  const dual = Math.sqrt(factor) * COLD.dual;
  const s = inside(model, boundsOf(model), (margin) => Math.max(margin, size));
  const y = new Float64Array(s.length);
  cones.centre(s, y, size * dual);
  if (due(10 * s.length)) yield;
  return { u: new Float64Array(free.length), s, y, xs: blocks.map(() => size), zs: blocks.map(() => dual) };
}

/**
 * Mehrotra's start, for a program without matrices: the least slacks and the least multipliers that meet the equations,
 * each moved inside the cones. For a fit that is the least-squares fit, and it has the job's own scale.
 */
export function* leastSquaresStart(model: ConicModel, system: NewtonSystem): Steps<Snapshot | undefined> {
  const { cones, freeCost, width } = model;
  const bounds = boundsOf(model);
  const unit = inside(model, new Float64Array(bounds.length), () => 1);
  yield* system.factor(new Scaling(cones, unit, unit, system.softness), DAMPING);
  const primal = yield* system.solve(new Float64Array(width), bounds);
  const dual = yield* system.solve(
    freeCost.map((cost) => -cost),
    new Float64Array(bounds.length),
  );
  const [slacks, multipliers] = [primal.dy.map((value) => -value), dual.dy].map((v) => {
    const margins = cones.margins(v);
    const lowest = cones.paired.reduce((least, i) => Math.min(least, margins[i]), 0);
    return inside(model, v, (margin) => margin - 1.5 * lowest);
  });
  const products = cones.inner(slacks, multipliers);
  const s = moved(slacks, products / 2 / cones.inner(multipliers, unit), unit);
  const y = moved(multipliers, products / 2 / cones.inner(slacks, unit), unit);
  return products > 0 && products < Infinity ? { u: primal.du, s, y, xs: [], zs: [] } : undefined;
}

/** A v at an earlier point, for all the rows that there are now. */
export function* rowValues(model: ConicModel, { u, xs, measures: { v } }: Waypoint): Steps<Float64Array> {
  if (v.length === model.width) return yield* model.rows.times(v);
  for (const [k, block] of model.blocks.entries()) yield* block.load(block.primal, xs[k]);
  return yield* model.rows.times(model.image(u, "value"));
}

/** A point of the path with the newer rows put in; undefined if they cut it so deeply that steps from it would be short. */
export function* warmStart(model: ConicModel, point: Waypoint): Steps<Snapshot | undefined> {
  const { cones } = model;
  const { mu, products } = point.measures;
  const known = point.s.length;
  const slacks = moved(boundsOf(model), -1, yield* rowValues(model, point));
  const [y, { list }] = [new Float64Array(slacks.length), model.rows];
  y.set(point.y);
  const prices = cones.prices(y);
  const price = cones.paired.reduce((most, i) => (list[i].reward ? most : Math.max(most, prices[i])), 0) || 1;
  const worst = cones
    .margins(slacks)
    .subarray(known)
    .reduce((most, margin) => Math.max(most, -margin), 0);
  if (worst * price > DEPTH * products || !(mu > 0)) return undefined;
  const s = inside(model, slacks, (margin) => Math.max(Math.abs(margin), (WARM.slack * mu) / price));
  s.set(point.s);
  cones.centre(s, y, WARM.multiplier * mu, known);
  return { ...point, s, y };
}

/**
 * The same point with `room` more slack in every recurring row, and the newer rows put in. If all those rows have one
 * variable for their error, as in a minimax fit, the first step takes that up at no cost.
 */
export function* widenedStart(model: ConicModel, point: Waypoint, room: number): Steps<Snapshot> {
  const { cones } = model;
  const { list } = model.rows;
  const s = moved(boundsOf(model), -1, yield* rowValues(model, point));
  const margins = cones.margins(s);
  cones.widen(s, (first) => Math.max(-margins[first], 0) + room / list[first].norm);
  for (let i = 0; i < list.length; i++) if (!list[i].recurring) s[i] = point.s[i];
  const [y, centred] = [new Float64Array(s.length), new Float64Array(s.length)];
  y.set(point.y);
  cones.centre(s, centred, (WIDENED * cones.inner(s, y)) / cones.order);
  for (const i of cones.inequalities) y[i] = Math.max(y[i], centred[i]);
  for (const { first, end } of [...cones.cones, ...cones.matrices])
    for (let i = first; i < end; i++) y[i] += centred[i];
  return { ...point, s, y };
}
