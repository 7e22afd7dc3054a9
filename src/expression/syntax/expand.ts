import { grouped } from "../../common/words.ts";
import { fromDecimal } from "../../linalg/wide/decimal.ts";
import {
  asPlain,
  describeShape,
  entry,
  entryCount,
  isArray,
  numberOf,
  type Scalar,
  toNode,
  type Value,
} from "../arrays.ts";
import type { Comparison } from "../functions/operators.ts";
import { power } from "../functions/operators.ts";
import type { Graph } from "../graph.ts";
import { LIMITS } from "../limits.ts";
import type { Node } from "../node.ts";
import { BUILTINS, FOREIGN_NAMES, FUNCTION_NAMES, REDUCTIONS } from "./calls.ts";
import type { Range, Syntax } from "./parser.ts";
import { didYouMean } from "./suggest.ts";
import { Sum } from "./sum.ts";
import { ExpressionError } from "./tokens.ts";
import { hasEqualTurns } from "./turns.ts";

type Of<Kind extends Syntax["kind"]> = Syntax & { kind: Kind };
type Chain = Extract<Syntax, { operators: unknown }>;

/** The steps charged for an operation on plain numbers, which looks nothing up in the graph and leaves nothing in it. */
const ARITHMETIC_STEPS = 1 / 4;

/** What names mean where an expression stands. */
export interface Scope {
  /** Raises an ExpressionError for a name that has no meaning here. */
  value(name: string, at: number): Value;
  has(name: string): boolean;
}

/** Writes out sums, subscripts and calls as nodes of one graph. Constant parts stay plain numbers. */
export class Expander {
  readonly graph: Graph;
  /** The job's own functions: the name in expressions, and the name in the graph. */
  private readonly userFunctions: ReadonlyMap<string, string>;
  /** The results of `dot`, `quad` and `trace`, which the members of a family ask for again and again. */
  private readonly products = new Map<string, Scalar>();
  private counters = new Map<string, number>();
  private scope!: Scope;
  private steps = 0;

  constructor(graph: Graph, userFunctions: ReadonlyMap<string, string>) {
    this.graph = graph;
    this.userFunctions = userFunctions;
  }

  /** Runs `work` with the names of `scope` and no counters. A scope may call this again for a definition. */
  within<T>(scope: Scope, work: () => T): T {
    const outer = [this.scope, this.counters] as const;
    [this.scope, this.counters] = [scope, new Map()];
    try {
      return work();
    } finally {
      [this.scope, this.counters] = outer;
    }
  }

  get counterNames(): Iterable<string> {
    return this.counters.keys();
  }

  spend(steps: number, at: number): void {
    this.steps += steps;
    if (this.steps > LIMITS.steps || this.graph.size > LIMITS.nodes) this.refuse(at);
  }

  private refuse(at: number): never {
    const limit =
      this.graph.size <= LIMITS.nodes
        ? `${grouped(LIMITS.steps)} terms`
        : `${grouped(LIMITS.nodes)} distinct operations`;
    throw new ExpressionError(`written out, the job is too large: it passes the limit of ${limit}`, at);
  }

  value(syntax: Syntax): Value {
    const value = this.compute(syntax);
    this.spend(typeof value === "number" ? ARITHMETIC_STEPS : 1, syntax.at);
    return isArray(value) ? value : asPlain(this.graph, value);
  }

  scalar(syntax: Syntax, value: Value = this.value(syntax)): Scalar {
    if (!isArray(value)) return value;
    const what = "name" in syntax ? `"${syntax.name}"` : "this";
    throw new ExpressionError(
      `expected a number, but ${what} is ${describeShape(value)}`,
      syntax.at,
      "pick an entry with [ ], or use dot, quad or trace",
    );
  }

  node(syntax: Syntax): Node {
    return toNode(this.graph, this.scalar(syntax));
  }

  whole(syntax: Syntax, what: string): number {
    const value = numberOf(this.scalar(syntax));
    if (value === undefined)
      throw new ExpressionError(
        `${what} must be constant: it cannot depend on a variable or a continuous index`,
        syntax.at,
      );
    const nearest = Math.round(value);
    if (Math.abs(value - nearest) <= 1e-9 && Math.abs(value) < 2 ** 52) return nearest;
    throw new ExpressionError(`${what} must be a whole number, but it is ${value}`, syntax.at);
  }

  range({ from, to }: Range): [number, number] {
    return [this.whole(from, "the start of a range"), this.whole(to, "the end of a range")];
  }

  private compute(syntax: Syntax): Value {
    const { graph } = this;
    switch (syntax.kind) {
      case "number":
        return graph.precise ? graph.wide(fromDecimal(syntax.text)) : syntax.value;
      case "name":
        return this.lookUp(syntax);
      case "subscript":
        return this.subscript(syntax);
      case "call":
        return this.call(syntax);
      case "negate":
        return new Sum().add(this.scalar(syntax.parts[0]), -1).total(graph);
      case "power": {
        const a = this.scalar(syntax.parts[0]);
        const b = this.scalar(syntax.parts[1]);
        return typeof a === "number" && typeof b === "number" && b !== 0 && !graph.precise
          ? power(a, b)
          : graph.pow(toNode(graph, a), toNode(graph, b));
      }
      case "add": {
        const { parts, operators } = syntax;
        const sum = new Sum();
        for (let k = 0; k < parts.length; k++) this.addTo(sum, parts[k], k && operators[k - 1].text === "-" ? -1 : 1);
        return sum.total(graph);
      }
      case "multiply":
        return this.leadingProduct(syntax, syntax.parts.length);
      case "compare":
        throw new ExpressionError(
          "a comparison has no value here",
          syntax.operators[0].start,
          "to choose between values, write ifelse(a < b, p, q)",
        );
    }
  }

  private lookUp({ name, at }: { name: string; at: number }): Value {
    return this.counters.get(name) ?? this.scope.value(name, at);
  }

  /** A constant factor becomes the term's weight at once, so that a linear sum costs no node for each term. */
  private addTo(sum: Sum, syntax: Syntax, sign: number): void {
    if (syntax.kind !== "multiply" || syntax.operators[syntax.operators.length - 1].text !== "*") {
      sum.add(this.scalar(syntax), sign);
      return;
    }
    const last = syntax.parts.length - 1;
    this.addProduct(sum, this.leadingProduct(syntax, last), this.scalar(syntax.parts[last]), sign);
  }

  private addProduct(sum: Sum, a: Scalar, b: Scalar, sign: number): void {
    const factor = typeof a === "number" ? a : b;
    if (typeof a !== typeof b && Number.isFinite(factor)) sum.add(factor === a ? b : a, sign * (factor as number));
    else sum.add(this.product(a, b), sign);
  }

  /** Adds a term of three factors or more. A variable times several numbers costs no node either. */
  private addChain(sum: Sum, { parts, operators }: Chain): void {
    const factors = parts.map((part) => this.scalar(part));
    const divides = (k: number): boolean => k > 0 && operators[k - 1].text === "/";
    if (!this.graph.precise && sum.addMultiple(factors, divides)) return;
    const last = factors.length - 1;
    const leading = factors.slice(0, last).reduce((so, factor, k) => this.product(so, factor, divides(k)));
    if (divides(last)) sum.add(this.product(leading, factors[last], true), 1);
    else this.addProduct(sum, leading, factors[last], 1);
  }

  /** The product of the first `count` factors, taken from the left. */
  private leadingProduct({ parts, operators }: Chain, count: number): Scalar {
    let result = this.scalar(parts[0]);
    for (let k = 1; k < count; k++) result = this.product(result, this.scalar(parts[k]), operators[k - 1].text === "/");
    return result;
  }

  private product(a: Scalar, b: Scalar, divide = false): Scalar {
    const { graph } = this;
    if (typeof a === "number" && typeof b === "number" && !graph.precise) return divide ? a / b : a * b;
    if (divide) return graph.div(toNode(graph, a), toNode(graph, b));
    if (typeof a === "number" && Number.isFinite(a)) return graph.scale(a, toNode(graph, b));
    return graph.mul(toNode(graph, a), toNode(graph, b));
  }

  private subscript(syntax: Of<"subscript">): Value {
    const { name, parts, at } = syntax;
    const array = this.lookUp(syntax);
    const rank = isArray(array) ? array.shape.length : 0;
    if (!isArray(array) || parts.length > rank || (array.kind === "psd" && parts.length < 2)) {
      const allowed = rank === 0 ? "no subscript" : rank === 1 ? "1 subscript" : `${rank} subscripts`;
      throw new ExpressionError(`"${name}" is ${describeShape(array)}, so it takes ${allowed}`, at);
    }
    let position = 0;
    for (let axis = 0; axis < parts.length; axis++) {
      const k = this.whole(parts[axis], "a subscript");
      const side = array.shape[axis];
      if (k < 1 || k > side) {
        const hint = k === 0 ? `subscripts start at 1, so the first entry is ${name}[1]` : undefined;
        throw new ExpressionError(`the subscript ${k} of "${name}" is outside 1 to ${side}`, parts[axis].at, hint);
      }
      position = position * side + k - 1;
    }
    if (parts.length === rank) return entry(this.graph, array, position);
    const shape = array.shape.slice(parts.length);
    return { ...array, shape, offset: array.offset + position * entryCount(shape) };
  }

  private call(syntax: Of<"call">): Scalar {
    const { name, parts, at, clauses } = syntax;
    const builtin = BUILTINS.get(name);
    if (!builtin && REDUCTIONS.includes(name)) return this.reduce(syntax);
    if (clauses.length)
      throw new ExpressionError(`"for" belongs in sum, prod, min or max, not in ${name}`, clauses[0].at);
    if (name === "ifelse") return this.choose(syntax);
    const own = this.userFunctions.get(name);
    if (own)
      return this.graph.call(
        own,
        parts.map((part) => this.node(part)),
      );
    if (!builtin) {
      if (this.counters.has(name) || this.scope.has(name)) {
        throw new ExpressionError(
          `"${name}" is not a function`,
          at,
          `for an entry write ${name}[…], and to multiply write ${name}*(…)`,
        );
      }
      const hint = (): string | undefined =>
        FOREIGN_NAMES.get(name) ?? didYouMean(name, [...FUNCTION_NAMES, ...this.userFunctions.keys()]);
      throw new ExpressionError(`unknown function "${name}"`, at, hint);
    }
    this.requireArguments(syntax, builtin.parameters);
    const args = parts.map((part) => this.value(part));
    const [a, b = 0] = args;
    const plain =
      typeof a === "number" && typeof b === "number" && !this.graph.precise ? builtin.ofNumbers?.(a, b) : undefined;
    if (plain !== undefined) return plain;
    const key = args.every(isArray)
      ? `${name}${args.map((one) => ` ${one.name} ${one.offset} ${one.shape.length}`)}`
      : "";
    if (key) this.spend(8, at);
    const known = this.products.get(key);
    if (known !== undefined) return known;
    const result = builtin.apply({
      graph: this.graph,
      args,
      scalar: (k) => this.scalar(parts[k], args[k]),
      spend: (steps) => this.spend(steps, at),
      fail(message, k) {
        throw new ExpressionError(`${name}: ${message}`, parts[k].at);
      },
    });
    if (key) this.products.set(key, result);
    return result;
  }

  private requireArguments({ name, parts, at }: Of<"call">, parameters: readonly string[]): void {
    if (parts.length === parameters.length) return;
    const hint = parts.length > parameters.length ? "if a comma is a decimal comma, write a point" : undefined;
    const count = parameters.length === 1 ? "1 argument" : `${parameters.length} arguments`;
    throw new ExpressionError(`${name}(${parameters.join(", ")}) takes ${count}, but has ${parts.length}`, at, hint);
  }

  private choose(syntax: Of<"call">): Scalar {
    this.requireArguments(syntax, ["a < b", "p", "q"]);
    const [condition, yes, no] = syntax.parts;
    if (condition.kind !== "compare" || condition.parts.length !== 2) {
      throw new ExpressionError("ifelse starts with one comparison, such as t < 0", condition.at);
    }
    const { text } = condition.operators[0];
    const sides = condition.parts.map((part) => this.node(part));
    const [a, b] = text[0] === ">" ? sides.reverse() : sides;
    const select = (p: Node, q: Node): Node => this.graph.select(a, text.replace(">", "<") as Comparison, b, p, q);
    if (a.op !== "constant" || b.op !== "constant") return select(this.node(yes), this.node(no));
    // The branch not taken is not read: it may hold a subscript that is out of range.
    const taken = select(this.graph.constant(1), this.graph.constant(0)).value;
    return Number.isNaN(taken) ? NaN : this.scalar(taken ? yes : no);
  }

  private reduce(call: Of<"call">): Scalar {
    const { name, parts, clauses, at } = call;
    const extreme = name === "min" || name === "max";
    if (clauses.length ? parts.length !== 1 : !extreme || parts.length < 2) {
      throw new ExpressionError(`write ${extreme ? `${name}(a, b, …) or ` : ""}${name}(term for i in a:b)`, at);
    }
    const [body] = parts;
    if (name === "sum") {
      const sum = new Sum();
      const chained = body.kind === "multiply" && body.parts.length > 2;
      this.repeat(call, () => (chained ? this.addChain(sum, body) : this.addTo(sum, body, 1)));
      return sum.total(this.graph);
    }
    if (name === "prod") {
      let result: Scalar = 1;
      this.repeat(call, () => {
        result = this.product(result, this.scalar(body));
      });
      return result;
    }
    const options = clauses.length ? [] : parts.map((part) => this.node(part));
    if (clauses.length) this.repeat(call, () => options.push(this.node(body)));
    if (!options.length) throw new ExpressionError(`${name} of an empty range has no value`, at);
    return this.graph.extreme(name as "min" | "max", options);
  }

  /** Runs `body` for each value of the counters. */
  private repeat(call: Of<"call">, body: () => void, depth = 0): void {
    const { clauses } = call;
    const clause = clauses[depth];
    const [from, to] = this.range(clause);
    this.spend(Math.max(0, to - from + 1), clause.to.at);
    const shadowed = this.counters.get(clause.name);
    for (let k = from; k <= to; k++) {
      this.counters.set(clause.name, k);
      const before = this.steps;
      if (depth + 1 < clauses.length) this.repeat(call, body, depth + 1);
      else body();
      // The first turn may work out definitions, so the second tells what the rest will cost. Half of that is sure.
      const ahead = k === from + 1 ? ((to - k) * (this.steps - before)) / 2 : 0;
      if (this.steps + ahead > LIMITS.steps && hasEqualTurns(call, depth)) this.refuse(clause.to.at);
    }
    if (shadowed === undefined) this.counters.delete(clause.name);
    else this.counters.set(clause.name, shadowed);
  }
}
