/**
 * A composite Gauss rule over a range. Its panels lie in a coordinate s from 0 to 1. Where an end of the range is singular,
 * as that of sqrt(u) or of 1/sqrt(1 − u²) is, the panels beside it use u = end + length · s², in which such roots are smooth.
 */

import { gaussRule, type Rule } from "../../linalg/wide/gauss.ts";
import * as W from "../../linalg/wide/wide.ts";

/** A Gauss rule of `points` points on s from `first` to `last`, where u = origin + length · s, or · s² if it is `squared`. */
export interface Panel {
  readonly origin: W.Wide;
  readonly length: W.Wide;
  readonly squared: boolean;
  readonly first: number;
  readonly last: number;
  readonly points: number;
}

export type Mesh = readonly Panel[];

/** An end is taken to be singular once the panel beside it has been halved down to this share, and still fails. */
const SINGULAR = 1 / 8;

export const wholeRange = (from: W.Wide, to: W.Wide, points: number): Panel => ({
  origin: from,
  length: W.subtract(to, from),
  squared: false,
  first: 0,
  last: 1,
  points,
});

export const placeOf = ({ origin, length, squared }: Panel, s: number): number =>
  W.high(origin) + W.high(length) * (squared ? s * s : s);

export function coordinateOf({ origin, length, squared }: Panel, u: number): number {
  const share = (u - W.high(origin)) / W.high(length);
  return squared ? Math.sqrt(share) : share;
}

/** Its halves, or the same part of the range in the coordinate of a singular end. */
export function divided(panel: Panel, mostPoints: number): Panel[] {
  const { origin, length, squared, first, last, points } = panel;
  if (!squared && last - first <= SINGULAR && (first === 0 || last === 1)) {
    const [end, inwards] = first === 0 ? [origin, length] : [W.add(origin, length), W.negate(length)];
    const own = { origin: end, length: W.scale(last - first, inwards), points: Math.min(2 * points, mostPoints) };
    return [{ ...own, squared: true, first: 0, last: 1 }];
  }
  const middle = (first + last) / 2;
  return [
    { ...panel, last: middle },
    { ...panel, first: middle },
  ];
}

/** Calls `visit` with each node and weight of a panel, in doubles. */
export function eachNode(panel: Panel, visit: (u: number, weight: number) => void): void {
  const { length, squared, first, last, points } = panel;
  const { nodes, weights } = gaussRule(points);
  const width = Math.abs(W.high(length)) * (last - first);
  for (let k = 0; k < points; k++) {
    const u = placeOf(panel, first + (last - first) * W.high(nodes[k]));
    // The slope of the map is taken at u as it has rounded, where it cancels a singular root of the integrand exactly.
    visit(u, W.high(weights[k]) * width * (squared ? 2 * coordinateOf(panel, u) : 1));
  }
}

/** The nodes and weights of a mesh, with as many digits as the graph that they go into. */
export function ruleOf(mesh: Mesh, precise: boolean): Rule {
  const [nodes, weights]: W.Wide[][] = [[], []];
  for (const panel of mesh) {
    const { origin, length, squared, first, last, points } = panel;
    if (squared && !precise) {
      eachNode(panel, (u, weight) => {
        nodes.push(W.of(u));
        weights.push(W.of(weight));
      });
      continue;
    }
    const rule = gaussRule(points);
    for (let k = 0; k < points; k++) {
      const s = W.add(W.of(first), W.scale(last - first, rule.nodes[k]));
      const weight = W.multiply(W.scale(last - first, rule.weights[k]), W.abs(length));
      nodes.push(W.add(origin, W.multiply(length, squared ? W.multiply(s, s) : s)));
      weights.push(squared ? W.multiply(W.scale(2, s), weight) : weight);
    }
  }
  return { nodes, weights };
}
