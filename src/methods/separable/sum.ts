/**
 * Recognises a minimax fit by a sum of like terms a_i · φ(b_i, t), such as exponentials, Gaussians or partial fractions.
 * Each term has amplitudes a_i, in which it is linear, and rates b_i of its own. Any other variable must be linear too.
 */

import { termOf, termsOf } from "../../expression/analysis/terms.ts";
import type { Node } from "../../expression/node.ts";
import { fold, reachable } from "../../expression/node.ts";
import type { Problem } from "../../job/problem.ts";
import { type Minimax, minimaxOf } from "../parts/fits/minimax.ts";

/** Beyond these, building the sum up term by term is too dear for a start. */
const MOST = { variables: 64, constraints: 2000, rates: 3 };

/** Places in x. Those of like terms correspond. */
export interface Summand {
  readonly amplitude: number;
  readonly rates: readonly number[];
}

export interface LikeSum extends Minimax {
  readonly terms: readonly Summand[];
  /** The variables of the fit that belong to no term. */
  readonly linear: readonly number[];
}

const isConstant = ({ degree }: Node): boolean => degree === 0;

const variablesIn = (nodes: readonly Node[]): number[] =>
  reachable(nodes, isConstant)
    .flatMap(({ op, value }) => (op === "variable" ? [value] : []))
    .sort((a, b) => a - b);

/** Whether the node is the variable times something that is free of it. */
function isMultipleOf(root: Node, variable: number): boolean {
  const degreeIn = ({ op, value }: Node, args: number[]): number => {
    if (op === "variable") return Number(value === variable);
    if (args.every((degree) => degree === 0)) return 0;
    if (op === "mul") return args[0] + args[1];
    return (op === "div" && args[1] === 0) || (op === "sum" && args.length === 1) ? args[0] : Infinity;
  };
  return fold([root], degreeIn, isConstant)[0] === 1;
}

/** Numbers the shapes of terms: two have the same if they differ only in their variables. */
function shapeOf(core: Node, variables: readonly number[], known: Map<string, number>): number {
  const visit = (node: Node, args: number[]): number => {
    const { op, value, weights, id } = node;
    const own = op === "variable" ? variables.indexOf(value) : `${value} ${Array.from(weights)}`;
    const key = isConstant(node) ? `${id}` : `${op} ${own} ${op === "mul" ? args.toSorted() : args}`;
    if (!known.has(key)) known.set(key, known.size);
    return known.get(key) as number;
  };
  return fold([core], visit, isConstant)[0];
}

export function likeSumOf(problem: Problem): LikeSum | undefined {
  const { size, constraints } = problem;
  const minimax = size <= MOST.variables && constraints.length <= MOST.constraints && minimaxOf(problem);
  if (!minimax) return undefined;
  const terms = new Map<number, Summand>();
  const linear = new Set<number>();
  const shapes = new Map<string, number>();
  for (const piece of constraints.flatMap(({ pieces }) => pieces)) {
    const cores = termsOf(termOf(piece), isConstant)?.map(({ core }) => core);
    if (!cores) return undefined;
    const curved = new Set<number>();
    for (const core of cores.filter(({ degree }) => degree > 1)) {
      const variables = variablesIn([core]);
      const amplitude = variables.find((j) => isMultipleOf(core, j));
      const rates = variables.filter((j) => j !== amplitude);
      if (amplitude === undefined || `${terms.get(amplitude)?.rates ?? rates}` !== `${rates}`) return undefined;
      terms.set(amplitude, { amplitude, rates });
      curved.add(shapeOf(core, [amplitude, ...rates], shapes));
    }
    if (curved.size > 1) return undefined;
    const flat = variablesIn(cores.filter(({ degree }) => degree === 1));
    if (flat.includes(minimax.error)) for (const j of flat) linear.add(j);
  }
  const found = [...terms.values()].sort((a, b) => a.amplitude - b.amplitude);
  const others = [...linear].filter((j) => !terms.has(j));
  const all = [...others, ...found.flatMap(({ amplitude, rates }) => [amplitude, ...rates])];
  const alike = found.every(({ rates }) => rates.length === found[0].rates.length && rates.length <= MOST.rates);
  if (found.length < 2 || !alike || !linear.has(minimax.error) || new Set(all).size < all.length) return undefined;
  return { ...minimax, terms: found, linear: others.filter((j) => j !== minimax.error) };
}
