/** Finds the arguments that a `where` cut or an enclosing `ifelse` keeps from being negative, as in √(1 − s² − t²) on a disc. */
import { type Node, reachable } from "../../expression/node.ts";

/** What is known of a node's limited argument wherever the node's value is used. */
export type Guard = "not negative" | "positive";

/** Expressions that are known not to be negative, by their spelling, and whether they are positive. */
type Facts = ReadonlyMap<string, boolean>;

const MOST_TERMS = 64;
const MOST_FACTS = 16;

/** A spelling of a signed sum that does not depend on the order or the grouping of its terms. It does no arithmetic. */
function spelling(terms: [Node, number][]): string {
  const words: string[] = [];
  for (const [node, weight] of terms) {
    const plain = Math.abs(weight) === 1;
    if (plain && node.op === "sum" && terms.length + node.args.length < MOST_TERMS)
      for (const [k, arg] of node.args.entries()) terms.push([arg, weight * node.weights[k]]);
    else if (!plain || node.op !== "constant") words.push(`${weight}*#${node.id}`);
    else if (node.value !== 0) words.push(`${weight * node.value}`);
  }
  return words.sort().join();
}

const difference = (a: Node, b: Node): string =>
  spelling([
    [a, 1],
    [b, -1],
  ]);

/** The argument that must not be negative for the node to have a value: a divisor, or else the first. */
export const limitedArgument = ({ op }: Node): number => Number(op === "div");

const isLimited = ({ op }: Node): boolean => ["sqrt", "log", "log2", "log10", "power", "pow", "div"].includes(op);

function factsFor(user: Node, position: number, facts: Facts): Facts {
  if (user.op !== "select" || position < 2 || user.name === "==" || facts.size >= MOST_FACTS) return facts;
  const [a, b] = user.args;
  const taken = position === 2;
  return new Map(facts).set(taken ? difference(b, a) : difference(a, b), taken === (user.name === "<"));
}

function shared(a: Facts, b: Facts): Facts {
  if (a === b) return a;
  return new Map([...a].filter(([key]) => b.has(key)).map(([key, strict]) => [key, strict && b.get(key) === true]));
}

/** The guarded nodes below `root`, given that it is only asked for where every cut is at most zero. */
export function guardsBelow(root: Node, cuts: readonly Node[]): Map<Node, Guard> {
  const guards = new Map<Node, Guard>();
  if (root.total) return guards;
  const known = new Map<Node, Facts>([[root, new Map(cuts.map((cut) => [spelling([[cut, -1]]), false]))]]);
  for (const node of reachable([root], ({ total }) => total).reverse()) {
    if (node.total) continue;
    const facts = known.get(node) as Facts;
    for (const [position, arg] of node.args.entries()) {
      if (arg.total) continue;
      const here = factsFor(node, position, facts);
      known.set(arg, shared(known.get(arg) ?? here, here));
    }
    if (!facts.size || !isLimited(node)) continue;
    const strict = facts.get(spelling([[node.args[limitedArgument(node)], 1]]));
    if (strict !== undefined) guards.set(node, strict ? "positive" : "not negative");
  }
  return guards;
}
