/** Which shapes go together entry by entry, and the loop that then works on them. */

import { grouped } from "../../common/words.ts";
import type { ArrayValue, Entry, Value } from "../arrays.ts";
import {
  arrayOf,
  constantArray,
  describeShape,
  describeSides,
  entry,
  entryCount,
  isArray,
  isLine,
  numbersOf,
  sidesOf,
  unwrapped,
} from "../arrays.ts";
import type { Graph } from "../graph.ts";
import { LIMITS } from "../limits.ts";

/** A place in an expression, as an operation on values sees it. */
export interface Site {
  readonly graph: Graph;
  /** Counts work against the job's limit, and raises an error past it. */
  spend(steps: number): void;
  fail(message: string, hint?: string): never;
}

/** The steps charged for storing a number, for a multiplication in a product of constants, and for copying or making an entry. */
export const STEPS = { number: 1 / 4, multiplication: 1 / 64, copy: 1, entry: 8 } as const;

/** Pays for an array before it is made. */
export function afford(site: Site, shape: readonly number[], each: number): number {
  const count = entryCount(shape);
  if (Math.max(count, ...shape) > LIMITS.numbers)
    site.fail(`${describeSides(shape)} passes the limit of ${grouped(LIMITS.numbers)} entries`);
  site.spend(count * each);
  return count;
}

/** The array with `at(k)` at position k. The graph's size is checked as it grows. */
export function built(
  site: Site,
  shape: readonly number[],
  at: (position: number) => Entry,
  each: number = STEPS.entry,
): ArrayValue {
  const entries = Array.from({ length: afford(site, shape, each) }, (_, k) => {
    site.spend(0);
    return at(k);
  });
  return arrayOf(site.graph, shape, entries);
}

/** The array whose entry k is that at `from(k)` in another. */
export function gathered(
  site: Site,
  array: ArrayValue,
  shape: readonly number[],
  from: (k: number) => number,
): ArrayValue {
  const { data, offset } = array;
  if (!data) return built(site, shape, (k) => entry(site.graph, array, from(k)), STEPS.copy);
  const out = new Float64Array(afford(site, shape, STEPS.number));
  for (let k = 0; k < out.length; k++) out[k] = data[offset + from(k)];
  return constantArray(shape, out);
}

/** A vector and a matrix of one column are the same shape. */
export const sameShape = (a: ArrayValue, b: ArrayValue): boolean =>
  `${sidesOf(a)} ${a.shape.slice(2)}` === `${sidesOf(b)} ${b.shape.slice(2)}`;

function adviceOnShapes(a: ArrayValue, b: ArrayValue): string {
  if (`${sidesOf(a)}` === `${sidesOf(b).reverse()}`)
    return `transpose one of them with '${isLine(a) ? "; a vector is a column" : ""}`;
  if (isLine(a) === isLine(b)) return "the shapes must be the same, or one side a number";
  return "only a number goes with every entry; v*ones(1, n) repeats a column, and diag(v)*M scales rows";
}

/** The array whose shape the values share, if any is one. Raises an error that names the two that differ, and the operator `what`. */
export function commonShape(site: Site, what: string, values: readonly Value[]): ArrayValue | undefined {
  const arrays = values.filter(isArray);
  const first = arrays.find(({ shape }) => entryCount(shape) !== 1) ?? arrays[0];
  const odd = arrays.find((one) => entryCount(one.shape) !== 1 && !sameShape(one, first));
  if (odd)
    site.fail(
      `${what && `${what} `}cannot combine ${describeShape(first)} with ${describeShape(odd)}`,
      adviceOnShapes(first, odd),
    );
  return first;
}

export const oriented = (array: ArrayValue, { row }: ArrayValue): ArrayValue => (row ? { ...array, row } : array);

/** Reads the entries of a value that has passed `commonShape`. A number goes with every entry. */
export function reader(graph: Graph, value: Value): (position: number) => Entry {
  const one = unwrapped(graph, value);
  return isArray(one) ? (position) => entry(graph, one, position) : () => one;
}

/** The same in plain numbers, if it has only those. */
export function numberReader(graph: Graph, value: Value): ((position: number) => number) | undefined {
  const one = unwrapped(graph, value);
  if (typeof one === "number") return graph.precise ? undefined : () => one;
  const numbers = isArray(one) ? numbersOf(graph, one) : undefined;
  return numbers && ((position) => numbers[position]);
}

/** Applies `each` entry by entry. `ofNumbers` does the same for one or two constant arrays, without a list of entries. */
export function entrywise(
  site: Site,
  what: string,
  values: readonly Value[],
  each: (entries: Entry[]) => Entry,
  ofNumbers?: (a: number, b: number) => number,
): Value {
  const { graph } = site;
  const model = commonShape(site, what, values);
  if (!model) return each(values as Entry[]);
  const [a, b] = [values[0], values[1] ?? 0].map((value) => ofNumbers && numberReader(graph, value));
  if (ofNumbers && a && b) {
    const data = new Float64Array(afford(site, model.shape, STEPS.number));
    for (let k = 0; k < data.length; k++) data[k] = ofNumbers(a(k), b(k));
    return oriented(constantArray(model.shape, data), model);
  }
  const readers = values.map((value) => reader(graph, value));
  site.spend(entryCount(model.shape) * values.length);
  return oriented(
    built(site, model.shape, (k) => each(readers.map((read) => read(k)))),
    model,
  );
}
