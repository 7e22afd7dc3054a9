/**
 * f / hᵏ for a function f of one node that has a zero of order k at h = 0. Near the zero the quotient has no value or few
 * digits, so there it is its Taylor polynomial, with a doubt that covers all that this leaves out. The result is an
 * ordinary expression, which every evaluator and every bound reads as it reads any other.
 */

import type { Graph } from "../../expression/graph.ts";
import type { Node } from "../../expression/node.ts";
import type { Ball } from "../../linalg/interval/ball.ts";
import * as B from "../../linalg/interval/ball.ts";
import { EPS } from "../../linalg/vectors.ts";
import * as W from "../../linalg/wide/wide.ts";
import { LocalSeries, type Meanings, MOST_ORDER, orderOf } from "./local-series.ts";

/** node = rest · h^order */
export interface Factored {
  readonly rest: Node;
  readonly order: number;
}

/** The place where `variable` is at `centre`. It is centre + step · h, and the step is a power of two of either sign. */
export interface Place {
  readonly variable: Node;
  readonly centre: Ball;
  readonly step: number;
  readonly h: Node;
}

/** With so many terms, the polynomial has every digit out to about a tenth of the radius of convergence. */
const IN_DOUBLES = { terms: 16, error: EPS };
const IN_WIDE = { terms: 28, error: W.WIDE_EPS };
/** The window of a polynomial that is its own series, and how often one may be halved until its bound holds. */
const WIDEST = 2 ** 100;
const MOST_HALVINGS = 40;

/** Σ c_j h^j by Horner's rule. The doubt goes with the first coefficient, and those that are exactly zero cost nothing. */
function polynomialIn(graph: Graph, h: Node, coefficients: readonly Ball[], doubt: number): Node {
  let sum: Node | undefined;
  for (let j = coefficients.length - 1, last = j; j >= 0; j--) {
    if (j && B.holdsZero(coefficients[j])) continue;
    const term = j ? graph.wide(coefficients[j].centre) : graph.doubtful(coefficients[0].centre, doubt);
    sum = sum ? graph.add(graph.mul(sum, graph.power(h, last - j)), term) : term;
    last = j;
  }
  return sum as Node;
}

/** What a coefficient loses on its way into the graph. */
const lost = (c: Ball, precise: boolean): number =>
  B.holdsZero(c) ? B.magnitude(c) : c.radius + (precise ? 0 : Math.abs(W.low(c.centre)));

/** Undefined if f is no smooth function of the place's variable alone, or does not vanish there. */
export function patched(
  graph: Graph,
  meanings: Meanings,
  f: Node,
  place: Place,
  atCentre: LocalSeries,
): Factored | undefined {
  const { variable, centre, step, h } = place;
  const series = atCentre.of(f);
  const order = orderOf(series);
  if (order === MOST_ORDER) return series.degree < order ? { rest: graph.constant(0), order } : undefined;
  if (!order) return undefined;
  const { terms, error } = graph.precise ? IN_WIDE : IN_DOUBLES;
  const coefficients = Array.from({ length: terms }, (_, j) => series.at(order + j));
  const size = B.magnitude(coefficients[0]);
  if (series.degree === order)
    return { rest: polynomialIn(graph, h, [coefficients[0]], lost(coefficients[0], graph.precise)), order };
  // No term may outgrow the first, or they would cancel.
  const reach = Math.min(WIDEST, ...coefficients.map((c, j) => (j ? (size / B.magnitude(c)) ** (1 / j) : Infinity)));
  const next = B.magnitude(series.at(order + terms));
  let window = 2 ** Math.floor(Math.log2(Math.min(reach / 2, ((error * size) / next) ** (1 / terms))));
  for (let halving = 0; halving < MOST_HALVINGS && window > 0; halving++, window /= 2) {
    const over = new LocalSeries(meanings, variable, B.widened(centre, Math.abs(step) * window), step, atCentre);
    let remainder = B.magnitude(over.of(f).at(order + terms));
    for (let j = 0; j < terms; j++) remainder *= window;
    if (!(remainder <= error * size)) continue;
    // Twice the sum covers its own rounding.
    const doubt = 2 * (remainder + coefficients.reduceRight((sum, c) => sum * window + lost(c, graph.precise), 0));
    const quotient = graph.div(f, graph.power(h, order));
    const near = polynomialIn(graph, h, coefficients, doubt);
    const rest = graph.select(graph.power(h, 2), "<", graph.constant(window * window), near, quotient);
    meanings.set(rest, quotient);
    return { rest, order };
  }
  return undefined;
}
