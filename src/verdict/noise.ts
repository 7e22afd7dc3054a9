/** The round-off of a problem's constraints at a point. */

import { memoised } from "../common/memo.ts";
import { RoundOff } from "../evaluate/point/round-off.ts";
import type { Node } from "../expression/node.ts";
import type { Problem } from "../job/problem.ts";
import { hasMatrices } from "../job/problem.ts";
import { EPS } from "../linalg/vectors.ts";
import type { Cut, IndexPoint } from "../search/index-point.ts";
import { calculusOf } from "../search/points/calculus.ts";
import { slopesAt } from "../search/points/slopes.ts";

/** So many cuts stand for all. */
const SAMPLE = 32;

const roundOffs = memoised((_: Problem) => new Map<Node, RoundOff>());

export function noiseAt(problem: Problem, x: Float64Array, point: IndexPoint): number {
  const piece = problem.constraints[point.constraint].pieces[point.piece];
  const plain = piece.degree <= 1 && !piece.precise && (!point.t.length || hasMatrices(problem));
  if (plain) {
    const { values, places } = slopesAt(problem, x, point);
    let terms = 0;
    for (let k = 0; k < values.length; k++) terms += Math.abs(values[k] * x[places ? places[k] : k]);
    return EPS * terms;
  }
  // A job's own functions are not asked for their slopes in the indices, which they may not have. A moving cut has left its index.
  if (problem.functions.length || calculusOf(problem).moves(point.constraint))
    return calculusOf(problem).condition(point).read(x).noise;
  const known = roundOffs(problem);
  if (!known.has(piece)) known.set(piece, new RoundOff(piece, x.length, point.t.length));
  const own = (known.get(piece) as RoundOff).at(x, point.t);
  // In extended precision the point itself is still made of doubles.
  return piece.precise ? own + calculusOf(problem).condition(point).read(x).noise : own;
}

/** The strongest cut, and some of every strength. */
export function someOf(cuts: readonly Cut[]): Cut[] {
  const sorted = cuts.toSorted((a, b) => Math.abs(b.multiplier) - Math.abs(a.multiplier));
  const stride = Math.ceil(cuts.length / SAMPLE);
  return sorted.filter((_, k) => k % stride === 0);
}
