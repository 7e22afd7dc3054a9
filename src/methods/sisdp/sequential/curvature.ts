/** The curved part of a job's Lagrangian: the nodes that no cone states, each at its index and with its weight. */

import { memoised } from "../../../common/memo.ts";
import type { Steps } from "../../../common/steps.ts";
import { due } from "../../../common/steps.ts";
import { tapeOf } from "../../../evaluate/point/compiled-tape.ts";
import { NO_INDEX } from "../../../evaluate/point/scalar.ts";
import type { Conic } from "../../../expression/analysis/cones.ts";
import type { Node } from "../../../expression/node.ts";
import type { ConicForm } from "../../../job/conic-form.ts";
import { conicFormOf, nodesOf } from "../../../job/conic-form.ts";
import type { Problem } from "../../../job/problem.ts";
import { eigenpairs } from "../../../linalg/eigen.ts";
import { rootsOf } from "../../../linalg/triangle.ts";
import { addScaled, EPS, maxAbs } from "../../../linalg/vectors.ts";
import type { Evidence } from "../../../verdict/context.ts";

export interface Weighted {
  readonly node: Node;
  readonly t: Float64Array;
  readonly weight: number;
}

/** A term that weighs less than this share of the heaviest is at a cut that is not active. */
const WEIGHTLESS = 1e-12;
/** For pacing: the multiplications that reading a node's derivatives is as dear as, for each variable. */
const READING = 200;

const tapes = memoised(({ size }: Problem) => memoised((node: Node) => tapeOf(node, size)));

/** Without a solution, only the objective has a weight. */
export function curvedTerms(problem: Problem, found?: Pick<Evidence, "cuts" | "dual">): Weighted[] {
  const { objective, pieces } = conicFormOf(problem) as ConicForm;
  const termsOf = (conic: Conic, weights: ArrayLike<number>, t: Float64Array): Weighted[] =>
    nodesOf(conic).flatMap((node, k) => (node.degree > 1 && weights[k] ? [{ node, t, weight: weights[k] }] : []));
  const terms = termsOf(objective, found?.dual ?? [1], NO_INDEX).concat(
    (found?.cuts ?? []).flatMap(({ constraint, piece, t, multiplier, dual }) =>
      termsOf(pieces[constraint][piece], dual ?? [multiplier], t),
    ),
  );
  const heaviest = maxAbs(terms.map(({ weight }) => weight));
  return terms.filter(({ weight }) => Math.abs(weight) > WEIGHTLESS * heaviest);
}

export function* slopeOf(problem: Problem, terms: readonly Weighted[], x: Float64Array): Steps<Float64Array> {
  const sum = new Float64Array(x.length);
  for (const { node, t, weight } of terms) {
    addScaled(sum, weight, tapes(problem)(node).read(x, t).gradient);
    if (due(READING * x.length)) yield;
  }
  return sum;
}

/** Rows whose outer products add up to the Hessian, less its negative part. `sizes` are the units in which that is taken. */
export function* curvatureOf(
  problem: Problem,
  terms: readonly Weighted[],
  x: Float64Array,
  sizes: Float64Array,
): Steps<Float64Array[]> {
  const hessian = new Float64Array(x.length ** 2);
  for (const { node, t, weight } of terms) {
    const tape = tapes(problem)(node);
    tape.read(x, t);
    yield* tape.addHessianInSteps(hessian, weight);
  }
  const used = [...x.keys()].filter((j) => hessian.subarray(j * x.length, (j + 1) * x.length).some(Boolean));
  const n = used.length;
  const own = Float64Array.from(used.flatMap((i) => used.map((j) => hessian[i * x.length + j] * sizes[i] * sizes[j])));
  if (!own.every(Number.isFinite)) return [];
  const rows = problem.convex
    ? yield* rootsOf(own, n, n * EPS)
    : eigenpairs(own, n).flatMap(({ value, vector }) =>
        value > 0 ? [vector.map((one) => one * Math.sqrt(value))] : [],
      );
  return rows.map((row) => {
    const whole = new Float64Array(x.length);
    for (const [k, j] of used.entries()) whole[j] = row[k] / sizes[j];
    return whole;
  });
}
