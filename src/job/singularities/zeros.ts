/** Finds where a formula in one node vanishes: intervals rule out most of the range, and Newton's method does the rest. */

import { Enclosure } from "../../evaluate/bounds/enclose.ts";
import { Graph } from "../../expression/graph.ts";
import { fold, type Node } from "../../expression/node.ts";
import * as B from "../../linalg/interval/ball.ts";
import {
  between,
  holdsZero,
  type Interval,
  isDefined,
  magnitude,
  middle,
  point,
  splitOf,
  UNDEFINED,
} from "../../linalg/interval/interval.ts";
import * as W from "../../linalg/wide/wide.ts";
import { LocalSeries, type Meanings, meant, orderOf } from "./local-series.ts";

/** Halving ends at this depth, or with so many cells, as round a zero of high order or among very many. */
const DEEPEST = 24;
const MOST_CELLS = 256;
/** Away from the origin, zeros are sought up to this order. */
const HIGHEST_ORDER = 4;
const NEWTON_STEPS = 8;

/** Stretches of the range outside which the formula has no zero. */
function suspects(f: Node, variable: Node, range: Interval): Interval[] {
  const graph = new Graph(f.precise);
  const copy = (node: Node, args: Node[]): Node => (node === variable ? graph.index(0) : graph.like(node, args));
  const enclosure = new Enclosure(fold([f], copy, (node) => node === variable));
  const over = (cell: Interval): Interval => enclosure.over(() => UNDEFINED, [cell])[0];
  const mayVanish = (cell: Interval): boolean => {
    const values = over(cell);
    return isDefined(values) ? holdsZero(values) : [cell.lo, cell.hi].some((end) => isDefined(over(point(end))));
  };
  let cells = [range].filter(mayVanish);
  for (let depth = 0; depth < DEEPEST && cells.length <= MOST_CELLS; depth++)
    cells = cells
      .flatMap((cell) => [between(cell.lo, splitOf(cell)), between(splitOf(cell), cell.hi)])
      .filter(mayVanish);
  const stretches: Interval[] = [];
  for (const { lo, hi } of cells)
    stretches.push(between(stretches.at(-1)?.hi === lo ? (stretches.pop() as Interval).lo : lo, hi));
  return stretches;
}

/** The zeros in rising order. One that is a number of few digits, to within the job's rounding, is that number. */
export function zerosOf(f: Node, variable: Node, range: Interval, meanings: Meanings): W.Wide[] {
  if (f === variable) return holdsZero(range) ? [W.ZERO] : [];
  const orderAt = (z: W.Wide): number => orderOf(new LocalSeries(meanings, variable, meant(z, f.precise), 1).of(f));
  /** A zero of order m is a simple one of derivative m − 1. */
  const refined = (start: number, order: number): W.Wide => {
    let z = W.of(start);
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const series = new LocalSeries(meanings, variable, B.exactly(z), 1).of(f);
      z = W.subtract(z, B.divide(series.at(order - 1), B.scale(order, series.at(order))).centre);
    }
    return z;
  };
  return suspects(f, variable, range).flatMap((stretch) => {
    // There a root or a kink may have a zero too, which has no series.
    if (holdsZero(stretch)) return [W.ZERO];
    for (let order = HIGHEST_ORDER; order > 0; order--) {
      const z = refined(middle(stretch), order);
      const found = [W.of(Math.fround(W.high(z))), z].find((one) => orderAt(one) >= order);
      if (
        found &&
        magnitude(between(stretch.lo - W.high(found), stretch.hi - W.high(found))) <= 2 * (stretch.hi - stretch.lo)
      )
        return [found];
    }
    return [];
  });
}
