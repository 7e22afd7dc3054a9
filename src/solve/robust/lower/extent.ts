/**
 * A box that is sure to hold a convex set. A proof needs one, because what is left of the Lagrangian's slope is bounded
 * over it, and a side that the conditions imply needs no multiplier.
 */

import { cholesky } from "../../../linalg/dense.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { addUp, divUp, mulUp } from "../../../linalg/interval/rounding.ts";
import { rootOf } from "../forms/reader.ts";
import { constantRow, type Form, type Row, rangeOfRow, timesRow } from "../forms/rows.ts";
import { centreOf, gramOf, type Product } from "../forms/squares.ts";

export interface Ends {
  readonly lower: number[];
  readonly upper: number[];
}

/** The usual sets settle in two: one to bound the entries' sizes, and one for a sum of them. */
const PASSES = 3;
/** The least eigenvalues that are tried in turn for an ellipsoid's matrix, once that has a unit diagonal. */
const EIGENVALUES = [0.25, 1e-2, 1e-4, 1e-7, 1e-10];

/** Upper bounds on minus each term of the row, over the box. */
const depthsOf = ({ axes, factors }: Row, { lower, upper }: Ends): number[] =>
  axes.map((axis, k) => {
    const range = I.multiply(factors[k], { lo: lower[axis], hi: upper[axis] });
    return I.isDefined(range) ? -range.lo : Infinity;
  });

/** For each number, `limit` plus all the others, rounded up. */
function withOthers(limit: number, depths: readonly number[]): number[] {
  const after = depths.map(() => limit);
  for (let k = depths.length - 2; k >= 0; k--) after[k] = addUp(after[k + 1], depths[k + 1]);
  let before = 0;
  return depths.map((depth, k) => {
    const sum = addUp(before, after[k]);
    before = addUp(before, depth);
    return sum;
  });
}

/** Narrows the box to where the row is at most the limit. */
export function narrow(box: Ends, row: Row, limit: number): void {
  const rooms = withOthers(addUp(limit, -row.constant.lo), depthsOf(row, box));
  for (const [k, axis] of row.axes.entries()) {
    const factor = row.factors[k];
    if (!Number.isFinite(rooms[k]) || I.holdsZero(factor)) continue;
    const { lo, hi } = I.divide(I.point(rooms[k]), factor);
    if (factor.lo > 0) box.upper[axis] = Math.min(box.upper[axis], hi);
    else box.lower[axis] = Math.max(box.lower[axis], lo);
  }
}

/** From ‖Bu + c‖ ≤ limit: ‖B(u − v)‖ ≤ limit + ‖Bv + c‖, and the least eigenvalue of BᵀB does the rest. */
function narrowToEllipsoid(box: Ends, rows: readonly Row[], limit: number): void {
  const products = rows.map((row): Product => [I.ONE, row, row]);
  const gram = gramOf(products);
  const n = gram?.axes.length ?? 0;
  const factor = gram && n <= rows.length ? cholesky(gram.unit, n) : undefined;
  const least = gram && factor && EIGENVALUES.find((one) => cholesky(gram.unit, n, -one - gram.doubt));
  if (!least) return;
  const at = centreOf(products, constantRow(I.ZERO), gram, factor);
  const offset = rootOf(rows.reduce((sum, row) => I.add(sum, I.square(rangeOfRow(row, at))), I.ZERO));
  const radius = mulUp(addUp(limit, offset.hi), rootOf(I.point(divUp(1, least))).hi);
  for (const [i, axis] of gram.axes.entries()) {
    const reach = divUp(radius, gram.scales[i]);
    if (!(reach < Infinity)) continue;
    box.lower[axis] = Math.max(box.lower[axis], -addUp(-at(axis).lo, reach));
    box.upper[axis] = Math.min(box.upper[axis], addUp(at(axis).lo, reach));
  }
}

/** Narrows the box to where every form is at most zero. Ends that cross show that there is no such place. */
export function narrowToSet(box: Ends, forms: readonly Form[]): void {
  for (let pass = 0; pass < PASSES; pass++) {
    for (const { linear, atoms } of forms) {
      const depth = depthsOf(linear, box).reduce(addUp, -linear.constant.lo);
      const [own, ...limits] = withOthers(0, [depth, ...atoms.map(({ floor }) => -floor)]);
      narrow(box, linear, own);
      for (const [k, { kind, rows }] of atoms.entries()) {
        if (!(limits[k] < Infinity)) continue;
        const tilted = kind === "norm" && rows.some(({ axes }) => axes.length > 1);
        if (tilted && !pass) narrowToEllipsoid(box, rows, limits[k]);
        if (tilted && pass) continue;
        for (const row of rows) {
          narrow(box, row, limits[k]);
          if (kind === "norm") narrow(box, timesRow(I.point(-1), row), limits[k]);
        }
      }
    }
  }
}
