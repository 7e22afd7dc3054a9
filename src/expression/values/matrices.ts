/**
 * Products, powers and transposes of any values. Constant matrices multiply as plain numbers. Otherwise each entry of a
 * product is one sum over the entries that are not zero, so `A*x` is one node a row, and as sparse as A.
 */

import type { ArrayValue, Entry, Value } from "../arrays.ts";
import {
  constantArray,
  describeShape,
  entriesOf,
  entry,
  hasComplex,
  isArray,
  isLine,
  numbersOf,
  sidesOf,
  unwrapped,
} from "../arrays.ts";
import { power } from "../functions/operators.ts";
import type { Node } from "../node.ts";
import { conjugate, divided, entryPower, times } from "./complex.ts";
import { sumOfProducts } from "./contractions.ts";
import { afford, built, entrywise, gathered, type Site, STEPS } from "./shapes.ts";

function requireMatrix(site: Site, value: ArrayValue): void {
  if (value.shape.length > 2)
    site.fail(`${describeShape(value)} has no matrix arithmetic`, "pick a matrix out of it, as in P[k]");
}

export function transposed(site: Site, value: Value, conjugated: boolean): Value {
  const { graph } = site;
  site.spend(isArray(value) && value.items ? value.items.length * STEPS.multiplication : 0);
  if (conjugated && hasComplex(value)) {
    const mirrored = entrywise(site, "'", [value], ([z]) => conjugate(graph, z));
    return transposed(site, mirrored, false);
  }
  if (!isArray(value) || value.triangle) return value;
  requireMatrix(site, value);
  const { shape, offset, data, items, row } = value;
  const [rows, columns] = sidesOf(value);
  if (!isLine(value)) return gathered(site, value, [columns, rows], (k) => (k % rows) * columns + Math.floor(k / rows));
  return { offset, data, items, shape: row ? [columns] : [columns, rows], row: shape.length === 1 };
}

export function identity(site: Site, rows: number, columns = rows): ArrayValue {
  const data = new Float64Array(afford(site, [rows, columns], STEPS.number));
  for (let k = 0; k < Math.min(rows, columns); k++) data[k * columns + k] = 1;
  return constantArray([rows, columns], data);
}

function nonzeros(numbers: Float64Array): number {
  let count = 0;
  for (let k = 0; k < numbers.length; k++) if (numbers[k] !== 0) count++;
  return count;
}

const isInX = ({ data, items }: ArrayValue): boolean => !data && !items;

function constantProduct(site: Site, a: Float64Array, b: Float64Array, [m, inner, n]: readonly number[]): Float64Array {
  site.spend(nonzeros(a) * n * STEPS.multiplication);
  site.spend(a.length * STEPS.multiplication);
  const out = new Float64Array(m * n);
  for (let i = 0; i < m; i++) {
    for (let k = 0; k < inner; k++) {
      const factor = a[i * inner + k];
      if (factor !== 0) for (let j = 0; j < n; j++) out[i * n + j] += factor * b[k * n + j];
    }
  }
  return out;
}

/** For each of `count` lines, the places along it at which `at` is not zero. */
function patternOf(count: number, length: number, at: (line: number, k: number) => Entry): Int32Array[] {
  const found = new Int32Array(length);
  return Array.from({ length: count }, (_, line) => {
    let used = 0;
    for (let k = 0; k < length; k++) if (at(line, k) !== 0) found[used++] = k;
    return found.slice(0, used);
  });
}

function matrixProduct(site: Site, a: ArrayValue, b: ArrayValue): Value {
  const { graph } = site;
  const [[m, inner], [, n]] = [sidesOf(a), sidesOf(b)];
  const shape = b.shape.length === 1 ? [m] : [m, n];
  afford(site, shape, STEPS.number);
  const [p, q] = [numbersOf(graph, a), numbersOf(graph, b)];
  let result: ArrayValue;
  if (p && q) result = constantArray(shape, constantProduct(site, p, q, [m, inner, n]));
  else if (p && n === 1 && isInX(b)) {
    const unknowns = entriesOf(graph, b) as Node[];
    site.spend(p.length * STEPS.number + nonzeros(p));
    result = built(site, shape, (i) => graph.sum(unknowns, p.subarray(i * inner, (i + 1) * inner)));
  } else {
    site.spend((p ? STEPS.multiplication : 1) * m * inner + (q ? STEPS.multiplication : 1) * inner * n);
    const [left, right] = [p ?? entriesOf(graph, a), q ?? entriesOf(graph, b)];
    const rows = patternOf(m, inner, (i, k) => left[i * inner + k]);
    const columns = patternOf(n, inner, (j, k) => right[k * n + j]);
    const filled = (lines: Int32Array[]): number => lines.reduce((count, { length }) => count + length, 0);
    const byRows = filled(rows) * n <= filled(columns) * m;
    site.spend(byRows ? filled(rows) * n : filled(columns) * m);
    result = built(site, shape, (position) => {
      const [i, j] = [Math.floor(position / n), position % n];
      const places = byRows ? rows[i] : columns[j];
      return sumOfProducts(
        graph,
        places.length,
        (k) => left[i * inner + places[k]],
        (k) => right[places[k] * n + j],
      );
    });
  }
  if (!a.row) return result;
  return shape.length === 1 ? entry(graph, result, 0) : { ...result, row: true };
}

function adviceOnProduct(a: ArrayValue, b: ArrayValue): string {
  const [[m, inner], [rows, n]] = [sidesOf(a), sidesOf(b)];
  if (m === rows && inner === n)
    return isLine(a) && m > 1
      ? "write a'*b for the inner product, or a .* b to multiply entry by entry"
      : "to multiply entry by entry write .*, or transpose a factor with '";
  if (m === rows) return `transpose the first with '${a.shape.length === 1 ? "; a vector is a column" : ""}`;
  return inner === n ? "transpose the second with '" : "the first must have as many columns as the second has rows";
}

export const timesEach = (site: Site, a: Value, b: Value): Value =>
  entrywise(
    site,
    '".*"',
    [a, b],
    ([p, q]) => (p === 0 || q === 0 ? 0 : times(site.graph, p, q)),
    (p, q) => p * q,
  );

export const dividedEach = (site: Site, a: Value, b: Value): Value =>
  entrywise(
    site,
    '"./"',
    [a, b],
    ([p, q]) => divided(site.graph, p, q),
    (p, q) => p / q,
  );

export const powerEach = (site: Site, a: Value, b: Value): Value =>
  entrywise(
    site,
    '".^"',
    [a, b],
    ([p, q]) => entryPower(site.graph, p, q),
    (p, q) => (q === 0 && Number.isNaN(p) ? p : power(p, q)),
  );

export function multiplied(site: Site, a: Value, b: Value): Value {
  if (!isArray(a) || !isArray(b)) return timesEach(site, a, b);
  requireMatrix(site, a);
  requireMatrix(site, b);
  if (sidesOf(a)[1] === sidesOf(b)[0]) return matrixProduct(site, a, b);
  if ([a, b].some((one) => !isArray(unwrapped(site.graph, one)))) return timesEach(site, a, b);
  if (a.lying && a.shape[0] === sidesOf(b)[0]) return multiplied(site, transposed(site, a, false), b);
  return site.fail(`"*" cannot multiply ${describeShape(a)} by ${describeShape(b)}`, adviceOnProduct(a, b));
}

export function quotient(site: Site, a: Value, b: Value): Value {
  if (!isArray(unwrapped(site.graph, b))) return dividedEach(site, a, b);
  return site.fail(
    `"/" cannot divide ${describeShape(a)} by ${describeShape(b)}`,
    `to divide entry by entry, write ./${isLine(b) ? "" : "; there is no inverse of a matrix"}`,
  );
}

export function matrixPower(site: Site, base: Value, exponent: Value): Value {
  const [a, k] = [base, exponent].map((value) => unwrapped(site.graph, value));
  if (!isArray(a) && !isArray(k)) return powerEach(site, base, exponent);
  const hint = "for the power of each entry, write .^";
  if (!isArray(a) || isArray(k)) return site.fail(`"^" cannot raise ${describeShape(a)} to ${describeShape(k)}`, hint);
  const [n, columns] = sidesOf(a);
  if (n !== columns || a.shape.length > 2)
    site.fail(`"^" takes a number or a square matrix, but this is ${describeShape(a)}`, hint);
  if (typeof k !== "number" || !Number.isSafeInteger(k) || k < 0) {
    const inverse = typeof k === "number" && k < 0 ? "there is no inverse of a matrix; " : "";
    return site.fail("the power of a matrix must be a constant whole number of at least 0", inverse + hint);
  }
  if (k < 2) return k ? a : identity(site, n);
  const half = matrixPower(site, a, Math.floor(k / 2));
  const square = multiplied(site, half, half);
  return k % 2 ? multiplied(site, square, a) : square;
}
