/** A job after it has been read and checked: minimise `objective` over x, subject to bounds and constraints. */

import { memoised } from "../common/memo.ts";
import type { Graph } from "../expression/graph.ts";
import { isMatrixName } from "../expression/matrix-functions.ts";
import type { Node } from "../expression/node.ts";
import { reachable } from "../expression/node.ts";

export interface Variable {
  readonly name: string;
  /** Only `psd` is held in a cone. To a solver, every other kind is a run of free entries of x. */
  readonly kind: "scalar" | "vector" | "matrix" | "symmetric" | "psd";
  /** Its sides: none for a scalar, one for a vector, and rows and columns for a matrix. */
  readonly shape: readonly number[];
  /** Each entry has a real and an imaginary part. */
  readonly complex?: boolean;
  /** Where its entries start in x. `layout.ts` gives their order. */
  readonly offset: number;
  /** The rows of a `psd` matrix. For any other kind, the places that it takes in x. */
  readonly size: number;
  /** If it was rescaled for the solver: the most that 1 stands for in any of its entries. */
  readonly unit?: number;
}

/**
 * The points of a box at which every cut is at most zero. An equation is two opposite cuts, which `kindsOfCuts` finds.
 * An ordinary constraint's set has no axes.
 */
export interface IndexSet {
  readonly names: readonly string[];
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly cuts: readonly Node[];
  /**
   * If any axis has no end: for each, whether it goes on below and above the box. The box then ends at a far point, up
   * to which the constraint can be evaluated.
   */
  readonly unbounded?: readonly (readonly [below: boolean, above: boolean])[];
  /** If any axis was declared logarithmic: for each, whether it was. The search goes by the ends alone. */
  readonly logarithmic?: readonly boolean[];
  /** It has too many axes for a grid, or a vector index without bounds. Its box may be infinite, and may hold no point of it. */
  readonly gridless?: boolean;
  /** Only while a job is read, if the set depends on the variables. The box then holds it for every x. */
  readonly motion?: Motion;
}

/** The lower and the upper end of an axis. One that depends on the variables is an expression. */
export type Ends = readonly (number | Node)[];

/** The ends of every axis of a set, and its cuts that depend on the variables. */
export interface Motion {
  readonly ends: readonly Ends[];
  readonly cuts: readonly Node[];
}

/** How a constraint came from one whose index set depends on the variables. `moving/restate.ts` has the reasons. */
export interface Movement extends Motion, Pick<IndexSet, "logarithmic"> {
  /** The constraint in the job's own indices. So are `cuts`, which here are all of the set's. */
  readonly written: readonly Node[];
  /** Each of those indices, as a function of x and of the coordinates of the constraint's fixed set. */
  readonly places: readonly Node[];
  /** In those coordinates: the cuts that depend on both x and an index, and if there are any, the pieces within them. */
  readonly rims: readonly Node[];
  readonly inside: readonly Node[];
  /** The pieces with no guard at all. */
  readonly bare: readonly Node[];
  /** If a condition on x alone can empty the set: what each piece then is. It is positive while the set is not empty. */
  readonly edge?: Node;
}

export const NO_AXES: IndexSet = { names: [], lower: [], upper: [], cuts: [] };

/** One constraint, or one member of a finite family. */
export interface Constraint {
  /** Several constraints may have been given the same. */
  readonly name: string;
  /** Its position in the job's `constraints`, if that is where it comes from. */
  readonly entry?: number;
  /** The values of the family's counters for this member. */
  readonly family: readonly (readonly [name: string, value: number])[];
  /** Constraints with equal sets share the object. */
  readonly set: IndexSet;
  /** Each must be at most zero over the set. Their largest is the violation, in the job's own units. */
  readonly pieces: readonly Node[];
  /** If the pieces were rescaled for the solver: the violation, in the job's own units, that a value of 1 stands for. */
  readonly unit?: number;
  /** The one piece must be zero. */
  readonly equality: boolean;
  /** It only ties an added variable to its kink or is a row of an identity, and results leave it out. */
  readonly internal: boolean;
  /** An equation for every index is `whole`, with its two sides as pieces. Each `row` is an ordinary equation that it implies. */
  readonly identity?: "whole" | "row";
  /** For one stretch of a long sum of local terms: the constraint over all of its index set. */
  readonly whole?: Constraint;
  /** If the job's index set depends on the variables. `set` and `pieces` state the same constraint without that. */
  readonly movement?: Movement;
}

export interface Problem {
  readonly graph: Graph;
  /** The job's own variables, in the order in which it names them. */
  readonly variables: readonly Variable[];
  /** Variables that were added after those, each for a kink: `x[position]` stands for `original`, which uses none of them. */
  readonly lifts: readonly { readonly position: number; readonly original: Node }[];
  /** The length of x, and of the three arrays below. A matrix's entries have infinite bounds here. */
  readonly size: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Within the bounds. */
  readonly start: Float64Array;
  /** The start was given for this run, so the optimum that is wanted is the one near it. */
  readonly keepsNear?: boolean;
  /** 1 to minimise, −1 to maximise. */
  readonly sense: 1 | -1;
  /** What is minimised: `sense` times the job's objective, with its kinks lifted. */
  readonly objective: Node;
  /** The objective as the job wrote it. */
  readonly writtenObjective: Node;
  readonly constraints: readonly Constraint[];
  /** Composition rules prove the whole problem convex. */
  readonly convex: boolean;
  /** The keys of the job's own functions. */
  readonly functions: readonly string[];
  /** Its index sets have been restated or taken out, so reading the job again would give another problem. */
  readonly restated?: boolean;
  /** The job has no objective, and zero stands in for it. */
  readonly feasibilityOnly?: boolean;
}

/** The highest degree in x of the objective and the constraints: 1 if the problem is linear, Infinity if no polynomial. */
export const degreeOf = ({ objective, constraints }: Problem): number =>
  constraints.reduce(
    (most, { pieces }) => pieces.reduce((all, piece) => Math.max(all, piece.degree), most),
    objective.degree,
  );

/** It has psd variables, or its variables stand in an eigenvalue or a determinant, as they do in a matrix inequality. */
export const hasMatrices = memoised(({ variables, graph, objective, constraints }: Problem): boolean => {
  if (variables.some(({ kind }) => kind === "psd")) return true;
  const roots = graph.hasMatrixFunctions ? [objective, ...constraints.flatMap(({ pieces }) => pieces)] : [];
  return reachable(roots, ({ degree }) => degree <= 1).some(({ op, degree }) => degree > 0 && isMatrixName(op));
});

/** Whether a message about a conflict names it. A row of an identity goes by the identity's name. */
export const isNamed = ({ internal, identity }: Constraint): boolean => !internal || identity !== undefined;

/** The problem without its internal constraints. */
export const asWritten = (problem: Problem): Problem => ({
  ...problem,
  constraints: problem.constraints.filter(({ internal }) => !internal),
});

export const matricesOf = ({ variables }: Problem): Variable[] => variables.filter(({ kind }) => kind === "psd");

/** The entries of x that are the job's own, and come first. */
export const ownSize = ({ size, lifts }: Problem): number => size - lifts.length;
