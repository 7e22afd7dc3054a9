/** What each name of a job means, and the reading of expressions that use them. */
import type { Scalar } from "../expression/arrays.ts";
import { entryCount, isArray, numberOf, type Value, written } from "../expression/arrays.ts";
import { Graph } from "../expression/graph.ts";
import type { Node } from "../expression/node.ts";
import { Expander, type Scope } from "../expression/syntax/expand.ts";
import { freeNames, Parser, type Syntax } from "../expression/syntax/parser.ts";
import { adviceOnName } from "../expression/syntax/suggest.ts";
import { canonicalName, ExpressionError, plainNumber } from "../expression/syntax/tokens.ts";
import * as W from "../linalg/wide/wide.ts";
import type { Field, Member } from "./field.ts";
import type { Table } from "./table.ts";

/** The values of one constraint's counters and indices. */
export type Locals = ReadonlyMap<string, number | Node>;
export const NO_LOCALS: Locals = new Map();

type Role = "a parameter" | "a variable" | "a definition";

interface Definition {
  readonly field: Field;
  readonly syntax: Syntax;
  readonly uses: readonly Definition[];
  /** The counters and indices on which its value depends, through other definitions too. */
  readonly locals: readonly string[];
  /** By the values of those. A fault is kept until the definition is used, which a branch not taken never does. */
  readonly known: Map<string, Value | DefinitionFault>;
}

/** A fault in the text of a definition, on its way out through the expression that uses it. */
class DefinitionFault {
  readonly field: Field;
  readonly fault: ExpressionError;

  constructor(field: Field, fault: ExpressionError) {
    this.field = field;
    this.fault = fault;
  }
}

const MOST_LOCALS = 32;
const MOST_WARNINGS = 10;
/** The steps charged for a fault that is kept, as raising it takes about so long. */
const FAULT_STEPS = 400;

export class Names {
  readonly graph: Graph;
  readonly parser = new Parser();
  readonly expander: Expander;
  /** Finding a line in a large file takes time, so these are worded only once the job is accepted. */
  readonly warnings: (() => string)[] = [];
  private readonly roles = new Map<string, Role>();
  private readonly values = new Map<string, Value>();
  private readonly definitions = new Map<string, Definition>();

  constructor(userFunctions: ReadonlyMap<string, string>, precise = false) {
    this.graph = new Graph(precise);
    this.values.set("pi", precise ? this.graph.wide(W.PI) : Math.PI);
    this.expander = new Expander(this.graph, userFunctions);
  }

  warn(field: Field, reason: string | (() => string), position?: number): void {
    if (this.warnings.length < MOST_WARNINGS)
      this.warnings.push(() => field.warning(typeof reason === "string" ? reason : reason(), position));
  }

  /** Counts work for a field against the job's limit. */
  spend(field: Field, steps: number): void {
    field.guard(() => this.expander.spend(steps, 0));
  }

  /** Raises an error if the name has a meaning already. */
  requireFree(name: string, { key }: Member): void {
    const role = name === "pi" ? "the constant π" : this.roles.get(name);
    if (role) throw key.error(`"${name}" is already ${role}`, "give one of them another name");
  }

  /** All names are declared before any is given a value, so that a use that comes too early is told from a slip. */
  declare(members: ReadonlyMap<string, Member>, role: Role): void {
    for (const [name, member] of members) {
      this.requireFree(name, member);
      this.roles.set(name, role);
    }
  }

  assign(name: string, value: Value): void {
    this.values.set(name, value);
  }

  define(name: string, field: Field): void {
    const syntax = this.parse(field);
    const uses: Definition[] = [];
    const locals = new Set<string>();
    for (const [used, at] of freeNames(syntax)) {
      const earlier = this.definitions.get(used);
      if (earlier) uses.push(earlier);
      else if (this.roles.get(used) === "a definition") field.guard(() => this.lookUp(used, at, NO_LOCALS));
      for (const local of earlier?.locals ?? (this.values.has(used) ? [] : [used])) locals.add(local);
      if (locals.size > MOST_LOCALS) {
        throw field.error(
          `with "${used}", this passes the limit of ${MOST_LOCALS} indices and unknown names`,
          undefined,
          at,
        );
      }
    }
    this.definitions.set(name, { field, syntax, uses, locals: [...locals], known: new Map() });
  }

  /** The counters, indices and unknown names on which an expression depends, through definitions too. */
  localsOf(syntax: Syntax): string[] {
    const through = (name: string): readonly string[] =>
      this.definitions.get(name)?.locals ?? (this.values.has(name) ? [] : [name]);
    return [...new Set([...freeNames(syntax)].flatMap(([name]) => through(name)))];
  }

  parse(field: Field, wanted = "an expression in quotes"): Syntax {
    const syntax = field.guard(() => this.parser.expression(field.text(wanted)));
    const { doubt } = this.parser;
    if (doubt) this.warn(field, doubt.reason, doubt.offset);
    return syntax;
  }

  /** Writes out an expression of `field`. */
  expand<T>(field: Field, locals: Locals, work: (expander: Expander) => T): T {
    try {
      return field.guard(() => this.expander.within(this.scope(locals), () => work(this.expander)));
    } catch (error) {
      if (!(error instanceof DefinitionFault)) throw error;
      const { message, suggestion, offset } = error.fault;
      throw error.field.error(`${message} (as used by ${field.path})`, suggestion, offset);
    }
  }

  /** The value of a number or of a constant expression. `syntax` saves reading the text again. */
  constant(field: Field, locals = NO_LOCALS, syntax?: Syntax): number {
    const { json } = field;
    let value = json.kind === "number" ? json.value : json.kind === "text" ? plainNumber(json.value) : NaN;
    if (json.kind !== "number" && Number.isNaN(value)) {
      const parsed = syntax ?? this.parse(field, "a number or a constant expression");
      const found = this.expand(field, locals, (expander) => expander.scalar(parsed));
      if (typeof found !== "number" && found.op !== "constant") {
        if (found.indices)
          throw field.error("this must be constant, but it depends on an index", 'cut the box down with "where"');
        throw field.error(
          `this must be constant, but it ${found.degree ? "depends on a variable" : "calls a function of the job"}`,
        );
      }
      value = numberOf(found) as number;
    }
    if (Number.isFinite(value)) return value;
    throw field.error(
      Number.isNaN(value) ? "this value is undefined (NaN)" : `this must be finite, but it is ${value}`,
    );
  }

  /** The same for a field that has passed as a constant, with all its digits in extended precision. */
  exactly(field: Field, value: number): Scalar {
    if (!this.graph.precise || field.json.kind !== "text") return written(this.graph, value);
    const syntax = this.parse(field);
    return this.expand(field, NO_LOCALS, (expander) => expander.scalar(syntax));
  }

  /** The entries of the vector or matrix parameter whose name is all that the field holds, if it is such a field. */
  table({ json }: Field): Table | undefined {
    const value = json.kind === "text" ? this.values.get(canonicalName(json.value.trim())) : undefined;
    if (value === undefined || !isArray(value) || !value.data) return undefined;
    const { shape, offset, data } = value;
    return { shape, data: data.subarray(offset, offset + entryCount(shape)) };
  }

  private scope(locals: Locals): Scope {
    return {
      value: (name, at) => this.lookUp(name, at, locals),
      has: (name) => locals.has(name) || this.roles.has(name) || this.values.has(name),
    };
  }

  private lookUp(name: string, at: number, locals: Locals): Value {
    const value = locals.get(name) ?? this.values.get(name);
    if (value !== undefined) return value;
    const definition = this.definitions.get(name);
    if (definition) return this.valueOf(definition, locals, at);
    const role = this.roles.get(name);
    if (role) {
      const order = "parameters come first, then variables, then definitions, and each may use only those above it";
      throw new ExpressionError(`"${name}" is ${role} that has no value yet at this place`, at, order);
    }
    const known = [...this.expander.counterNames, ...locals.keys(), "pi"];
    throw new ExpressionError(`unknown name "${name}"`, at, () => adviceOnName(name, [...known, ...this.roles.keys()]));
  }

  /** Works out the definitions that it uses first, with a stack, so that a long chain of them does not recurse. */
  private valueOf(wanted: Definition, locals: Locals, at: number): Value {
    const keyOf = (definition: Definition): string => {
      let key = "";
      for (const name of definition.locals) {
        const value = locals.get(name);
        key += typeof value === "object" ? `t${value.id},` : `${value},`;
      }
      return key;
    };
    this.expander.spend(2 * wanted.locals.length, at);
    const isKnown = (definition: Definition): boolean => definition.known.has(keyOf(definition));
    for (const open = [wanted]; open.length; ) {
      const definition = open[open.length - 1];
      const done = isKnown(definition);
      const missing = done ? [] : definition.uses.filter((used) => !isKnown(used));
      for (const used of missing) open.push(used);
      if (missing.length) continue;
      open.pop();
      if (!done) definition.known.set(keyOf(definition), this.attempt(definition, locals));
    }
    const value = wanted.known.get(keyOf(wanted)) as Value | DefinitionFault;
    if (value instanceof DefinitionFault) throw value;
    return value;
  }

  private attempt({ field, syntax, uses, locals: needed }: Definition, locals: Locals): Value | DefinitionFault {
    const { expander } = this;
    this.spend(field, (uses.length + 4) * (needed.length + 1));
    try {
      return expander.within(this.scope(locals), () => expander.value(syntax));
    } catch (error) {
      if (!(error instanceof ExpressionError || error instanceof DefinitionFault)) throw error;
      this.spend(field, FAULT_STEPS);
      return error instanceof ExpressionError ? new DefinitionFault(field, error) : error;
    }
  }
}
