/**
 * Curves x_j(s) = X_j · s^p_j that carry on from a point X far out, and what the job does along them. A job such as
 * "maximise x with y ≥ x²" has no ray. A curve is followed at stations in equal ratios, to the end of the range of doubles.
 */

import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import type { Reading } from "../../evaluate/point/smooth.ts";
import { READING } from "../../evaluate/point/smooth.ts";
import type { Problem } from "../../job/problem.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { FAR } from "../claim-thresholds.ts";
import { withSizes } from "./far-problem.ts";

/** The ratio of s from one station to the next. As a power of two it keeps whole and half powers exact. */
const RATIO = 2 ** 12;
/** The exponents are the logarithms of X over the largest, rounded to each of these fractions in turn. */
const DENOMINATORS = [1, 2, 3, 4, 6, 12];
/** A trend is read from so many of the last steps. */
const STEPS = 5;

export type Curve = readonly Float64Array[];

function stationsOf(from: Float64Array, exponents: Float64Array): Curve {
  const stations = [from];
  const within = (entry: number, j: number): boolean =>
    !exponents[j] || Math.abs(Math.log(Math.abs(entry))) <= Math.log(FAR.end);
  for (let x = from; exponents.some(Boolean) && x.every(within); x = x.map((entry, j) => entry * RATIO ** exponents[j]))
    if (x !== from) stations.push(x);
  return stations;
}

/** The likely curves through a point, the simplest first. Each keeps within the bounds. */
export function curvesThrough({ lower, upper }: Problem, x: Float64Array): Curve[] {
  const logs = x.map((entry, j) => {
    const outwards = Math.abs(entry) > 1;
    const open = outwards ? !Number.isFinite(entry > 0 ? upper[j] : lower[j]) : lower[j] <= 0 && upper[j] >= 0;
    return entry && open ? Math.log(Math.abs(entry)) : 0;
  });
  const exponents = [logs.map((log) => Math.max(0, log)), logs].flatMap((some) =>
    DENOMINATORS.map((parts) => some.map((log) => Math.round((parts * log) / maxAbs(some)) / parts || 0)),
  );
  const distinct = new Map(exponents.map((one) => [one.join(), one]));
  const curves = [...distinct.values()].map((one) => stationsOf(x, one));
  // Under y ≥ exp x, the small entries can keep only to the logarithm of the large ones. At half that pace they are safe.
  const pace = Math.log(RATIO) / (2 * maxAbs(logs));
  const creeping = curves[0].map((station, k) =>
    station.map((entry, j) => (logs[j] > 0 && !exponents[0][j] ? entry * (1 + k * pace) : entry)),
  );
  return [...curves, creeping].filter(({ length }) => length > STEPS);
}

/** The last few changes of a function. One that is lost in round-off is zero. */
function lastChanges(readings: readonly Reading[]): number[] {
  const last = readings.filter(({ value }) => Number.isFinite(value)).slice(-STEPS - 1);
  return last.slice(1).map(({ value, noise }, k) => {
    const change = value - last[k].value;
    return Math.abs(change) <= FAR.noise * (noise + last[k].noise) ? 0 : change;
  });
}

/** Whether the objective overflows downwards for good, or its falls do not shrink. */
export function fallsWithoutLimit(problem: Problem, curve: Curve): boolean {
  const readings = curve.map((x) => calculusOf(problem).objective.read(x));
  const overflow = readings.findIndex(({ value }) => !Number.isFinite(value));
  if (overflow >= 0)
    return readings[overflow].value === -Infinity && !readings.slice(overflow).some(({ value }) => value > -Infinity);
  const changes = lastChanges(readings);
  return changes.every((change, k) => change < 0 && (!k || change <= (1 - FAR.slowing) * changes[k - 1]));
}

/**
 * The stations up to which no point of the `far` problem has overflowed, if the points hold at all of them. Undefined
 * too if one still rises steadily at the end, as log x ≤ 1000 does: it will close in beyond the range of doubles.
 */
export function* heldAlong(
  far: Problem,
  curve: Curve,
  points: readonly IndexPoint[],
  tolerance: number,
): Steps<Curve | undefined> {
  let stations = curve.map(withSizes);
  for (const point of points) {
    const condition = calculusOf(far).condition(point);
    const all = stations.map((x) => condition.read(x));
    const end = all.findIndex(({ value }) => Number.isNaN(value));
    const readings = end < 0 ? all : all.slice(0, end);
    stations = stations.slice(0, readings.length);
    if (stations.length <= STEPS || readings.some(({ value }) => value > tolerance)) return undefined;
    const changes = lastChanges(readings);
    if (changes.length === STEPS && changes.every((change, k) => change > (k ? changes[k - 1] / 2 : 0)))
      return undefined;
    if (due(READING * far.size * all.length)) yield;
  }
  return curve.slice(0, stations.length);
}
