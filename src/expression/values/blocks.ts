/** Joins numbers and arrays into a vector, or into a matrix by rows of blocks. */

import type { ArrayValue, Entry, Value } from "../arrays.ts";
import { arrayOf, constantArray, describeShape, entryCount, isArray, shapeOf, sidesOf } from "../arrays.ts";
import { afford, numberReader, reader, type Site, STEPS } from "./shapes.ts";

/** A value, and the rectangle that it fills. */
interface Block {
  readonly value: Value;
  readonly top: number;
  readonly left: number;
  readonly rows: number;
  readonly columns: number;
}

function assembled(site: Site, shape: readonly number[], blocks: readonly Block[]): ArrayValue {
  const { graph } = site;
  const numbers = blocks.map(({ value }) => numberReader(graph, value));
  const plain = numbers.every((read) => read !== undefined);
  const count = afford(site, shape, plain ? STEPS.number : STEPS.copy);
  const out: Float64Array | Entry[] = plain ? new Float64Array(count) : new Array<Entry>(count);
  const width = shape[1] ?? 1;
  for (const [k, { value, top, left, rows, columns }] of blocks.entries()) {
    const read = numbers[k] ?? reader(graph, value);
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) out[(top + i) * width + left + j] = read(i * columns + j);
    site.spend(0);
  }
  return out instanceof Float64Array ? constantArray(shape, out) : arrayOf(graph, shape, out);
}

/** Numbers and vectors, one after another. */
export function stacked(site: Site, parts: readonly Value[]): ArrayValue {
  let top = 0;
  const blocks = parts.map((value) => {
    const rows = entryCount(shapeOf(value));
    if (rows !== sidesOf(value)[0]) {
      site.fail(
        `a vector is made of numbers and vectors, but this has ${describeShape(value)} in it`,
        "write [[A, B]] for blocks side by side, and [[A], [B]] for one above the other",
      );
    }
    top += rows;
    return { value, top: top - rows, left: 0, rows, columns: 1 };
  });
  return assembled(site, [top], blocks);
}

/** A plain 0 among blocks is as high as its row, and as wide as the blocks above and below it, as in a textbook. */
export function blockMatrix(site: Site, grid: readonly (readonly Value[])[]): ArrayValue {
  const regular = grid.every((cells) => cells.length === grid[0].length);
  const widths = grid[0].map((_, j) => sidesOf((regular && grid.find((cells) => cells[j] !== 0)?.[j]) || 0)[1]);
  const blocks: Block[] = [];
  let [top, width] = [0, 0];
  for (const [i, cells] of grid.entries()) {
    const model = cells.find((cell) => cell !== 0) ?? 0;
    const [rows] = sidesOf(model);
    let left = 0;
    for (const [j, value] of cells.entries()) {
      if (isArray(value) && value.shape.length > 2) site.fail(`${describeShape(value)} cannot be a block of a matrix`);
      if (value !== 0 && sidesOf(value)[0] !== rows) {
        site.fail(
          `the blocks of row ${i + 1} differ in height: ${describeShape(model)} stands beside ${describeShape(value)}`,
          isArray(value) && isArray(model)
            ? "a vector is a column, and ' makes it a row"
            : "a number fills one entry: for a block write c*eye(n), and for a row v'",
        );
      }
      const columns = value === 0 && regular ? widths[j] : sidesOf(value)[1];
      blocks.push({ value, top, left, rows, columns });
      left += columns;
    }
    if (i && left !== width)
      site.fail(`the rows differ in width: row 1 has ${width} and row ${i + 1} has ${left} columns`);
    [top, width] = [top + rows, left];
  }
  return assembled(site, [top, width], blocks);
}
