/**
 * A change of units that evens out a badly scaled program, by Ruiz's method. Each free entry of x has a unit, and so
 * has each line of a matrix, because X → D X D keeps the cone. A line's place in the arrays here is offset + i.
 */

import type { Steps } from "../../common/steps.ts";
import { due } from "../../common/steps.ts";
import type { Affine, Form } from "../../evaluate/point/affine.ts";
import { packed, packedFrom, packedLength, rowOf } from "../../linalg/symmetric.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { ConicProgram } from "./program.ts";

/** Columns whose sizes are within this factor of their rows' largest are left as they are. */
const EVEN = 32;
const PASSES = 8;

/** The largest weight in each line of a form's matrix, or if `quick` in its diagonal and a few more entries. */
function linesOf({ value, weights }: Form, units: Float64Array, quick: boolean): Float64Array {
  const most = new Float64Array(rowOf(weights.length));
  for (let i = 0, first = 0; i < most.length; first += ++i) {
    for (let j = i; j >= 0; j -= quick ? 1 + (i >> 1) : 1) {
      const size = Math.abs(weights[first + j]) * units[value + i] * units[value + j];
      if (size > most[i]) most[i] = size;
      if (size > most[j]) most[j] = size;
    }
  }
  return most;
}

/** Each column's largest entry, as a share of the largest in that entry's row. */
function* columnSizes(
  rows: readonly Affine[],
  program: ConicProgram,
  owners: Int32Array,
  units: Float64Array,
  quick: boolean,
): Steps<Float64Array> {
  const sizes = new Float64Array(program.size);
  const forms = new Map<Form, { lines: Float64Array; largest: number; share: number }>();
  const places = (position: number): number[] => {
    const { offset } = program.matrices[owners[position]];
    const i = rowOf(position - offset);
    return [offset + i, position - packedLength(i)];
  };
  const sizeOf = (term: Form | number): number => {
    if (typeof term === "number" && owners[term] < 0) return units[term];
    if (typeof term === "number") return places(term).reduce((size, place) => size * units[place], 1);
    let known = forms.get(term);
    if (!known) {
      const lines = linesOf(term, units, quick);
      known = { lines, largest: Math.max(...lines), share: 0 };
      forms.set(term, known);
    }
    return known.largest;
  };
  for (const { terms, factors } of rows) {
    if (due(20 * terms.length)) yield;
    let most = 0;
    for (let k = 0; k < terms.length; k++) most = Math.max(most, Math.abs(factors[k]) * sizeOf(terms[k]));
    for (let k = 0; k < terms.length && most > 0; k++) {
      const term = terms[k];
      const share = Math.abs(factors[k]) / most;
      const known = typeof term === "number" ? undefined : forms.get(term);
      if (known) known.share = Math.max(known.share, share);
      else if (owners[term as number] < 0)
        sizes[term as number] = Math.max(sizes[term as number], share * units[term as number]);
      else for (const place of places(term as number)) sizes[place] = Math.max(sizes[place], share * sizeOf(term));
    }
  }
  for (const [{ value }, { lines, share }] of forms)
    for (let i = 0; i < lines.length; i++) sizes[value + i] = Math.max(sizes[value + i], share * lines[i]);
  return sizes;
}

/** What each entry of the solver's x is multiplied by to give the program's. All are powers of two; undefined if all are 1. */
export function* equilibrate(program: ConicProgram, owners: Int32Array): Steps<Float64Array | undefined> {
  const units = new Float64Array(program.size).fill(1);
  // A row with one entry says nothing of how columns compare. A column that is in no other is judged by its cost.
  const telling = program.rows.filter(({ terms }) => terms.length > 1 || typeof terms[0] === "object");
  const small = function* (quick: boolean, factor: number): Steps<[place: number, size: number][]> {
    const sizes = yield* columnSizes(telling, program, owners, units, quick);
    const costs = yield* columnSizes([program.cost], program, owners, units, quick);
    const found: [number, number][] = [];
    for (let j = 0; j < sizes.length; j++) {
      const size = sizes[j] || costs[j];
      if (size > 0 && size * factor < 1) found.push([j, size]);
      const matrix = program.matrices[owners[j]];
      if (matrix && j === matrix.offset + matrix.size - 1) j += packedLength(matrix.size - 1);
    }
    return found;
  };
  if (!(yield* small(true, EVEN)).length) return undefined;
  for (let pass = 0; pass < PASSES; pass++) {
    const uneven = yield* small(false, pass ? 4 : EVEN);
    if (!uneven.length) break;
    for (const [j, size] of uneven) units[j] *= 2 ** Math.round(-Math.log2(size) / (owners[j] < 0 ? 1 : 2));
  }
  const scales = units.slice();
  for (const { offset, size } of program.matrices)
    for (let i = 0, e = offset; i < size; i++)
      for (let j = 0; j <= i; j++) scales[e++] = units[offset + i] * units[offset + j];
  return scales;
}

/** A diagonal entry below this share of its line may be all round-off, and says nothing of the line's size. */
const FAINT = 1e-12;

/**
 * The unit of each entry in a matrix of rows, whose factors have these norms. Dividing line i by d_i keeps the cone, so the
 * entries get the units d_i d_j that even out the diagonal. One that is constant goes by that constant.
 */
export function unitsInMatrix(rows: readonly Affine[], norms: readonly number[]): Float64Array {
  const n = rowOf(rows.length);
  const sizes = Array.from({ length: n }, (_, i) => {
    const own = norms[packed(i, i)] || Math.abs(rows[packed(i, i)].constant);
    const line = maxAbs(Array.from({ length: n }, (_, j) => norms[packed(i, j)]));
    return own > FAINT * line ? own : 0;
  });
  const largest = maxAbs(sizes);
  const lines = sizes.map((size) =>
    size && size * EVEN < largest ? 2 ** Math.round(Math.log2(size / largest) / 2) : 1,
  );
  return packedFrom(n, (i, j) => lines[i] * lines[j]);
}
