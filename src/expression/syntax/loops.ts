/** What `for` makes: sums, products, extremes and arrays by rule. Also the same four reductions of an array's entries. */

import type { Entry, Scalar, Value } from "../arrays.ts";
import { describeShape, isArray, isLine, isScalar, toNode } from "../arrays.ts";
import { LIMITS } from "../limits.ts";
import { blockMatrix, stacked } from "../values/blocks.ts";
import { times } from "../values/complex.ts";
import { multiplied, transposed } from "../values/matrices.ts";
import { extremeOf, paidEntries } from "../values/norms.ts";
import { entrywise, type Site } from "../values/shapes.ts";
import { EntrySum } from "../values/sum.ts";
import { realOf } from "../values/symmetry.ts";
import { Total } from "../values/total.ts";
import { addChain, addTerm } from "./arithmetic.ts";
import type { Context } from "./context.ts";
import { ExpressionError } from "./tokens.ts";
import type { Loop, Of, Syntax } from "./tree.ts";
import { hasEqualTurns } from "./turns.ts";

/** Runs `body` for each value of the counters. */
function repeat(context: Context, loop: Loop, body: () => void, depth = 0): void {
  const { clauses } = loop;
  const { counters } = context;
  const clause = clauses[depth];
  if (clause.interval) {
    throw new ExpressionError(
      "a counter runs over a range a:b",
      clause.from.at,
      "for an interval, write integral(e for u in [a, b]), or give the index in forAll",
    );
  }
  const [from, to] = context.range(clause);
  context.spend(Math.max(0, to - from + 1), clause.to.at);
  const shadowed = counters.get(clause.name);
  for (let k = from; k <= to; k++) {
    counters.set(clause.name, k);
    const before = context.steps;
    if (depth + 1 < clauses.length) repeat(context, loop, body, depth + 1);
    else body();
    // The first turn may work out definitions, so the second tells what the rest will cost. Half of that is sure.
    const ahead = k === from + 1 ? ((to - k) * (context.steps - before)) / 2 : 0;
    if (context.steps + ahead > LIMITS.steps && hasEqualTurns(loop, depth)) context.refuse(clause.to.at);
  }
  if (shadowed === undefined) counters.delete(clause.name);
  else counters.set(clause.name, shadowed);
}

/** The result of `read` for each part, or for each turn of the only part. */
function each<T>(context: Context, loop: Loop, read: (part: Syntax) => T): T[] {
  if (!loop.clauses.length) return loop.parts.map(read);
  if (loop.parts.length !== 1) throw new ExpressionError('"for" follows a single term', loop.clauses[0].at);
  const found: T[] = [];
  repeat(context, loop, () => found.push(read(loop.parts[0])));
  return found;
}

function ofEntries(site: Site, name: string, value: Value): Entry {
  const { graph } = site;
  const entries = paidEntries(site, value);
  if (name === "sum") return entries.reduce((sum, z) => sum.add(z, 1), new EntrySum()).total(graph);
  if (name === "prod") return entries.reduce((all, z) => times(graph, all, z), 1);
  if (!entries.length) site.fail("an empty array has no extreme");
  return extremeOf(
    graph,
    name as "min" | "max",
    entries.map((z) => realOf(site, z)),
  );
}

function extremeOfEach(context: Context, call: Of<"call">): Value {
  const { graph } = context;
  const { name, at } = call;
  const option = (value: Value): Value => (isScalar(value) ? toNode(graph, value) : value);
  const options = each(context, call, (part) => option(context.value(part)));
  if (!options.length) throw new ExpressionError(`${name} of an empty range has no value`, at);
  const site = context.site(at, `${name}: `);
  const node = (z: Entry): Scalar => realOf(site, z);
  return entrywise(site, "", options, (entries) =>
    graph.extreme(
      name as "min" | "max",
      entries.map((z) => toNode(graph, node(z))),
    ),
  );
}

export function reduced(context: Context, call: Of<"call">): Value {
  const { graph } = context;
  const { name, parts, clauses, at } = call;
  const [body] = parts;
  const extreme = name === "min" || name === "max";
  if (!clauses.length && parts.length === 1) {
    const value = context.value(body);
    // MATLAB's sum(sum(M)) adds up all the entries too.
    if (isArray(value) || (body.kind === "call" && body.name === name))
      return ofEntries(context.site(at, `${name}: `), name, value);
  }
  if (clauses.length ? parts.length !== 1 : !extreme || parts.length < 2) {
    throw new ExpressionError(
      `write ${extreme ? `${name}(a, b, …) or ` : ""}${name}(term for i in a:b), or ${name}(v) for all the entries of an array`,
      at,
    );
  }
  if (extreme) return extremeOfEach(context, call);
  if (name === "sum") {
    const total = new Total();
    const chained = body.kind === "multiply" && body.parts.length > 2;
    repeat(context, call, () => (chained ? addChain(context, total, body) : addTerm(context, total, body, 1)));
    return total.total(graph);
  }
  let result: Value = 1;
  repeat(context, call, () => {
    const factor = context.value(body);
    result =
      isArray(result) || isArray(factor) ? multiplied(context.site(at), result, factor) : times(graph, result, factor);
  });
  return result;
}

/**
 * Brackets inside brackets are the rows of a matrix, and so are the vectors of a rule. Otherwise numbers and vectors
 * are joined into one vector.
 */
export function listed(context: Context, list: Of<"list">): Value {
  const site = context.site(list.at);
  const cellsOf = (row: Of<"list">): Value[] => each(context, row, (part) => context.value(part));
  const rows = each(context, list, (part) => (part.kind === "list" ? cellsOf(part) : context.value(part)));
  const isRow = (row: Value | Value[]): row is Value[] => Array.isArray(row);
  const hasNumber = rows.some((row) => !isRow(row) && !isArray(row));
  if (hasNumber || !rows.length || !(list.clauses.length || rows.some(isRow))) {
    const joined = rows.map((row) => (isRow(row) ? stacked(site, row) : row));
    return stacked(site, joined);
  }
  const grid = rows.map((row) => {
    if (isRow(row)) return row;
    if (!isArray(row) || !isLine(row))
      return site.fail(
        `${describeShape(row)} cannot be one row of a matrix`,
        "put each row of blocks in brackets, as in [[A], [B]]",
      );
    return [row.shape.length === 1 ? transposed(site, row, false) : row];
  });
  return blockMatrix(site, grid);
}
