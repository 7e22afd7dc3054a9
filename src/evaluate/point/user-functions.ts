/** The functions that a job takes from its own modules, as this thread has loaded them. */

import { describeError } from "../../common/words.ts";
import type { Shapes } from "../../expression/user-calls.ts";
import { splitCallKey } from "../../expression/user-calls.ts";
import { EPS } from "../../linalg/vectors.ts";

/** Each argument is a number, or an array of them, or of rows. */
type Run = (...args: unknown[]) => unknown;

/** What a module exports. `gradient` and `hessian` are optional, and replace finite differences. */
type Exported = Run & { gradient?: Run; hessian?: Run };

/** A job's function threw, or returned no number. */
class FunctionFault extends Error {
  override readonly name = "FunctionFault";
}

export const functionKey = (url: string, name: string): string => `${url}#${name}`;

/** The entries of an array that a message shows. */
const MOST_SHOWN = 6;
/** A gradient has a matrix for a matrix argument, in a list with the other derivatives. */
const MOST_DEPTH = 4;

const flattened = (answer: unknown, depth = 0): unknown[] =>
  depth < MOST_DEPTH && (Array.isArray(answer) || ArrayBuffer.isView(answer))
    ? Array.from(answer as unknown[]).flatMap((item) => flattened(item, depth + 1))
    : [answer];

class UserFunction {
  /** Why the latest call that gave NaN did so, if the function was at fault. */
  fault: string | undefined;
  private readonly name: string;
  private readonly exported: Exported;
  /** Those of the arguments, if any is an array. Here they are always one flat list. */
  private readonly shapes: Shapes | undefined;

  constructor(name: string, exported: Exported, shapes?: Shapes) {
    this.name = name;
    this.exported = exported;
    this.shapes = shapes;
  }

  taking(shapes: Shapes | undefined): UserFunction {
    return new UserFunction(this.name, this.exported, shapes);
  }

  /** The arguments as the module's function takes them. The arrays are new, so it may change them. */
  private gathered(args: number[]): unknown[] {
    let next = 0;
    const nested = ([side, ...rest]: readonly number[]): unknown =>
      side === undefined ? args[next++] : Array.from({ length: side }, () => nested(rest));
    return this.shapes?.map(nested) ?? args;
  }

  private shown(args: number[]): string {
    const text = (value: unknown): string =>
      Array.isArray(value)
        ? `[${value.slice(0, MOST_SHOWN).map(text).join(", ")}${value.length > MOST_SHOWN ? ", …" : ""}]`
        : `${value}`;
    return this.gathered(args).map(text).join(", ");
  }

  /** `count` numbers from one of the module's functions; NaN, with `fault` set, if it gives anything else. */
  private attempt(part: "" | ".gradient" | ".hessian", run: () => unknown, args: number[], count: number): number[] {
    let problem: string;
    try {
      const answer = run();
      const numbers = part ? flattened(answer) : [answer];
      if (numbers.length === count && numbers.every((entry) => typeof entry === "number")) return numbers;
      const given =
        answer instanceof Promise ? "a promise" : answer === undefined ? "nothing" : `a value of type ${typeof answer}`;
      if (answer instanceof Promise) answer.catch(() => undefined);
      problem = `returned ${given} instead of ${count === 1 ? "a number" : `${count} numbers`}`;
    } catch (error) {
      problem = `threw: ${describeError(error)}`;
    }
    this.fault = `${this.name}${part}(${this.shown(args)}) ${problem}`;
    return new Array<number>(count).fill(NaN);
  }

  value(args: number[]): number {
    if (args.some(Number.isNaN)) return NaN;
    const [value] = this.attempt("", () => this.exported(...this.gathered(args)), args, 1);
    if (Number.isNaN(value)) this.fault ??= `${this.name}(${this.shown(args)}) returned NaN`;
    return value;
  }

  /** The derivatives in the arguments that are `wanted`; zero for the others. */
  gradient(args: number[], wanted: readonly boolean[]): number[] {
    const { gradient } = this.exported;
    if (!gradient)
      return args.map((_, k) => (wanted[k] ? difference((at) => [this.value(at)], args, k, EPS ** (1 / 3))[0] : 0));
    return this.exact(".gradient", gradient, args, args.length);
  }

  hessian(args: number[], wanted: readonly boolean[]): number[] {
    const { hessian } = this.exported;
    if (hessian) return this.exact(".hessian", hessian, args, args.length ** 2);
    const row = (k: number): number[] => difference((at) => this.gradient(at, wanted), args, k, EPS ** (1 / 4));
    const rows = args.map((_, k) => (wanted[k] ? row(k) : args.map(() => 0)));
    return rows.flatMap((entries, i) => entries.map((entry, j) => (entry + rows[j][i]) / 2));
  }

  private exact(part: ".gradient" | ".hessian", run: Run, args: number[], count: number): number[] {
    this.fault = undefined;
    const numbers = this.attempt(part, () => run(...this.gathered(args)), args, count);
    if (this.fault) throw new FunctionFault(`the function ${this.fault}`);
    return numbers;
  }
}

/** A central difference in one argument, or a one-sided one of the same order at the edge of the function's domain. */
function difference(f: (args: number[]) => number[], args: number[], k: number, relative: number): number[] {
  const h = args[k] + relative * Math.max(1, Math.abs(args[k])) - args[k];
  const at = (steps: number): number[] => f(args.with(k, args[k] + steps * h));
  const [ahead, behind] = [at(1), at(-1)];
  if (ahead.every(Number.isFinite) && behind.every(Number.isFinite))
    return ahead.map((value, i) => (value - behind[i]) / (2 * h));
  const side = ahead.every(Number.isFinite) ? 1 : -1;
  const [here, near, far] = [at(0), side > 0 ? ahead : behind, at(2 * side)];
  return here.map((value, i) => (4 * near[i] - 3 * value - far[i]) / (2 * side * h));
}

const loaded = new Map<string, UserFunction>();

/** Imports the module behind a key, which runs its code. The caller has checked that this is allowed. */
export async function loadFunction(call: string): Promise<void> {
  const { key } = splitCallKey(call);
  if (loaded.has(key)) return;
  const cut = key.lastIndexOf("#");
  const name = key.slice(cut + 1);
  const module = await import(/* @vite-ignore */ key.slice(0, cut));
  // A CommonJS module's exports may show only under `default`.
  const exported: unknown =
    module[name] ?? (Object.hasOwn(module.default ?? {}, name) ? module.default[name] : undefined);
  if (typeof exported !== "function") throw new FunctionFault(`it exports no function named "${name}"`);
  loaded.set(key, new UserFunction(name, exported as Exported));
}

export function userFunction(call: string): UserFunction {
  let found = loaded.get(call);
  if (found) return found;
  const { key, shapes } = splitCallKey(call);
  found = loaded.get(key)?.taking(shapes);
  if (!found) throw new FunctionFault(`the function ${key} is not loaded`);
  loaded.set(call, found);
  return found;
}
