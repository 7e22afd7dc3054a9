/**
 * A peak of the lower level moves with x, so its height φ(x) bends more than the piece does at any fixed index. Cases alone
 * need many rounds to trace that bend: some hundreds for twenty variables. This measures it, for Newton's method on φ as
 * in a reduction method. The extra Hessian is f_xu · du/dx, which is semidefinite, and is found by following the peak a short way
 * along each variable.
 */

import { tapeOf } from "../../evaluate/point/compiled-tape.ts";
import type { Node } from "../../expression/node.ts";
import { variablesIn } from "../../job/conic-form.ts";
import type { Problem } from "../../job/problem.ts";
import { eigenpairs } from "../../linalg/eigen.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { WorstCase } from "./lower/worst-case.ts";

/** The step, as a share of the variable, or of a small part of the largest one. The climbs' errors are divided by it. */
const STEP = { share: 1e-4, ofLargest: 1e-2 };
/** An eigenvalue below this share of the largest is the error of the differences. */
const FLAT = 1e-6;

/** ½ dᵀHd for the move d from x, as a sum of squares. Undefined if the peak at u stays where it is, as in a corner. */
export async function bendAt(
  { graph, size, upper }: Problem,
  search: WorstCase,
  x: Float64Array,
  u: Float64Array,
): Promise<Node | undefined> {
  const used = variablesIn([search.piece]);
  const n = used.length;
  const tape = tapeOf(search.piece, size);
  const least = STEP.ofLargest * (maxAbs(used.map((j) => x[j])) || 1);
  const steps = used.map((j) => STEP.share * Math.max(Math.abs(x[j]), least));
  // In units of the steps.
  const hessian = new Float64Array(n * n);
  for (const [a, j] of used.entries()) {
    const side = x[j] + steps[a] <= upper[j] ? 1 : -1;
    const beside = x.with(j, x[j] + side * steps[a]);
    const [peak] = await search.follow(beside, [u]);
    const before = tape.read(beside, u).gradient.slice();
    const after = tape.read(beside, peak?.u ?? u).gradient;
    for (const [b, i] of used.entries()) {
      const entry = (side * steps[b] * (after[i] - before[i])) / 2;
      hessian[a * n + b] += entry;
      hessian[b * n + a] += entry;
    }
  }
  const largest = maxAbs(hessian);
  if (!(largest > 0 && largest < Infinity)) return undefined;
  const moves = used.map((j) => graph.sub(graph.variable(j), graph.constant(x[j])));
  const squares = eigenpairs(hessian, n)
    .filter(({ value }) => value > FLAT * largest)
    .map(({ value, vector }) => {
      const weights = steps.map((step, a) => (Math.sqrt(value / 2) * vector[a]) / step);
      return graph.power(graph.sum(moves, weights), 2);
    });
  return squares.length ? graph.sum(squares) : undefined;
}
