/**
 * Shor's relaxation of a quadratic job: y yᵀ, for y = (1, x), becomes any semidefinite Y with Y₀₀ = 1. Only the variables
 * that are in some product go into Y. Linear equalities are solved beforehand, so that they bind the products too.
 */

import { fold, type Node, reachable } from "../../expression/node.ts";
import { type Constraint, NO_AXES, type Problem, type Variable } from "../../job/problem.ts";
import { packed, packedLength } from "../../linalg/symmetric.ts";
import { EPS } from "../../linalg/vectors.ts";
import {
  accumulate,
  factorsOf,
  isProduct,
  linearKey,
  type Polynomial,
  polynomialsOf,
  separated,
} from "./polynomials.ts";

export interface Lifted {
  readonly problem: Problem;
  /** The side of Y, whose lower triangle starts the lifted point. */
  readonly side: number;
  /** For each of its constraints, the job's that it comes from, or −1. */
  readonly origins: readonly number[];
  /** The job's x for a vector y in the place of Y's first column, and the rest of a lifted point. */
  recover(y: ArrayLike<number>, point: Float64Array): Float64Array;
}

/** A polynomial with up to so many terms in Y is written entry by entry, and not as a whole matrix. */
const FEW_TERMS = 4;
/** Products of linear inequalities are left out if there would be more. */
const MOST_PRODUCTS = 600;

const ordinary = (piece: Node, equality = false): Constraint => ({
  name: "lifting",
  family: [],
  set: NO_AXES,
  pieces: [piece],
  equality,
  internal: true,
});
const isLinear = ({ set, pieces }: Constraint): boolean =>
  !set.names.length && pieces.every(({ degree }) => degree === 1);

/** The bounds as constraints, and (x − lower)(x − upper) ≤ 0, without which nothing would hold x² down in a box. */
function boundsOf({ graph, lower, upper }: Problem, squared: ReadonlySet<number>): Constraint[] {
  return Array.from(lower).flatMap((low, j) => {
    const [x, high] = [graph.variable(j), upper[j]];
    const [below, above] = [graph.sub(graph.constant(low), x), graph.sub(x, graph.constant(high))];
    if (low === high) return [ordinary(above, true)];
    const sides = [...(low > -Infinity ? [below] : []), ...(high < Infinity ? [above] : [])];
    // In this form it has the units of x, like the tolerance. It implies both bounds.
    const secant = sides.length === 2 && squared.has(j) && graph.scale(-1 / (high - low), graph.mul(below, above));
    return [...sides, ...(secant ? [secant] : [])].map((piece) => ordinary(piece));
  });
}

/** The product of any two linear inequalities. */
function productsOf({ graph }: Problem, constraints: readonly Constraint[]): Constraint[] {
  const sides = constraints.filter((one) => isLinear(one) && !one.equality).flatMap(({ pieces }) => pieces);
  if (packedLength(sides.length - 1) > MOST_PRODUCTS) return [];
  return sides.flatMap((a, k) => sides.slice(0, k).map((b) => ordinary(graph.scale(-1, graph.mul(a, b)))));
}

/** Gauss–Jordan elimination: some variables as affine functions of the others, and the equalities that this uses up. */
function eliminate(equalities: readonly Constraint[], squared: ReadonlySet<number>) {
  const replaced = new Map<number, Polynomial>();
  const used = new Set<Constraint>();
  const largest = (terms: Polynomial): number =>
    [...terms].reduce((most, [key, value]) => Math.max(most, key && Math.abs(value)), 0);
  for (const equality of equalities) {
    const [written] = polynomialsOf(equality.pieces);
    const [terms] = polynomialsOf(equality.pieces, replaced);
    const most = largest(terms);
    if (!(most > 1e4 * EPS * largest(written))) {
      // What is left of a dependent equality is its constant. Unless that is round-off, the solver is to find it infeasible.
      if (Math.abs(terms.get(0) ?? 0) <= 1e4 * EPS * Math.abs(written.get(0) ?? 0)) used.add(equality);
      continue;
    }
    // A variable that is in no product is the better pivot, as it leaves Y as it is.
    const merit = ([key, value]: [number, number]): number =>
      key && Math.abs(value) * (squared.has(factorsOf(key)[0] - 1) ? 1 : 1e3);
    const [key, pivot] = [...terms].reduce((best, one) => (merit(one) > merit(best) ? one : best));
    const solved = accumulate(new Map(), -1 / pivot, terms);
    solved.delete(key);
    for (const other of replaced.values())
      if (other.has(key)) accumulate(other, other.get(key) as number, solved).delete(key);
    replaced.set(factorsOf(key)[0] - 1, solved);
    used.add(equality);
  }
  return { replaced, used };
}

/** The same substitutions and one for each other variable, in terms of the distances from `centre`. */
function about(centre: Float64Array, replaced: ReadonlyMap<number, Polynomial>): Map<number, Polynomial> {
  const shifted = (terms: Polynomial): Polynomial => {
    const there = [...terms].reduce((sum, [key, value]) => sum + value * (key ? centre[factorsOf(key)[0] - 1] : 1), 0);
    return new Map(terms).set(0, there);
  };
  return new Map(Array.from(centre, (_, j) => [j, shifted(replaced.get(j) ?? new Map([[linearKey(j), 1]]))]));
}

/** The positions of the variables that are multiplied by a variable. */
function squaredIn(polynomials: readonly Polynomial[]): Set<number> {
  const squared = new Set<number>();
  for (const terms of polynomials) {
    for (const [key, value] of terms) {
      const [i, j] = factorsOf(key);
      if (j > 0 && value !== 0) squared.add(i - 1).add(j - 1);
    }
  }
  return squared;
}

const isPart = (node: Node): boolean => node.indices === 0 || node.degree === 0;

/** The largest expressions in x alone, below the roots. */
function partsBelow(roots: readonly Node[]): Node[] {
  return reachable(roots, isPart).filter((node) => isPart(node) && node.degree > 0);
}

/**
 * `strengthened` adds the products of the linear inequalities; undefined if that adds nothing. With a `centre`, y is
 * (1, x − centre), which is the same relaxation with smaller numbers in Y.
 */
export function lift(problem: Problem, strengthened: boolean, centre?: Float64Array): Lifted | undefined {
  const { graph, size } = problem;
  const own = problem.constraints.map((constraint) => ({ ...constraint, pieces: separated(graph, constraint.pieces) }));
  const rootsOf = (all: readonly Constraint[]): Node[] => [problem.objective, ...all.flatMap(({ pieces }) => pieces)];
  const factors = reachable(reachable(rootsOf(own)).filter(isProduct));
  const written = new Set(factors.filter(({ op }) => op === "variable").map(({ value }) => value));
  const stated = [...own, ...boundsOf(problem, written)];
  const products = strengthened ? productsOf(problem, stated) : [];
  if (strengthened && !products.length) return undefined;
  const { replaced, used } = eliminate(
    stated.filter((one) => one.equality && isLinear(one)),
    written,
  );
  const constraints = [...stated.filter((one) => !used.has(one)), ...products];
  const parts = partsBelow(rootsOf(constraints));
  const polynomials = polynomialsOf(parts, centre ? about(centre, replaced) : replaced);

  const squared = squaredIn(polynomials);
  const side = squared.size + 1;
  const area = packedLength(side);
  const kept = Array.from({ length: size }, (_, j) => j).filter((j) => !replaced.has(j));
  const [inside, outside] = [kept.filter((j) => squared.has(j)), kept.filter((j) => !squared.has(j))];
  const lineOf = new Map([[0, 0], ...inside.map((j, k): [number, number] => [j + 1, k + 1])]);
  const placeOf = new Map(outside.map((j, k) => [linearKey(j), area + k]));

  const linearised = (terms: Polynomial): Node => {
    const entries = [...terms]
      .filter(([key, value]) => key !== 0 && value !== 0)
      .map(([key, value]) => {
        const [i, j] = factorsOf(key).map((line) => lineOf.get(line) as number);
        return { position: placeOf.get(key) ?? packed(i, j), value };
      });
    const inMatrix = entries.filter(({ position }) => position < area);
    const whole = inMatrix.length > FEW_TERMS;
    const weights = new Float64Array(whole ? area : 0);
    if (whole) for (const { position, value } of inMatrix) weights[position] = value;
    const single = entries.filter(({ position }) => !whole || position >= area);
    const rest = [graph.constant(terms.get(0) ?? 0), ...(whole ? [graph.form(0, weights)] : [])];
    return graph.sum(
      [...single.map(({ position }) => graph.variable(position)), ...rest],
      [...single.map(({ value }) => value), 1, 1],
    );
  };
  const linear = new Map(parts.map((part, k) => [part, linearised(polynomials[k])]));
  const rewrite = (roots: readonly Node[]): Node[] =>
    fold<Node>(roots, (node, args) => (isPart(node) ? (linear.get(node) ?? node) : graph.like(node, args)), isPart);

  const [objective] = rewrite([problem.objective]);
  const length = area + outside.length;
  const variables: Variable[] = [
    { name: "Y", kind: "psd", shape: [side, side], offset: 0, size: side },
    { name: "linear", kind: "vector", shape: [outside.length], offset: area, size: outside.length },
  ];
  const corner = ordinary(graph.sub(graph.variable(0), graph.constant(1)), true);
  return {
    side,
    origins: constraints.map((one) => (own as Constraint[]).indexOf(one)),
    problem: {
      ...problem,
      variables,
      lifts: [],
      size: length,
      lower: new Float64Array(length).fill(-Infinity),
      upper: new Float64Array(length).fill(Infinity),
      start: new Float64Array(length),
      objective,
      writtenObjective: graph.scale(problem.sense, objective),
      constraints: [...constraints.map((one) => ({ ...one, pieces: rewrite(one.pieces) })), corner],
      convex: true,
    },
    recover(y, point) {
      const x = new Float64Array(size);
      for (const [k, j] of inside.entries()) x[j] = y[k + 1];
      for (const [k, j] of outside.entries()) x[j] = point[area + k];
      if (centre) for (const j of kept) x[j] += centre[j];
      for (const [j, terms] of replaced)
        for (const [key, value] of terms) x[j] += value * (key ? x[factorsOf(key)[0] - 1] : 1);
      return x;
    },
  };
}
