/** Replaces the curved terms of a form by their tangent planes, which lie below them if they are convex. */

import { Enclosure, signsOver, type Variables } from "../../../evaluate/bounds/enclose.ts";
import { Convexity } from "../../../expression/analysis/convexity.ts";
import { Graph } from "../../../expression/graph.ts";
import { fold, type Node } from "../../../expression/node.ts";
import * as I from "../../../linalg/interval/interval.ts";
import * as W from "../../../linalg/wide/wide.ts";
import { type Form, isFiniteRow, RowSum, rangeOfRow, type Term } from "./rows.ts";

export interface Box {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** By the rules of composition, in a graph where the index is the variable and each part in x is a range. */
export function areConvex(all: readonly Term[], x: Variables, { lower, upper }: Box): boolean {
  const terms = all.filter(([, weight]) => I.magnitude(weight) !== 0);
  if (!terms.every(([, { lo, hi }]) => lo >= 0 || hi <= 0)) return false;
  const graph = new Graph();
  const swapped = (node: Node, args: Node[]): Node => {
    if (node.op === "index") return graph.variable(node.value);
    if (node.indices || node.op === "constant") return graph.like(node, args);
    const [range] = new Enclosure([node]).over(x, []);
    return graph.doubtful(W.of(I.middle(range)), I.reach(range, I.middle(range)));
  };
  const nodes = fold(
    terms.map(([node]) => node),
    swapped,
    ({ indices }) => !indices,
  );
  const convexity = new Convexity(signsOver(lower, upper, [], []), () => true);
  const signed = nodes.map((node, k) => graph.scale(terms[k][1].lo >= 0 ? 1 : -1, node));
  if (signed.every((node) => convexity.proves(node))) return true;
  // The terms of a semidefinite quadratic are convex only together.
  const exact = terms.every(([, { lo, hi }]) => lo === hi);
  const weights = terms.map(([, { lo }]) => lo);
  return exact && convexity.proves(graph.sum(nodes, weights));
}

/** Whether the terms have values all over the inside of the box. On its faces, as u·log(u) at zero, a limit will do. */
export function haveValues(terms: readonly Term[], x: Variables, { lower, upper }: Box): boolean {
  const hair = (end: number): number => Math.max(Number.EPSILON * Math.abs(end), 2 ** -500);
  const inside = lower.map((lo, axis) => {
    const hi = upper[axis];
    return lo < hi ? { lo: lo + hair(lo), hi: hi - hair(hi) } : I.point(lo);
  });
  return new Enclosure(terms.map(([node]) => node)).over(x, inside).every(I.isDefined);
}

/** Undefined if a curved term has no slope at u. */
export function withTangents(form: Form, x: Variables, u: Float64Array): Form | undefined {
  const at = Array.from(u, I.point);
  const sum = new RowSum().add(form.linear);
  for (const [node, weight] of form.curved) {
    const enclosure = new Enclosure([node]);
    const [value] = enclosure.over(x, at);
    const slopes = enclosure.slopes(u.length);
    const axes = [...slopes.keys()].filter((axis) => slopes[axis] !== I.ZERO);
    const slope = { axes, factors: axes.map((axis) => slopes[axis]), constant: I.ZERO };
    const constant = I.subtract(
      value,
      rangeOfRow(slope, (axis) => at[axis]),
    );
    sum.add({ ...slope, constant }, weight);
  }
  const linear = sum.row;
  return isFiniteRow(linear) ? { linear, atoms: form.atoms, curved: [] } : undefined;
}
