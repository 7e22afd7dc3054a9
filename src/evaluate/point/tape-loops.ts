/**
 * The loops of a `Tape` as a WebAssembly module, with the same operations in the same order. They leave the rare
 * operations to the caller: a sweep stops at one, and is called again to go on.
 */
import {
  advance,
  type Code,
  call,
  either,
  F64,
  f64,
  get,
  I32,
  i32,
  integers,
  leave,
  loop,
  set,
  when,
} from "../../wasm/code.ts";
import { ModuleBuilder, type Routine } from "../../wasm/module.ts";
import { KINDS } from "./scalar.ts";

/** A tape is the address of a table of these 32-bit words: three counts, then byte addresses. */
// biome-ignore format: a list
export const WORDS = [
  "stepCount", "leafCount", "nodeCount", "x", "t", "gradient",
  "kinds", "first", "from", "steps", "leaves", "places", "starts",
  "numbers", "values", "partials", "adjoints", "seconds", "tangents", "carried",
] as const;
type Word = (typeof WORDS)[number];

export interface TapeLoops {
  /** Evaluates the nodes from `node` on. Returns the first rare one, or their count. */
  forward(tape: number, node: number): number;
  /**
   * Carries the adjoints down through the steps before `end`, and then into the gradient. Returns −1, or the step of
   * a rare node. The caller writes its partials, and goes on with `end` just above it and `known` set to it.
   */
  backward(tape: number, end: number, known: number): number;
  /** Σ |adjoint · partial · argument| over the edges, added to `sum`. */
  noise(tape: number, sum: number): number;
  /** Fills `carried` with the derivatives of the adjoints in one leaf. */
  carry(tape: number, leaf: number): void;
}

/** The host's functions, in the order of their indices. */
export const HOST = { sin: Math.sin, cos: Math.cos, exp: Math.exp };
const [SIN, COS, EXP] = [0, 1, 2];

const int = i32.const;
const next = (index: Code): Code => i32.add(index, int(1));
const isZero = (value: Code): Code => f64.eq(value, f64.const(0));
const isNotZero = (value: Code): Code => f64.ne(value, f64.const(0));

/** Writes one routine whose first parameter is a tape. */
class Walk {
  readonly routine: Routine;
  /** The present node, and one of its edges. */
  readonly i: Code;
  readonly e: Code;
  private readonly node: number;
  private readonly edge: number;
  private readonly words = new Map<Word, number>();

  constructor(routine: Routine) {
    this.routine = routine;
    [this.node, this.edge] = integers(2).map((type) => routine.local(type));
    [this.i, this.e] = [get(this.node), get(this.edge)];
  }

  /** It is read from the table at the routine's start, so the body must be emitted last. */
  word(name: Word): Code {
    if (!this.words.has(name)) {
      this.words.set(name, this.routine.local(I32));
      this.routine.emit(set(this.words.get(name) as number, i32.load(get(0), 4 * WORDS.indexOf(name))));
    }
    return get(this.words.get(name) as number);
  }

  whole(array: Word, index: Code): Code {
    return i32.load(i32.add(this.word(array), i32.shiftLeft(index, int(2))));
  }

  read(array: Word, index: Code): Code {
    return f64.load(this.address(array, index));
  }

  write(array: Word, index: Code, value: Code): Code {
    return f64.store(this.address(array, index), value);
  }

  add(array: Word, index: Code, value: Code): Code {
    return this.write(array, index, f64.add(this.read(array, index), value));
  }

  /** Moves to a node, and to its first edge. */
  visit(node: Code): Code {
    return [set(this.node, node), set(this.edge, this.whole("first", this.i))];
  }

  /** The node that the present edge, or one so many further on, reads. */
  source(further: Code = int(0)): Code {
    return this.whole("from", i32.add(this.e, further));
  }

  get end(): Code {
    return this.whole("first", next(this.i));
  }

  /** Runs `body` for the present edge and the node's later ones. */
  overEdges(...body: Code[]): Code {
    return loop(this.edge, this.end, 1, body);
  }

  skipEdge(): Code {
    return advance(this.edge, int(1));
  }

  overSteps(...body: Code[]): Code {
    const s = this.routine.local(I32);
    return loop(s, this.word("stepCount"), 1, this.visit(this.whole("steps", get(s))), body);
  }

  /** Visits the steps before `end`, last first. */
  downSteps(end: Code, body: (step: Code) => Code): Code {
    const turn = this.routine.local(I32);
    const step = i32.sub(end, next(get(turn)));
    return loop(turn, end, 1, this.visit(this.whole("steps", step)), body(step));
  }

  /** Runs the case for the present node's kind, and `rare` if there is none. */
  byKind(cases: Partial<Record<keyof typeof KINDS, Code>>, rare: Code): Code {
    const kind = this.routine.local(I32);
    const tests = Object.entries(cases).reduceRight(
      (otherwise, [name, body]) => either(i32.eq(get(kind), int(KINDS[name as keyof typeof KINDS])), body, otherwise),
      rare,
    );
    return [set(kind, this.whole("kinds", this.i)), tests];
  }

  private address(array: Word, index: Code): Code {
    return i32.add(this.word(array), i32.shiftLeft(index, int(3)));
  }
}

/** u^p for a small whole p, by squaring. */
function wholePower(module: ModuleBuilder): number {
  const routine = module.routine([F64, I32], [F64]);
  const [base, rest, result, bit] = [0, 1, routine.local(F64), routine.local(I32)];
  const round = [
    when(i32.and(get(rest), get(bit)), set(result, f64.mul(get(result), get(base)))),
    set(base, f64.mul(get(base), get(base))),
    advance(bit, get(bit)),
  ];
  routine.emit(set(result, f64.const(1)), set(bit, int(1)), loop(bit, next(get(rest)), 0, round), get(result));
  return routine.index;
}

function forward(w: Walk, power: number): Code {
  const sum = w.routine.local(F64);
  const [a, b, yes, no] = [0, 1, 2, 3].map((k) => w.read("values", w.source(int(k))));
  const number = f64.toWhole(w.read("numbers", w.i));
  const term = f64.mul(w.read("partials", w.e), a);
  const is = (value: Code): Code => w.write("values", w.i, value);
  const cases = {
    mul: is(f64.mul(a, b)),
    sum: [set(sum, term), w.skipEdge(), w.overEdges(set(sum, f64.add(get(sum), term))), is(get(sum))],
    variable: is(w.read("x", number)),
    select: is(i32.select(f64.less(a, b), yes, i32.select(i32.and(f64.eq(a, a), f64.eq(b, b)), no, f64.const(NaN)))),
    cos: is(call(COS, a)),
    sin: is(call(SIN, a)),
    constant: [],
    index: is(w.read("t", number)),
    power: is(call(power, a, number)),
    div: is(f64.div(a, b)),
    exp: is(call(EXP, a)),
  };
  return [loop(1, w.word("nodeCount"), 1, w.visit(get(1)), w.byKind(cases, leave(w.i))), get(1)];
}

function backward(w: Walk, power: number): Code {
  const [adjoint, k] = [w.routine.local(F64), w.routine.local(I32)];
  const [a, b] = [0, 1].map((argument) => w.read("values", w.source(int(argument))));
  const [value, exponent, partial] = [w.read("values", w.i), w.read("numbers", w.i), w.read("partials", w.e)];
  const [zero, one] = [0, 1].map((number) => f64.const(number));
  const are = (...slopes: Code[]): Code => slopes.map((slope, j) => w.write("partials", i32.add(w.e, int(j)), slope));
  const cases = {
    mul: are(b, a),
    sum: [],
    select: either(f64.less(a, b), are(zero, zero, one, zero), are(zero, zero, zero, one)),
    cos: are(f64.neg(call(SIN, a))),
    sin: are(call(COS, a)),
    power: are(f64.mul(exponent, call(power, a, i32.sub(f64.toWhole(exponent), int(1))))),
    div: are(f64.div(f64.const(1), b), f64.mul(f64.neg(value), partial)),
    exp: are(value),
  };
  const push = when(isNotZero(partial), w.add("adjoints", w.source(), f64.mul(get(adjoint), partial)));
  const sweep = w.downSteps(get(1), (step) => [
    set(adjoint, w.read("adjoints", w.i)),
    when(
      i32.or(isNotZero(get(adjoint)), f64.eq(value, value)),
      w.byKind(cases, when(i32.sub(step, get(2)), leave(step))),
      when(isNotZero(get(adjoint)), w.overEdges(push)),
    ),
  ]);
  const collect = w.add("gradient", w.whole("places", get(k)), w.read("adjoints", w.whole("leaves", get(k))));
  return [sweep, loop(k, w.word("leafCount"), 1, collect), int(-1)];
}

function noise(w: Walk): Code {
  const term = w.routine.local(F64);
  const product = f64.mul(f64.mul(w.read("adjoints", w.i), w.read("partials", w.e)), w.read("values", w.source()));
  const count = when(f64.less(get(term), f64.const(Infinity)), set(1, f64.add(get(1), get(term))));
  return [w.overSteps(w.overEdges(set(term, f64.abs(product)), count)), get(1)];
}

function carry(w: Walk): Code {
  const [sum, push, second] = [0, 1, 2].map(() => w.routine.local(F64));
  const [p, q, count] = integers(3).map((type) => w.routine.local(type));
  const [partial, tangent] = [w.read("partials", w.e), w.read("tangents", w.source())];
  const [carried, adjoint, start] = [w.read("carried", w.i), w.read("adjoints", w.i), w.whole("starts", w.i)];
  const up = w.overSteps(
    set(sum, f64.const(0)),
    w.overEdges(
      when(i32.and(isNotZero(partial), isNotZero(tangent)), set(sum, f64.add(get(sum), f64.mul(partial, tangent)))),
    ),
    w.write("tangents", w.i, get(sum)),
  );
  const spread = [
    set(second, w.read("seconds", i32.add(start, i32.add(i32.mul(get(p), get(count)), get(q))))),
    w.add("carried", w.source(get(p)), i32.select(isZero(get(second)), f64.const(0), f64.mul(get(push), get(second)))),
  ];
  const bend = [
    set(push, f64.mul(adjoint, w.read("tangents", w.source(get(q))))),
    when(isNotZero(get(push)), set(p, int(0)), loop(p, get(count), 1, spread)),
  ];
  const down = w.downSteps(w.word("stepCount"), () => [
    when(
      isNotZero(carried),
      w.overEdges(when(isNotZero(partial), w.add("carried", w.source(), f64.mul(carried, partial)))),
    ),
    when(
      i32.and(i32.less(int(-1), start), isNotZero(adjoint)),
      [w.visit(w.i), set(count, i32.sub(w.end, w.e)), set(q, int(0))],
      loop(q, get(count), 1, bend),
    ),
  ]);
  return [w.write("tangents", get(1), f64.const(1)), up, down];
}

export function tapeLoopBytes(): Uint8Array<ArrayBuffer> {
  const module = new ModuleBuilder();
  for (const name of Object.keys(HOST)) module.host(name, [F64], [F64]);
  const power = wholePower(module);
  const write = (routine: Routine, body: (walk: Walk, power: number) => Code): void =>
    routine.emit(body(new Walk(routine), power));
  write(module.routine(integers(2), [I32], "forward"), forward);
  write(module.routine(integers(3), [I32], "backward"), backward);
  write(module.routine([I32, F64], [F64], "noise"), noise);
  write(module.routine(integers(2), [], "carry"), carry);
  return module.bytes();
}
