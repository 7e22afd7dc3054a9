/** The further start points of a multistart. Each depends only on the job, the seed and its number. */
import { withLifts } from "../../job/point.ts";
import type { Problem } from "../../job/problem.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import { clamp } from "../../linalg/vectors.ts";

/** Starts come in Latin hypercubes of this size, so that more starts only add to fewer. */
const BATCH = 16;
/** How far starts reach from the job's own where no bound says, in units of its size. They take turns. */
const REACHES = [1, 3, 10, 1, 3, 0.3, 30];
/** Bounds this many units apart are a safeguard rather than a description, so only some starts use all of the room. */
const LOOSE = 200;

/** Where the start with this place in its batch lies along one axis, between 0 and 1. */
function share(random: () => number, place: number): number {
  const keys = Array.from({ length: BATCH }, random);
  const stratum = keys.filter((key) => key < keys[place]).length;
  return (stratum + random()) / BATCH;
}

/** Start number 0 is the job's own. Semidefinite matrices keep their start. */
export function numberedStart(problem: Problem, seed: number, number: number, sizes?: Float64Array): Float64Array {
  const { lower, upper, start, variables } = problem;
  if (number === 0) return start;
  const random = seededRandom(Math.floor(2 ** 31 * seededRandom(seed)()) + Math.floor((number - 1) / BATCH));
  const x = start.slice();
  for (const { kind, offset, size } of variables) {
    for (let j = offset; kind !== "psd" && j < offset + size; j++) {
      const unit = Math.max(sizes?.[j] ?? 1, Math.abs(start[j]));
      const width = upper[j] - lower[j];
      const whole = width <= LOOSE * unit || (width < Infinity && number % 2 === 0);
      const reach = whole ? Infinity : unit * REACHES[(number - 1) % REACHES.length];
      const [from, to] = [Math.max(lower[j], start[j] - reach), Math.min(upper[j], start[j] + reach)];
      x[j] = clamp(from + (to - from) * share(random, (number - 1) % BATCH), lower[j], upper[j]);
    }
  }
  return withLifts(problem, x);
}
