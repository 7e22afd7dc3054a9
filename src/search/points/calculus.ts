/** A problem's functions with their derivatives: in x at a fixed index, and in x and the index together. */

import { memoised } from "../../common/memo.ts";
import type { Steps } from "../../common/steps.ts";
import { affineAt } from "../../evaluate/point/affine.ts";
import { tapeOf } from "../../evaluate/point/compiled-tape.ts";
import { Region } from "../../evaluate/point/region.ts";
import { NO_INDEX } from "../../evaluate/point/scalar.ts";
import type { Condition, Reading, Smooth } from "../../evaluate/point/smooth.ts";
import type { Tape } from "../../evaluate/point/tape.ts";
import type { Node } from "../../expression/node.ts";
import { hasRims } from "../../job/moving/movement.ts";
import type { Problem } from "../../job/problem.ts";
import { addScaled, dot, dotSize, EPS } from "../../linalg/vectors.ts";
import type { IndexPoint } from "../index-point.ts";
import { movingCutAt } from "../moving/cuts.ts";
import { cutAtEnd, cutBesideEdge } from "../moving/end-cut.ts";

/** Stands for the infinite slope of a root at zero, so that a solver can step off it or rest on it. */
export const STEEPEST = 1e12;

/** A tape takes kilobytes, which matters from so many constraints on. */
const MANY = 1000;

class Curved implements Condition {
  readonly degree: number;
  readonly equality: boolean;
  private readonly tape: Tape;
  private readonly t: Float64Array;

  constructor(tape: Tape, degree: number, t: Float64Array, equality: boolean) {
    this.tape = tape;
    this.degree = degree;
    this.t = t;
    this.equality = equality;
  }

  value(x: Float64Array): number {
    return this.tape.value(x, this.t);
  }

  read(x: Float64Array): Reading {
    const reading = this.tape.read(x, this.t);
    const { gradient } = reading;
    for (let j = 0; j < gradient.length; j++)
      if (Math.abs(gradient[j]) === Infinity) gradient[j] = Math.sign(gradient[j]) * STEEPEST;
    return reading;
  }

  *addHessian(x: Float64Array, out: Float64Array, weight: number): Steps {
    this.tape.value(x, this.t);
    this.tape.gradient();
    yield* this.tape.addHessianInSteps(out, weight);
  }
}

/** An affine function, differentiated once and for all. */
class Flat implements Condition {
  readonly degree = 1;
  readonly equality: boolean;
  private readonly constant: number;
  private readonly gradient: Float64Array;

  constructor(constant: number, gradient: Float64Array, equality: boolean) {
    this.equality = equality;
    this.constant = constant;
    this.gradient = gradient;
  }

  value(x: Float64Array): number {
    return this.constant + dot(this.gradient, x);
  }

  read(x: Float64Array): Reading {
    const { constant, gradient } = this;
    return { value: constant + dot(gradient, x), gradient, noise: EPS * (Math.abs(constant) + dotSize(gradient, x)) };
  }

  addHessian(): Iterable<void> {
    return [];
  }
}

/** A quadratic, whose Hessian is worked out once. */
class Bowl extends Curved {
  private hessian: Float64Array | undefined;

  override *addHessian(x: Float64Array, out: Float64Array, weight: number): Steps {
    if (!this.hessian) {
      const hessian = new Float64Array(out.length);
      yield* super.addHessian(x, hessian, 1);
      this.hessian = hessian;
    }
    addScaled(out, weight, this.hessian);
  }
}

/** A piece's derivatives at a point (x, t). */
export interface Expansion {
  readonly value: number;
  readonly noise: number;
  readonly inX: Float64Array;
  readonly inT: Float64Array;
  /** For each axis of t, the gradients in x and in t of the slope along it. */
  readonly mixed: readonly Float64Array[];
  readonly bends: readonly Float64Array[];
}

export class Calculus {
  readonly objective: Smooth;
  private readonly problem: Problem;
  private readonly origin: Float64Array;
  private readonly tapeInX: (piece: Node) => Tape;
  /** A cut keeps its index array from the working set to the verdict, and so its gradient too. */
  private readonly flats = memoised((_: Tape) => new WeakMap<Float64Array, Flat>());
  private readonly rows = new Map<Node, Flat>();
  private readonly jointTapes: Tape[][] = [];
  private readonly regions: Region[] = [];

  constructor(problem: Problem) {
    const { objective, size } = problem;
    this.problem = problem;
    this.origin = new Float64Array(size);
    this.tapeInX = memoised((piece: Node) => tapeOf(piece, size));
    const Kind = objective.degree === 2 ? Bowl : Curved;
    this.objective = new Kind(this.tapeInX(objective), objective.degree, NO_INDEX, false);
  }

  condition(point: IndexPoint): Condition {
    const moving = movingCutAt(this.problem, point);
    if (moving) return moving;
    const { constraint, piece, t } = point;
    const { pieces, equality, movement } = this.problem.constraints[constraint];
    const node = pieces[piece];
    const row = equality ? undefined : this.rowOfMany(node);
    if (row) return row;
    const tape = this.tapeInX(node);
    if (movement && node.degree > 1) {
      const at = (s: Float64Array): Condition => new Curved(tape, node.degree, s, equality);
      const cut = node.total ? at(t) : cutAtEnd(this.problem.constraints[constraint], t, at);
      const { edge } = movement;
      return edge ? cutBesideEdge(cut, new Curved(this.tapeInX(edge), edge.degree, t, false)) : cut;
    }
    if (node.degree > 1) return new Curved(tape, node.degree, t, equality);
    const flat = (): Flat => new Flat(tape.value(this.origin, t), tape.gradient(), equality);
    if (equality) return flat();
    const known = this.flats(tape);
    if (!known.has(t)) known.set(t, flat());
    return known.get(t) as Flat;
  }

  value(x: Float64Array, point: IndexPoint): number {
    const moving = movingCutAt(this.problem, point);
    if (moving) return moving.exactValue(x);
    const { constraint, piece, t } = point;
    const node = this.problem.constraints[constraint].pieces[piece];
    return this.rows.get(node)?.value(x) ?? this.evaluate(node, x, t);
  }

  /** A linear inequality without indices, multiplied out, if there are too many constraints to give each a tape. */
  private rowOfMany(node: Node): Flat | undefined {
    if (node.degree > 1 || node.indices || this.problem.constraints.length < MANY) return undefined;
    const affine = this.rows.has(node) ? undefined : affineAt(node);
    if (affine?.terms.every((term) => typeof term === "number")) {
      const gradient = new Float64Array(this.origin.length);
      for (const [k, j] of affine.terms.entries()) gradient[j] = affine.factors[k];
      this.rows.set(node, new Flat(affine.constant, gradient, false));
    }
    return this.rows.get(node);
  }

  evaluate(node: Node, x: Float64Array, t: Float64Array): number {
    return this.tapeInX(node).value(x, t);
  }

  /** What a job's own function did wrong at the index point, or else in the objective. */
  fault(x: Float64Array, point?: IndexPoint): string | undefined {
    const tape = this.tapeInX(
      point ? this.problem.constraints[point.constraint].pieces[point.piece] : this.problem.objective,
    );
    tape.value(x, point?.t);
    return tape.fault;
  }

  expansion(x: Float64Array, { constraint, piece, t }: IndexPoint): Expansion {
    const [n, d] = [x.length, t.length];
    this.jointTapes[constraint] ??= [];
    this.jointTapes[constraint][piece] ??= tapeOf(this.problem.constraints[constraint].pieces[piece], n, d);
    const tape = this.jointTapes[constraint][piece];
    const { value, gradient, noise } = tape.read(x, t);
    const rows = new Float64Array(d * (n + d));
    if (d) tape.addHessian(rows, 1, n);
    const part = (from: number, to: number): Float64Array[] =>
      Array.from(t, (_, axis) => rows.subarray(axis * (n + d) + from, axis * (n + d) + to));
    return {
      value,
      noise,
      inX: gradient.subarray(0, n),
      inT: gradient.subarray(n),
      mixed: part(0, n),
      bends: part(n, n + d),
    };
  }

  /** Whether the constraint's cuts move with its set. */
  moves(constraint: number): boolean {
    return hasRims(this.problem.constraints[constraint]);
  }

  region(constraint: number): Region {
    const { lower, upper, cuts } = this.problem.constraints[constraint].set;
    this.regions[constraint] ??= new Region(lower, upper, cuts);
    return this.regions[constraint];
  }
}

/** Whether a violated index point has an infinite slope at x. Its tangent then promises to mend it by a step of nothing. */
export const isSheerAt = (problem: Problem, x: Float64Array, point: IndexPoint): boolean => {
  const { value, gradient } = calculusOf(problem).condition(point).read(x);
  return value > 0 && gradient.some((slope) => Math.abs(slope) === STEEPEST);
};

export const calculusOf = memoised((problem: Problem) => new Calculus(problem));
