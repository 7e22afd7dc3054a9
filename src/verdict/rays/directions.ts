/**
 * A ray of a conic job at finitely many index points, by a linear program in extended precision. Columns that are only
 * nearly dependent give none, however they look in doubles. Of all rays it takes one that keeps clear of the
 * constraints where it can, so that the indices between the points are likely to allow it too.
 */

import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import type { Conic } from "../../expression/analysis/cones.ts";
import type { Node } from "../../expression/node.ts";
import type { SoftRow, WideRow } from "../../finite/wide-lp.ts";
import { fitsWideLp, solveWideLp } from "../../finite/wide-lp.ts";
import type { ConicForm } from "../../job/conic-form.ts";
import type { Problem } from "../../job/problem.ts";
import { maxAbs, norm } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { BUDGET, CANCELLED } from "../claim-thresholds.ts";
import { boundRows, totalOf, WIDE_LIMITS } from "../conflict/farkas.ts";
import { tangentsOf, weightedRow } from "../conflict/tangents.ts";

/** For pacing: the multiplications that an entry of a row is as dear as. */
const ENTRY_WORK = 2000;

export class Directions {
  private readonly problem: Problem;
  private readonly form: ConicForm;
  private readonly rows: SoftRow[];
  /** An expression has no finite slopes, so nothing is known. */
  private spoilt = false;

  constructor(problem: Problem, form: ConicForm) {
    const atZero = (bounds: Float64Array): Float64Array => bounds.map((bound) => (Number.isFinite(bound) ? 0 : bound));
    this.problem = problem;
    this.form = form;
    this.rows = boundRows({ lower: atZero(problem.lower), upper: atZero(problem.upper) });
  }

  fits(points: number): boolean {
    return fitsWideLp(this.rows.length + points, this.problem.size, BUDGET.simplex);
  }

  /** Adds rows for the points and for the objective. Each norm is replaced by its tangent along `near`. */
  *add(points: readonly IndexPoint[], near: Float64Array): Steps {
    const { problem, form } = this;
    const d = Array.from(near, (entry) => W.of(entry));
    this.rows.push({ ...this.rowOf(form.objective, d), constant: W.ONE, give: 0 });
    for (const { constraint, piece, t } of points) {
      const row = this.rowOf(form.pieces[constraint][piece], d, t);
      if (problem.constraints[constraint].equality) this.keepLevel(row);
      else this.rows.push({ ...row, give: maxAbs(row.slopes.map(W.high)) });
      if (due(ENTRY_WORK * problem.size)) yield;
    }
  }

  /** A direction along which the objective's rows fall and no other rises, if there is one. */
  *find(): Steps<Float64Array | undefined> {
    const found = this.spoilt ? undefined : yield* solveWideLp(this.rows, this.problem.size, WIDE_LIMITS);
    const holds = ({ slopes }: WideRow): boolean => {
      const { sum, terms } = totalOf(slopes, found?.x ?? []);
      return W.high(sum) <= CANCELLED.wide * terms;
    };
    return found && this.rows.every(holds) ? Float64Array.from(found.x, W.high) : undefined;
  }

  private keepLevel({ slopes }: WideRow): void {
    for (const side of [slopes, slopes.map(W.negate)]) this.rows.push({ slopes: side, constant: W.ZERO, give: 0 });
  }

  /** Also adds the rows that keep its squares level. */
  private rowOf({ linear, norms, squares }: Conic, d: readonly W.Wide[], t?: Float64Array): WideRow {
    const read = (node: Node): WideRow => {
      const row = tangentsOf(this.problem).at(node, t);
      this.spoilt ||= !row;
      return { slopes: row?.slopes ?? d.map(() => W.ZERO), constant: W.ZERO };
    };
    for (const square of squares) this.keepLevel(read(square));
    const tails = norms.map((parts) => parts.map(read));
    const weights = tails.flatMap((rows) => {
      const along = Float64Array.from(rows, ({ slopes }) => W.high(W.dot(slopes, d)));
      return Array.from(along, (one) => W.of(one / norm(along) || 0));
    });
    return weightedRow([read(linear), ...tails.flat()], [W.ONE, ...weights]);
  }
}
