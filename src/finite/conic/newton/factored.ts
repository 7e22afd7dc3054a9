/**
 * Newton's equations where there are few columns. G = UᵀU is factored, and w = −U dλ joins the unknowns. That keeps apart
 * rows that are nearly equal, which W G Wᵀ would lose to round-off. All rows but the tightest are eliminated beforehand,
 * and the rest is solved with pivoting, so that ill-conditioned columns keep their digits too.
 */

import type { Steps } from "../../../common/steps.ts";
import { HUGE_PIVOT, inQuads, RIGHT_LOWER } from "../../../linalg/tiles/kernels.ts";
import { factorLu, solveLu } from "../../../linalg/tiles/lu.ts";
import { multiplyTiles } from "../../../linalg/tiles/products.ts";
import { addScaled, dotAt, EPS } from "../../../linalg/vectors.ts";
import type { Scaling } from "../cones.ts";
import type { Gram } from "../matrices/gram.ts";
import { gramInto } from "../matrices/gram.ts";
import type { ConicModel } from "../model.ts";
import type { NewtonStep, NewtonSystem } from "./system.ts";
import { DAMPING } from "./system.ts";

const FEW_COLUMNS = 66;
/** An eliminated row adds ‖B_i‖²/D_i to the identity. Up to `most` rows for which that would drown it are kept. */
const HEAVY = { weight: 1e12, most: 800 };

export function suitsFactored({ width, free, rows, cones }: ConicModel): boolean {
  const functionals = width - free.length;
  if (cones.cones.length || cones.matrices.length || free.length > Math.max(FEW_COLUMNS, functionals)) return false;
  return functionals <= FEW_COLUMNS || rows.list.length > 2 * width;
}

export class FactoredSystem implements NewtonSystem {
  readonly softness = DAMPING;
  readonly flops: number;
  private readonly model: ConicModel;
  private readonly grams: readonly Gram[];
  /** The side of G, with the identity before it for u; and places in the workspace. */
  private readonly side: number;
  private readonly gram: number;
  private readonly transposed: number;
  private readonly vector: number;
  /** A and B = A Uᵀ, as dense matrices. */
  private readonly dense: number;
  private readonly scaled: number;
  private readonly matrix: number;
  private d: Float64Array = new Float64Array(0);
  /** The rows that are not eliminated beforehand. */
  private kept: number[] = [];
  private order: Int32Array = new Int32Array(0);

  constructor(model: ConicModel) {
    const { space, rows, width, blocks } = model;
    const side = inQuads(width);
    const table = inQuads(rows.list.length) * side;
    const places = Array.from({ length: width }, (_, k) => k);
    this.model = model;
    this.side = side;
    this.flops = 4 * table * side + 18 * side ** 3;
    [this.gram, this.transposed, this.vector, this.dense, this.scaled] = [
      side * side,
      side * side,
      2 * side,
      table,
      table,
    ].map((count) => space.allot(count));
    for (let i = 0; i < rows.list.length; i++) rows.scatter(i, this.dense + i * side);
    this.grams = blocks.map((block) => gramInto(space, block, { at: this.gram, pitch: side, alpha: 1, places }));
    this.matrix = space.mark;
  }

  *factor({ d }: Scaling, damping: number): Steps {
    const { model, matrix } = this;
    const { space, width, free } = model;
    this.d = d;
    space.rewind(matrix);
    yield* this.factorGram();
    this.kept = this.heavyRows();
    const stride = inQuads(width + this.kept.length);
    space.allot(stride * (stride + 1));
    yield* this.write(stride);
    const { doubles } = space;
    for (let j = 0; j < width; j++) doubles[matrix + j * stride + j] += j < free.length ? damping : 1;
    for (let k = 0, j = width; k < this.kept.length; k++, j++) doubles[matrix + j * stride + j] -= d[this.kept[k]];
    this.order = yield* factorLu(space, matrix, width + this.kept.length);
  }

  *solve(f: Float64Array, g: Float64Array): Steps<NewtonStep> {
    const { model, d, kept } = this;
    const { width } = model;
    const free = model.free.length;
    const dy = new Float64Array(g.length);
    for (let i = 0; i < g.length; i++) dy[i] = g[i] / d[i];
    for (let k = 0; k < kept.length; k++) dy[kept[k]] = 0;
    const right = new Float64Array(width + kept.length);
    const pull = yield* model.transposedTimes(dy);
    addScaled(pull, 1, f);
    right.set(this.through(this.gram, pull));
    for (let k = 0; k < kept.length; k++) right[width + k] = g[kept[k]];
    const found = solveLu(model.space, this.matrix, this.order, right);
    const moves = yield* model.rows.times(this.through(this.transposed, found.subarray(0, width)));
    for (let i = 0; i < g.length; i++) dy[i] = (moves[i] - g[i]) / d[i];
    for (let k = 0; k < kept.length; k++) dy[kept[k]] = found[width + k];
    // G would magnify the round-off in Wᵀdy into a large error in dX. Taken from w, dλ leaves it in the dual equations.
    const dLambda = (yield* model.transposedTimes(dy)).fill(0, 0, free);
    const { doubles } = model.space;
    for (let i = width - 1; i >= free; i--) {
      const row = this.gram + i * this.side;
      const sum = -found[i] - dotAt(doubles, row + i + 1, dLambda, i + 1, width - i - 1);
      if (doubles[row + i] > 0) dLambda[i] = sum / doubles[row + i];
    }
    return { du: found.subarray(0, free), dy, dLambda };
  }

  /** Writes U, Uᵀ and B. G is semidefinite but for round-off, so a pivot that is lost in that is raised to it. */
  private *factorGram(): Steps {
    const { model, side, gram } = this;
    const { space, width, free, rows } = model;
    const { kernels } = space;
    kernels.clear(gram, side * side);
    for (let j = 0; j < side; j++) if (j < free.length || j >= width) space.doubles[gram + j * (side + 1)] = 1;
    for (const one of this.grams) yield* one.add();
    const { doubles } = space;
    for (let j = 0; j < side; j++) doubles[this.vector + j] = 4 * EPS * doubles[gram + j * (side + 1)];
    kernels.factor(gram, this.vector, side, side, 1);
    for (let j = 0; j < side; j++) {
      if (doubles[gram + j * (side + 1)] < Math.sqrt(HUGE_PIVOT) / 2) continue;
      kernels.clear(gram + j * side, side);
      doubles[gram + j * (side + 1)] = Math.sqrt(Math.abs(doubles[this.vector + j]));
    }
    kernels.clear(this.vector, side);
    kernels.transpose(this.transposed, gram, side, 0, side);
    const [c, a, b] = [this.scaled, this.dense, this.transposed].map((at) => ({ at, pitch: side }));
    yield* multiplyTiles(space, {
      c,
      a,
      b,
      rows: inQuads(rows.list.length),
      columns: side,
      depth: side,
      mode: RIGHT_LOWER,
    });
  }

  /** The equalities and the tightest rows. Eliminating a bound on one free entry only adds to a diagonal. */
  private heavyRows(): number[] {
    const { model, side, scaled, d } = this;
    const { list } = model.rows;
    const weights = new Float64Array(list.length);
    for (let i = 0; i < list.length; i++) {
      const { kind, columns, slot } = list[i];
      const bound = slot < 0 && columns.length === 1 && columns[0] < model.free.length;
      if (kind !== "equality" && !bound)
        weights[i] = model.space.kernels.dot(scaled + i * side, scaled + i * side, side) / d[i];
    }
    const sorted = weights.slice().sort();
    const [few, many] = [2 * model.width, HEAVY.most].map((count) => sorted[list.length - 1 - count] ?? 0);
    const level = model.blocks.length ? Math.min(few, Math.max(many, HEAVY.weight)) : few;
    return list.flatMap(({ kind }, i) => (kind === "equality" || weights[i] > level ? [i] : []));
  }

  /** Writes [BᵀD⁻¹B, Bᵀ; B, 0], with the eliminated rows in the corner. */
  private *write(stride: number): Steps {
    const { model, side, kept, matrix, scaled } = this;
    const { space, width } = model;
    const inverses = this.d.map((entry) => 1 / entry);
    for (const i of kept) inverses[i] = 0;
    const b = { at: scaled, pitch: side };
    const sizes = { rows: side, columns: side, depth: inverses.length };
    yield* multiplyTiles(space, {
      c: { at: matrix, pitch: stride },
      a: b,
      b,
      transposed: true,
      weights: space.put(inverses),
      ...sizes,
    });
    const { doubles } = space;
    for (let k = 0, i = width; k < kept.length; k++, i++)
      for (let j = 0; j < width; j++)
        doubles[matrix + j * stride + i] = doubles[matrix + i * stride + j] = doubles[scaled + kept[k] * side + j];
  }

  /** U or Uᵀ times a vector. */
  private through(factor: number, vector: Float64Array): Float64Array {
    const { side } = this;
    const { doubles, kernels } = this.model.space;
    const out = this.vector + side;
    doubles.set(vector, this.vector);
    kernels.apply(out, factor, this.vector, side, side, side, 1, 0);
    return doubles.slice(out, out + this.model.width);
  }
}
