/**
 * The rule for one smooth piece of an integral whose integrand is no polynomial. Its error depends on x and t, so it is
 * refined on slices: at points round the start, at each answer that an earlier rule did not suit, and at ever new indices
 * until many in a row need no more. The same slices check it at an answer.
 */

import { degreeIn } from "../../expression/calculus/dependence.ts";
import { Refusal, type Spend } from "../../expression/calculus/refusal.ts";
import type { Node } from "../../expression/node.ts";
import { between, type Interval } from "../../linalg/interval/interval.ts";
import * as W from "../../linalg/wide/wide.ts";
import { divided, type Mesh, wholeRange } from "./mesh.ts";
import { type Box, indexProbe } from "./probes.ts";
import { MOST_POINTS, Refinement, type Trouble } from "./refinement.ts";
import { Slice } from "./slice.ts";
import { switchesIn } from "./switches.ts";

/**
 * The errors, as shares of the integral of the magnitude, to which a smooth integrand's rule is built and is checked. One
 * with a kink that moves with x gains only two bits from each halving. It starts roughly, and ends less near.
 */
const ERRORS = { smooth: 1e-13, smoothChecked: 1e-10, kinkedAtFirst: 1e-4, kinkedChecked: 1e-8 };
/** A rule is checked to this share of the job's accuracy at least, and is built to this share of what is checked. */
const MARGIN = { ofAccuracy: 1 / 50, ofChecked: 1 / 10 };
/** The most panels for a rule that only gives numbers, and for one that puts a term into the job for each node. */
const MOST_PANELS = { numbers: 4096, terms: 512 };
/** So many index probes in a row must need no more, out of at most so many. Only the first few are surveyed. */
const INDEX_PROBES = { calm: 24, most: 400, surveyed: 3 };
/** What a function that is no polynomial counts as, towards the fewest points that can tell all values of x apart. */
const DEGREE_OF_OTHERS = 4;
/** An integrand jumps if it changes by the first share of its size across the second share of the range. */
const JUMP = { height: 1e-4, width: 2 ** -42 };

/** A point at which the job was solved, the indices at which its constraints bind, and the accuracy that was asked of it. */
export interface Answer {
  readonly x: readonly number[];
  readonly peaks: readonly (readonly number[])[];
  readonly accuracy: number;
}

const TROUBLES: Record<Trouble["kind"], (at: string) => [message: string, hint?: string]> = {
  undefined: (at) => [`the integrand has no finite value at ${at}`],
  singular: (at) => [
    `the integral diverges near ${at}, or converges too slowly there`,
    "if it converges, a change of variable can take the singularity out",
  ],
  restless: () => [
    "the integrand oscillates or changes too fast for a rule of a few thousand points",
    "split the range, or narrow the ranges of the indices that it uses",
  ],
};

export class Quadrature {
  mesh: Mesh;
  /** A kink of the integrand moves with x. */
  readonly kinked: boolean;
  private readonly integrands: readonly Node[];
  private readonly u: Node;
  private readonly range: Interval;
  private readonly box: Box;
  private readonly axes: number;

  /** There is one integrand, or several that depend on u alone. */
  constructor(integrands: readonly Node[], u: Node, from: W.Wide, to: W.Wide, box: Box) {
    const [first] = integrands;
    this.integrands = integrands;
    this.u = u;
    this.range = between(W.high(from), W.high(to));
    this.box = box;
    this.axes = first.indices & ~u.indices;
    this.kinked = switchesIn(first, u).some(({ op, args, degree }) =>
      op === "select" ? args[0].degree + args[1].degree > 0 : degree > 0,
    );
    const fewest = first.degree ? degreeIn([first], u, DEGREE_OF_OTHERS) / 2 + 2 : 2;
    let mesh = [wholeRange(from, to, Math.min(MOST_POINTS, 2 * Math.ceil(fewest / 2)))];
    while (mesh.length * MOST_POINTS < fewest && mesh.length < MOST_PANELS.terms / 2)
      mesh = mesh.flatMap((panel) => divided(panel, MOST_POINTS));
    this.mesh = mesh;
  }

  /** The points of `guesses` may lie where the integral has no value, and are then passed over. */
  build(guesses: readonly ArrayLike<number>[], answers: readonly Answer[], spend: Spend): void {
    if (!this.integrands[0].degree) {
      this.require(this.refineAt([], [], ERRORS.smooth, spend));
      return;
    }
    for (const x of guesses) this.refineAt(x, [], this.kinked ? ERRORS.kinkedAtFirst : ERRORS.smooth, spend);
    for (const { x, peaks, accuracy } of answers) {
      const tolerance = this.kinked ? MARGIN.ofChecked * this.checked(accuracy) : ERRORS.smooth;
      this.require(this.refineAt(x, this.inBox(peaks), tolerance, spend));
    }
  }

  /** Whether the rule is good enough at an answer, at its peaks and at a sample of other indices. */
  suits({ x, peaks, accuracy }: Answer): boolean {
    const tolerance = this.checked(accuracy);
    const given = this.inBox(peaks);
    const others = Array.from({ length: this.axes ? INDEX_PROBES.calm : 1 }, (_, k) => indexProbe(this.box, k));
    try {
      return [...given, ...others].every((t, k) => {
        const error = this.refinementAt(x, t, k < INDEX_PROBES.surveyed, () => {}).errorOf(this.mesh, tolerance);
        // An index of the box may lie outside the set, where the integrand need have no value.
        return error <= tolerance || (this.axes !== 0 && Number.isNaN(error));
      });
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  }

  /** The peaks that may be those of this integral's constraint. */
  private inBox(peaks: Answer["peaks"]): Answer["peaks"] {
    const holds = (t: readonly number[]): boolean =>
      this.box.every(({ lo, hi }, k) => !(this.axes & (1 << k)) || (t[k] >= lo && t[k] <= hi));
    return this.axes ? peaks.filter(holds).slice(0, INDEX_PROBES.calm) : [];
  }

  private checked(accuracy: number): number {
    const usual = this.kinked ? ERRORS.kinkedChecked : ERRORS.smoothChecked;
    return Math.max(ERRORS.smooth / MARGIN.ofChecked, Math.min(usual, MARGIN.ofAccuracy * accuracy));
  }

  private require(trouble: Trouble | undefined): void {
    if (!trouble) return;
    const [message, hint] = TROUBLES[trouble.kind](`${Number(trouble.at.toPrecision(6))}`);
    throw new Refusal(message, 0, hint);
  }

  /** The mesh is left as it was if there is trouble. */
  private refineAt(x: ArrayLike<number>, peaks: Answer["peaks"], tolerance: number, spend: Spend): Trouble | undefined {
    const { axes, box, integrands } = this;
    const mostPanels = MOST_PANELS[axes || integrands[0].degree ? "terms" : "numbers"];
    let { mesh } = this;
    let hole: Trouble | undefined;
    let [calm, defined] = [0, 0];
    for (let k = 0; axes ? calm < INDEX_PROBES.calm + peaks.length : k === 0; k++) {
      if (k === INDEX_PROBES.most) return { kind: "restless", at: this.range.lo };
      const refinement = this.refinementAt(
        x,
        peaks[k] ?? indexProbe(box, k - peaks.length),
        k < INDEX_PROBES.surveyed,
        spend,
      );
      const passes = k > 0 && refinement.errorOf(mesh, tolerance) <= tolerance / MARGIN.ofChecked;
      const finer = passes ? mesh : refinement.refined(mesh, tolerance, mostPanels);
      if ("kind" in finer && finer.kind !== "undefined") return finer;
      calm = "kind" in finer || finer === mesh ? calm + 1 : 0;
      if ("kind" in finer) hole = finer;
      else [mesh, defined] = [finer, defined + 1];
    }
    this.mesh = mesh;
    return defined ? undefined : hole;
  }

  private refinementAt(x: ArrayLike<number>, t: ArrayLike<number>, surveyed: boolean, spend: Spend): Refinement {
    const { range, kinked } = this;
    const slice = new Slice(this.integrands, this.u, { x, t }, spend);
    const kinks = kinked || this.axes ? slice.kinks(range) : [];
    if (kinked) this.refuseJumps(slice, kinks);
    return new Refinement(slice, surveyed ? [...kinks, ...slice.survey(range)] : kinks);
  }

  /** A sum over fixed nodes does not change as a jump moves between them, so its slope in x would be wrong. */
  private refuseJumps(slice: Slice, kinks: readonly number[]): void {
    const { lo, hi } = this.range;
    const size = [lo, ...kinks].reduce((most, from, k) => {
      const [value] = slice.at(from / 2 + (kinks[k] ?? hi) / 2);
      return Math.max(most, Math.abs(value));
    }, 0);
    const step = JUMP.width * Math.max(hi - lo, Math.abs(lo), Math.abs(hi));
    if (kinks.some((at) => Math.abs(slice.at(at + step)[0] - slice.at(at - step)[0]) > JUMP.height * size))
      throw new Refusal(
        "the integrand jumps at a place that depends on the variables, and cannot be solved for",
        0,
        "write the condition as u < place, or use a continuous function such as max or tanh",
      );
  }
}
