/**
 * The dual simplex method for the many tiny linear programs of a search over boxes, each of which takes less time than
 * the general solver does to set up. It starts at the corner of the box that the cost prefers, and brings in the most
 * violated row until none is. Nothing rests on its accuracy: the caller checks the multipliers, and any will do for that.
 */

import type { Interval } from "../../../linalg/interval/interval.ts";
import { addScaledAt, clamp } from "../../../linalg/vectors.ts";

/** constant + Σ values_k · v[columns_k]. As a constraint, it is at most zero. */
export interface Affine {
  readonly columns: readonly number[];
  readonly values: readonly number[];
  readonly constant: number;
}

export interface Vertex {
  /** If it is not, the multipliers combine the rows into one that nothing in the box satisfies. */
  readonly feasible: boolean;
  readonly point: Float64Array;
  readonly multipliers: Float64Array;
}

/** A violation, a pivot and a change of the cost are negligible below this share of their like. */
const SLIGHT = 1e-9;
/** An infinite end is put at so many of the column's units. */
const FAR = 1e6;
/** A move of so many units loses digits of the point, which is then worked out afresh. */
const LONG_MOVE = 100;
const PIVOTS = { least: 50, each: 8 };

export class Simplex {
  private readonly size: number;
  private readonly ranges: readonly Interval[];
  private readonly units: readonly number[];
  private readonly origin: readonly number[];
  /** The bounds, lower and upper by turns, and then the rows: in the columns' units, with 1 as their largest entry. */
  private readonly faces: Affine[] = [];
  private readonly norms: number[] = [];

  /** `units` are the changes of the columns that matter about equally. */
  constructor(ranges: readonly Interval[], units: readonly number[], rows: readonly Affine[]) {
    this.size = ranges.length;
    this.ranges = ranges;
    this.units = units;
    this.origin = ranges.map(({ lo, hi }) => clamp(0, lo, hi));
    for (const [j, { lo, hi }] of ranges.entries()) {
      const room = (way: number): number => (way < Infinity ? way / units[j] : FAR);
      this.faces.push({ columns: [j], values: [-1], constant: -room(this.origin[j] - lo) });
      this.faces.push({ columns: [j], values: [1], constant: -room(hi - this.origin[j]) });
    }
    for (const { columns, values, constant } of rows) {
      let [norm, shifted] = [0, constant];
      for (let k = 0; k < columns.length; k++) {
        norm = Math.max(norm, Math.abs(values[k]) * units[columns[k]]);
        shifted += values[k] * this.origin[columns[k]];
      }
      norm ||= 1;
      this.norms.push(norm);
      this.faces.push({
        columns,
        values: values.map((a, k) => (a * units[columns[k]]) / norm),
        constant: shifted / norm,
      });
    }
  }

  minimise(goal: Affine): Vertex {
    const { size: n, faces } = this;
    const cost = this.tilted(goal);
    const basis = Array.from(cost, (entry, j) => 2 * j + (entry < 0 ? 1 : 0));
    const duals = cost.map(Math.abs);
    // Row k is the move that raises the k-th face of the basis by 1, and keeps the others.
    const edges = new Float64Array(n * n);
    for (let j = 0; j < n; j++) edges[j * n + j] = faces[basis[j]].values[0];
    const [u, w] = [new Float64Array(n), new Float64Array(n)];
    for (let pivots = PIVOTS.least + PIVOTS.each * n, move = Infinity; ; pivots--) {
      if (!(move < LONG_MOVE)) {
        u.fill(0);
        for (let k = 0; k < n; k++) addScaledAt(u, 0, -faces[basis[k]].constant, edges, k * n, n);
      }
      const entering = this.mostViolated(u);
      if (entering < 0 || !pivots || basis.includes(entering)) return this.vertex(true, u, basis, duals);
      const { columns, values, constant } = faces[entering];
      let largest = 0;
      for (let k = 0; k < n; k++) {
        let sum = 0;
        for (let e = 0; e < columns.length; e++) sum += values[e] * edges[k * n + columns[e]];
        w[k] = sum;
        largest = Math.max(largest, Math.abs(sum));
      }
      let leaving = -1;
      for (let k = 0; k < n; k++)
        if (w[k] > SLIGHT * largest && (leaving < 0 || duals[k] * w[leaving] < duals[leaving] * w[k])) leaving = k;
      if (leaving < 0) return this.vertex(false, u, [...basis, entering], [...w.map((share) => -share), 1]);
      const step = duals[leaving] / w[leaving];
      for (let j = 0; j < n; j++) edges[leaving * n + j] /= w[leaving];
      for (let k = 0; k < n; k++) {
        if (k === leaving || w[k] === 0) continue;
        duals[k] = Math.max(0, duals[k] - step * w[k]);
        addScaledAt(edges, k * n, -w[k], edges, leaving * n, n);
      }
      basis[leaving] = entering;
      duals[leaving] = step;
      let excess = constant;
      for (let e = 0; e < columns.length; e++) excess += values[e] * u[columns[e]];
      addScaledAt(u, 0, -excess, edges, leaving * n, n);
      move = excess / w[leaving];
    }
  }

  /**
   * The cost, changed slightly so that no two pivots tie. A column with one infinite end is drawn towards that end. The
   * true cost then has a reduced cost of a sure sign there, which a rigorous bound needs.
   */
  private tilted({ columns, values }: Affine): Float64Array {
    const { ranges, units } = this;
    const cost = new Float64Array(this.size);
    for (const [k, j] of columns.entries()) cost[j] = values[k] * units[j];
    const slight = SLIGHT * (cost.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0) || 1);
    return cost.map((entry, j) => {
      const { lo, hi } = ranges[j];
      const side = hi === Infinity ? -1 : lo === -Infinity ? 1 : (j % 2 ? 1 : -1) / Math.max(1, (hi - lo) / units[j]);
      return entry + side * slight * (1 + Math.sqrt(j / this.size));
    });
  }

  private mostViolated(u: Float64Array): number {
    const { faces } = this;
    let worst = -1;
    let most = SLIGHT;
    for (let i = 0; i < faces.length; i++) {
      const { columns, values, constant } = faces[i];
      let sum = constant;
      for (let k = 0; k < columns.length; k++) sum += values[k] * u[columns[k]];
      if (!(sum > most && sum > SLIGHT * Math.abs(constant))) continue;
      worst = i;
      most = sum;
    }
    return worst;
  }

  private vertex(feasible: boolean, u: Float64Array, active: readonly number[], duals: ArrayLike<number>): Vertex {
    const { size, norms, origin, units, ranges } = this;
    const multipliers = new Float64Array(norms.length);
    for (const [k, face] of active.entries()) {
      const row = face - 2 * size;
      if (row >= 0 && duals[k] > 0) multipliers[row] = duals[k] / norms[row];
    }
    const point = u.map((value, j) => clamp(origin[j] + units[j] * value || 0, ranges[j].lo, ranges[j].hi));
    return { feasible, point, multipliers };
  }
}
