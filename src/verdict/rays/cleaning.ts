/**
 * Makes an interior-point solver's ray exact. Its entries that should be zero are only small, and its rows hold only to
 * the solver's accuracy, and so far that is no different from the way to a distant optimum. The dust is dropped, and the
 * rest is moved by shares of itself onto the rows, so that it can be held to each row's own terms.
 */

import type { Steps } from "../../common/steps.ts";
import { mapInSteps } from "../../common/steps.ts";
import { affineAt } from "../../evaluate/point/affine.ts";
import type { Conic } from "../../expression/analysis/cones.ts";
import type { Node } from "../../expression/node.ts";
import type { ConicForm } from "../../job/conic-form.ts";
import type { Problem } from "../../job/problem.ts";
import { matricesOf } from "../../job/problem.ts";
import { RowSpace } from "../../linalg/dense.ts";
import { Spectrum } from "../../linalg/spectrum.ts";
import { rowOf } from "../../linalg/symmetric.ts";
import { dot, dotSize, maxAbs, norm } from "../../linalg/vectors.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { CANCELLED } from "../claim-thresholds.ts";
import { addSlopes, entriesOf, isSemidefinite, noEntries } from "../conflict/entries.ts";

/** Each pass may push further rows over. */
const PASSES = 4;

function slopesOf(node: Node, size: number, t?: Float64Array): Float64Array {
  const entries = noEntries(size);
  const affine = affineAt(node, t);
  if (affine) addSlopes(entries, 1, affine);
  return affine ? entries.values : entries.values.fill(NaN);
}

/** How an expression changes far along d: −1 if it falls, 0 if it is level to within round-off, and otherwise 1. */
export function trendAlong({ linear, norms, matrices, determinants, squares }: Conic, d: Float64Array): number {
  const along = (node: Node): number => {
    const slopes = slopesOf(node, d.length);
    return Math.abs(dot(slopes, d)) <= CANCELLED.double * dotSize(slopes, d) ? 0 : dot(slopes, d);
  };
  const spectrumOf = (lower: readonly Node[]): Spectrum =>
    Spectrum.of(rowOf(lower.length)).load(lower.map(along)).solve();
  const ofNorms = norms.reduce((sum, parts) => sum + norm(Float64Array.from(parts, along)), along(linear));
  const slope = matrices.reduce((sum, lower) => sum + spectrumOf(lower).highest, ofNorms);
  const growths = determinants.map(({ lower }) => {
    const { lowest, highest } = spectrumOf(lower);
    return lowest >= -CANCELLED.double * highest ? highest : NaN;
  });
  if (!(slope <= 0) || squares.some((square) => along(square) !== 0) || growths.some(Number.isNaN)) return 1;
  return slope < CANCELLED.double * along(linear) || growths.some(Boolean) ? -1 : 0;
}

/** The ray without the entries below a share of its largest. A matrix loses the whole row of such a diagonal entry. */
export function withoutDust(problem: Problem, ray: Float64Array, share: number): Float64Array {
  const dust = share * maxAbs(ray);
  const isFree = (entry: number, j: number): boolean =>
    !Number.isFinite((entry > 0 ? problem.upper : problem.lower)[j]);
  const d = ray.map((entry, j) => (Math.abs(entry) > dust && isFree(entry, j) ? entry : 0));
  for (const matrix of matricesOf(problem))
    for (const [place, i, j] of entriesOf(matrix)) d[place] = ray[i] > dust && ray[j] > dust ? ray[place] : 0;
  return d;
}

/** The entries of the ray that join a row which `d` has kept to one that it has dropped. */
export function crossTerms(problem: Problem, ray: Float64Array, d: Float64Array): Float64Array {
  const cross = new Float64Array(ray.length);
  for (const matrix of matricesOf(problem))
    for (const [place, i, j] of entriesOf(matrix)) if (d[i] > 0 !== d[j] > 0) cross[place] = ray[place];
  return cross;
}

/** Whether the matrices in d are semidefinite. If `strictly`, the rows of a matrix that are not zero must be definite. */
export function* isInCones(problem: Problem, d: Float64Array, strictly = false): Steps<boolean> {
  const values = d.slice();
  for (const matrix of matricesOf(problem)) {
    for (const [place, i, j] of strictly ? entriesOf(matrix) : []) if (i === j) values[place] *= 1 - CANCELLED.suspect;
    if (!(yield* isSemidefinite({ values, terms: values.map(Math.abs) }, matrix, 1))) return false;
  }
  return true;
}

/** The direction, moved onto the linear rows at the points that it breaks. No entry changes its sign. */
export function* ontoRows(
  problem: Problem,
  form: ConicForm,
  points: readonly IndexPoint[],
  first: Float64Array,
): Steps<Float64Array | undefined> {
  const { size, constraints } = problem;
  const rowsOf = ({ linear, norms, matrices, squares }: Conic, equality: boolean, t?: Float64Array) => [
    ...(norms.length + matrices.length ? [] : [{ node: linear, t, equality }]),
    ...squares.map((node) => ({ node, t, equality: true })),
  ];
  const rows = [
    ...form.objective.squares.map((node) => ({ node, t: undefined, equality: true })),
    ...points.flatMap(({ constraint, piece, t }) =>
      rowsOf(form.pieces[constraint][piece], constraints[constraint].equality, t),
    ),
  ];
  const held = new Map<number, Float64Array>();
  let d = first;
  for (let pass = 0; pass < PASSES && d.every((entry, j) => entry * first[j] >= 0); pass++) {
    const broken = yield* mapInSteps(rows, 100 * size, ({ node, t, equality }, i) => {
      const slopes = held.get(i) ?? slopesOf(node, size, t);
      const rise = equality ? Math.abs(dot(slopes, d)) : dot(slopes, d);
      const breaks = rise > (CANCELLED.double / 4) * dotSize(slopes, d);
      if (breaks || equality) held.set(i, slopes);
      return breaks;
    });
    if (!broken.includes(true)) return d;
    const scaled = [...held.values()].map((slopes) => slopes.map((slope, j) => slope * d[j]));
    const shares = (yield* RowSpace.of(scaled, size)).shortestSolution(
      [...held.values()].map((slopes) => -dot(slopes, d)),
    );
    d = d.map((entry, j) => entry + shares[j] * entry);
  }
  return undefined;
}
