import { grouped } from "../../common/words.ts";
import { LIMITS } from "../limits.ts";
import { commaHint, twoNumbers } from "./suggest.ts";
import { ExpressionError, type Token, tokenize } from "./tokens.ts";

export interface Range {
  readonly from: Syntax;
  readonly to: Syntax;
}

export interface Clause extends Range {
  readonly name: string;
  readonly at: number;
}

/** An expression as written. `at` is its offset in the text. A `chain` has one operator between each two parts. */
export type Syntax = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number; readonly text: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "subscript"; readonly name: string; readonly parts: readonly Syntax[] }
  | {
      readonly kind: "call";
      readonly name: string;
      readonly parts: readonly Syntax[];
      readonly clauses: readonly Clause[];
    }
  | { readonly kind: "negate" | "power"; readonly parts: readonly Syntax[] }
  | {
      readonly kind: "add" | "multiply" | "compare";
      readonly parts: readonly Syntax[];
      readonly operators: readonly Token[];
    }
);

const OPERATORS = {
  compare: ["<=", ">=", "==", "<", ">"],
  add: ["+", "-"],
  multiply: ["*", "/"],
} as const;

const tooDeep = (at: number): ExpressionError =>
  new ExpressionError(`nesting passes the limit of ${LIMITS.nesting} levels`, at);

/** Reads expressions, and counts their tokens together against the limit for one job. */
export class Parser {
  /** Something in the latest text that has a meaning, but perhaps not the intended one. */
  doubt: { readonly reason: string; readonly offset: number } | undefined;
  private count = 0;
  private depth = 0;
  /** The most counters that nest in one another, in what has been read of the current call. */
  private counters = 0;
  private text = "";
  private tokens = tokenize("");
  private next: Token = { kind: "end", text: "", start: 0, end: 0 };
  private last: Token = this.next;

  expression(text: string): Syntax {
    return this.whole(text, () => this.comparison());
  }

  /** `a:b` */
  range(text: string): Range {
    return this.whole(text, () => this.span());
  }

  private whole<T>(text: string, read: () => T): T {
    this.text = text;
    this.tokens = tokenize(text);
    this.depth = 0;
    this.counters = 0;
    this.doubt = undefined;
    this.take();
    const result = read();
    if (this.next.kind !== "end") throw this.unexpected("an operator or the end");
    return result;
  }

  private take(): Token {
    this.last = this.next;
    this.next = this.tokens.next().value;
    if (++this.count > LIMITS.tokens) {
      throw new ExpressionError(
        `the job's expressions pass the limit of ${grouped(LIMITS.tokens)} tokens`,
        this.next.start,
        "put data in parameters and write sum(…)",
      );
    }
    return this.last;
  }

  private accept(text: string): boolean {
    const found = this.next.text === text;
    if (found) this.take();
    return found;
  }

  private expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  /** The digits that follow, if the next token is a comma with digits hard against it on both sides. */
  private digitsAfterComma(): string | undefined {
    const { last, next } = this;
    if (next.text !== "," || last.end !== next.start || !/^\d+$/.test(last.text)) return undefined;
    return /^\d+/.exec(this.text.slice(next.end, next.end + 40))?.[0];
  }

  private unexpected(wanted: string): ExpressionError {
    const { last, next } = this;
    const endsValue = last.kind === "number" || last.kind === "name" || last.text === ")" || last.text === "]";
    const startsValue = next.kind === "number" || next.kind === "name" || next.text === "(";
    if (endsValue && startsValue && next.text !== "for" && wanted !== '"in"') {
      return new ExpressionError(
        `an operator is missing before "${next.text}"`,
        next.start,
        `to multiply, write ${last.text}*${next.text}`,
      );
    }
    const decimals = this.digitsAfterComma();
    if (decimals) {
      return new ExpressionError("a comma cannot stand in a number", next.start, commaHint(last.text, decimals));
    }
    const found = next.kind === "end" ? "the expression ends" : `found "${next.text}"`;
    return new ExpressionError(`expected ${wanted}, but ${found}`, next.start);
  }

  private chain(kind: keyof typeof OPERATORS, read: () => Syntax): Syntax {
    const parts = [read()];
    const operators: Token[] = [];
    while ((OPERATORS[kind] as readonly string[]).includes(this.next.text)) {
      operators.push(this.take());
      parts.push(read());
    }
    return operators.length ? { kind, parts, operators, at: parts[0].at } : parts[0];
  }

  private comparison(): Syntax {
    return this.chain("compare", () => this.arithmetic());
  }

  private arithmetic(): Syntax {
    return this.chain("add", () => this.chain("multiply", () => this.signed()));
  }

  private signed(): Syntax {
    const at = this.next.start;
    if (++this.depth > LIMITS.nesting) throw tooDeep(at);
    let result: Syntax;
    if (this.accept("-")) result = { kind: "negate", parts: [this.signed()], at };
    else if (this.accept("+")) result = this.signed();
    else {
      result = this.atom();
      if (this.accept("^")) result = { kind: "power", parts: [result, this.signed()], at };
    }
    this.depth--;
    return result;
  }

  private atom(): Syntax {
    const { kind, text, start: at } = this.next;
    if (this.accept("(")) {
      const inner = this.comparison();
      this.expect(")");
      return inner;
    }
    if (kind !== "number" && kind !== "name") throw this.unexpected("a number, a name or (");
    this.take();
    if (kind === "number") {
      if (!Number.isFinite(Number(text)))
        throw new ExpressionError(`${text.slice(0, 40)} is too large for a double`, at);
      return { kind, value: Number(text), text, at };
    }
    if (this.accept("(")) {
      const beside = this.counters;
      this.counters = 0;
      const parts = this.next.text === ")" ? [] : this.list();
      const clauses = this.clauses();
      this.counters = Math.max(beside, this.counters);
      this.expect(")");
      return { kind: "call", name: text, parts, clauses, at };
    }
    const subscripts: Syntax[] = [];
    while (this.accept("[")) {
      for (const part of this.list()) subscripts.push(part);
      this.expect("]");
    }
    return subscripts.length ? { kind: "subscript", name: text, parts: subscripts, at } : { kind, name: text, at };
  }

  private list(): Syntax[] {
    const parts = [this.comparison()];
    let [tight, spaced]: [Parser["doubt"], boolean] = [undefined, false];
    while (this.next.text === ",") {
      const [whole, decimals] = [this.last.text, this.digitsAfterComma()];
      const comma = this.take();
      if (decimals) tight = { reason: twoNumbers(whole, decimals), offset: comma.start };
      spaced ||= this.next.start > comma.end;
      parts.push(this.comparison());
    }
    // min(t, 0,5) is valid, but its spacing suggests a decimal comma.
    if (spaced) this.doubt ??= tight;
    return parts;
  }

  private clauses(): Clause[] {
    const clauses: Clause[] = [];
    while (this.accept("for")) {
      if (this.next.kind !== "name") throw this.unexpected("the name of a counter");
      const { text: name, start: at } = this.take();
      this.expect("in");
      if (clauses.push({ name, at, ...this.span() }) + this.counters > LIMITS.nesting) throw tooDeep(at);
    }
    this.counters += clauses.length;
    return clauses;
  }

  private span(): Range {
    const from = this.arithmetic();
    this.expect(":");
    const to = this.arithmetic();
    if (this.next.text === ":") {
      throw new ExpressionError("a range has no step", this.next.start, "count with 0:n, and multiply the counter");
    }
    return { from, to };
  }
}

/** The names that an expression reads and does not bind itself, each with its first offset. */
export function freeNames(
  syntax: Syntax,
  bound: readonly string[] = [],
  found = new Map<string, number>(),
): Map<string, number> {
  if (syntax.kind === "name" || syntax.kind === "subscript") {
    if (!bound.includes(syntax.name) && !found.has(syntax.name)) found.set(syntax.name, syntax.at);
  }
  let inner = bound;
  for (const clause of syntax.kind === "call" ? syntax.clauses : []) {
    freeNames(clause.from, inner, found);
    freeNames(clause.to, inner, found);
    inner = [...inner, clause.name];
  }
  if ("parts" in syntax) for (const part of syntax.parts) freeNames(part, inner, found);
  return found;
}
