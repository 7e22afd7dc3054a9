/**
 * The minimax fit by a sum of like terms on finitely many points, by variable projection. A step minimises the largest
 * linearised error, with a damping on the rates, and the amplitudes are then solved for anew by a linear program.
 */

import type { Steps } from "../../common/steps.ts";
import type { Row } from "../../finite/active-set/polytope.ts";
import { solveQp } from "../../finite/active-set/qp.ts";
import type { Problem } from "../../job/problem.ts";
import { addScaled, clampInto, dotSize, EPS, maxAbs, norm, sameEntries, unit } from "../../linalg/vectors.ts";
import { type Cut, cutsOf, type IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import { freedomOf, isDefined, type Line, linesAt, stepBasis } from "./linearised.ts";
import type { LikeSum } from "./sum.ts";

/** The weight of half a step's squared length, which only makes the linear program's solution unique. */
const PROXIMAL = 1e-6;
/** The damping is a multiple of the error. Only a step whose damping is below `light` can show that nothing is left to gain. */
const DAMPING = { first: 100, fall: 0.3, rise: 4, light: 1e3, most: 1e8 };
/** A step that has left the valley is followed by so many more damped ones, which bring it back, before it is given up. */
const CORRECTIONS = 2;
/** A fit is level when a step promises less than this share of the error, or than so many times its round-off. */
export const LEVEL = { gain: 1e-9, noise: 8 };
/** A row may be violated by so much, as a share of the error. */
const SLACK = 1e-13;

export interface Levelled {
  /** Its error variable is zero. */
  readonly x: Float64Array;
  readonly error: number;
  /** The round-off in the error, which also tells how large the terms are. */
  readonly noise: number;
  readonly cuts: Cut[];
  readonly converged: boolean;
}

interface Step {
  readonly x: Float64Array;
  /** The share of the error that it promises to remove. */
  readonly gain: number;
  readonly cuts: Cut[];
}

interface Projected {
  readonly x: Float64Array;
  readonly lines: readonly Line[];
  readonly error: number;
}

const errorOf = (lines: readonly Line[]): number =>
  lines.reduce((most, { value, weight }) => (weight ? Math.max(most, value) : most), 0);

/** The bounds as side conditions. */
function boundsAt({ lower, upper }: Problem, x: Float64Array, places: readonly number[]): Line[] {
  const line = (j: number, bound: number, side: number): Line[] =>
    Number.isFinite(bound)
      ? [{ value: side * (x[j] - bound), gradient: unit(x.length, j, side), weight: 0, equality: false }]
      : [];
  return places.flatMap((j) => [...line(j, lower[j], -1), ...line(j, upper[j], 1)]);
}

export class Levelling {
  private readonly problem: Problem;
  private readonly sum: LikeSum;
  private readonly points: readonly IndexPoint[];
  private readonly read: (x: Float64Array) => Steps<Line[]>;

  constructor(problem: Problem, sum: LikeSum, points: readonly IndexPoint[]) {
    const conditions = points.map((point) => calculusOf(problem).condition(point));
    this.problem = problem;
    this.sum = sum;
    this.points = points;
    this.read = (x) => linesAt(conditions, x, sum);
  }

  /** Undefined if no amplitudes meet the side conditions at the start's rates. */
  *solve(start: Float64Array, steps: number): Steps<Levelled | undefined> {
    let fit = yield* this.projected(start);
    if (!fit) return undefined;
    let cuts: Cut[] = [];
    let converged = false;
    for (let count = 0, damping = DAMPING.first; count < steps && damping < DAMPING.most && !converged; count++) {
      const noise = LEVEL.noise * noiseOf(fit);
      if (fit.error <= noise) return { ...fit, noise: noiseOf(fit), cuts: this.opposites(fit), converged: true };
      const step: Step | undefined = yield* this.step(fit.lines, fit.x, damping * fit.error);
      if (!step) break;
      cuts = step.cuts;
      const spent = step.gain <= LEVEL.gain + noise / fit.error;
      converged = spent && damping <= DAMPING.light;
      let next: Projected | undefined = yield* this.projected(step.x);
      for (let k = 0; k < CORRECTIONS && !spent && next && next.error >= fit.error; k++) {
        const back: Step | undefined = yield* this.step(next.lines, next.x, DAMPING.rise * damping * fit.error);
        next = back && (yield* this.projected(back.x));
      }
      const better: boolean = next !== undefined && next.error < fit.error;
      if (next && better) fit = next;
      if (spent && !better) break;
      damping *= better ? DAMPING.fall : DAMPING.rise;
    }
    return { x: fit.x, error: fit.error, noise: noiseOf(fit), cuts, converged };
  }

  /** The two sides of the fit at one index. Their mean shows that no error is below zero. */
  private opposites({ lines }: Projected): Cut[] {
    const { points, sum } = this;
    const first = lines.findIndex(({ weight }) => weight > 0);
    const pair = [...points.keys()].filter(
      (i) => points[i].constraint === points[first].constraint && sameEntries(points[i].t, points[first].t),
    );
    return pair.length === 2 ? pair.map((i) => ({ ...points[i], multiplier: sum.cost / 2 / lines[first].weight })) : [];
  }

  /** The point with the best amplitudes for its rates. */
  private *projected(from: Float64Array): Steps<Projected | undefined> {
    const before = yield* this.read(from);
    const step = isDefined(before) ? yield* this.step(before, from) : undefined;
    const lines = step && (yield* this.read(step.x));
    return lines && isDefined(lines) ? { x: step.x, lines, error: errorOf(lines) } : undefined;
  }

  /** Minimises δ, where every linearised error is at most 1 + δ times the present one. */
  private *step(lines: readonly Line[], x: Float64Array, damping?: number): Steps<Step | undefined> {
    const { problem, sum } = this;
    const fitted = lines.filter(({ weight }) => weight > 0);
    const error = maxAbs(fitted.map(({ value }) => value)) || 1;
    const freedom = freedomOf(fitted, x, sum.linear, sum.terms, damping);
    const sides = [...lines.filter(({ weight }) => !weight), ...boundsAt(problem, x, freedom.places)];
    const riders = sides.map(({ gradient }) => gradient);
    const basis = yield* stepBasis(fitted, freedom, riders);
    const n = basis.rows[0].length;
    // The step is `error` times its coordinates, and each line is divided by its unit.
    const all = [...fitted, ...sides];
    const units = all.map(({ weight }, i) => (weight ? error : error * norm(basis.rows[i]) || 1));
    const rows = all.map(({ value, gradient, weight, equality }, i): Row => {
      const normal = unit(n + 1, n, weight ? -1 : 0);
      addScaled(normal, error / units[i], basis.rows[i]);
      const slack = weight ? SLACK : SLACK + (LEVEL.noise * EPS * dotSize(gradient, x)) / units[i];
      return { normal, bound: (weight ? errorOf(lines) - value : -value) / units[i], equality, slack };
    });
    const free = new Float64Array(n + 1).fill(Infinity);
    const polytope = { rows, lower: free.map((value) => -value), upper: free };
    const found = yield* solveQp(
      free.map(() => 1),
      unit(n + 1, n, 1 / PROXIMAL),
      polytope,
    );
    if (found.status !== "optimal") return undefined;
    const place = new Map(all.map((line, i) => [line, i]));
    const multipliers = lines.map((line) => {
      const i = place.get(line) as number;
      return (sum.cost * PROXIMAL * found.multipliers[i] * error) / units[i] / (line.weight || 1);
    });
    const next = basis.moved(
      x,
      found.x.map((coordinate) => coordinate * error),
    );
    clampInto(next, problem.lower, problem.upper)[sum.error] = 0;
    return { x: next, gain: -found.x[n], cuts: cutsOf(this.points, multipliers) };
  }
}

const noiseOf = ({ x, lines }: Projected): number =>
  EPS * maxAbs(lines.map(({ gradient, weight }) => (weight ? dotSize(gradient, x) : 0)));
