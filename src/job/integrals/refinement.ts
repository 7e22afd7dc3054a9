/**
 * Measures a mesh's error on a slice, and refines it until that is small. Each panel is compared with a finer rule, which is
 * cut at the slice's landmarks. Errors are added up without their signs, and compared with the integral of the magnitude.
 */

import * as W from "../../linalg/wide/wide.ts";
import { coordinateOf, divided, eachNode, type Mesh, type Panel, placeOf } from "./mesh.ts";
import { OFF_CENTRE, type Slice } from "./slice.ts";

/** The points that a panel may have. All are even, since a formula is often 0/0 in the very middle of its range. */
const LADDER = [2, 4, 6, 8, 12, 16];
export const MOST_POINTS = 16;
/** A panel is not divided once it is narrower than this share of its distance from zero or from its origin, or than the least width. */
const NARROWEST = { share: 2 ** -36, width: 1e-250 };
/** An error that no further division can lower is accepted up to this share. */
const LAST_RESORT = 1e-9;

/** Why no rule was found: the integrand has no value at a place, or it could not be resolved near it. */
export interface Trouble {
  readonly kind: "undefined" | "singular" | "restless";
  readonly at: number;
}

/** For each integrand over a panel: its integral by the finer rule, that of its magnitude, and their round-off. */
interface Reference {
  readonly sums: Float64Array;
  readonly sizes: Float64Array;
  noise?: number[];
}

export class Refinement {
  private readonly slice: Slice;
  private readonly landmarks: readonly number[];
  private readonly references = new Map<Panel, Reference>();
  private readonly errors = new Map<Panel, Float64Array>();
  private readonly least: number;
  private hole: number | undefined;

  /** `least` is added to the integral of the magnitude, for a piece whose neighbours may count for far more. */
  constructor(slice: Slice, landmarks: readonly number[], least: number) {
    this.least = least;
    this.slice = slice;
    this.landmarks = landmarks;
  }

  /** The largest error of the mesh, as a share of the integral of the magnitude. NaN if the integrand has a hole. */
  errorOf(mesh: Mesh, tolerance: number): number {
    const sizes = this.sizesOver(mesh);
    const totals = new Float64Array(sizes.length);
    for (const panel of mesh)
      for (const [k, error] of this.excess(panel, sizes, tolerance / mesh.length).entries()) totals[k] += error;
    return this.hole === undefined ? totals.reduce((a, b) => Math.max(a, b), 0) : NaN;
  }

  /** The mesh with an error within the tolerance, and at most so many panels. */
  refined(given: Mesh, tolerance: number, mostPanels: number): Mesh | Trouble {
    // A panel gets more points only once all are final, since a half of it may need fewer.
    let mesh = given;
    const fullest = new Map<Panel, Panel>();
    const full = (panel: Panel): Panel => {
      if (!fullest.has(panel)) fullest.set(panel, this.withPoints(panel, MOST_POINTS));
      return fullest.get(panel) as Panel;
    };
    if (this.errorOf(mesh, tolerance) <= tolerance) return mesh;
    for (;;) {
      const error = this.errorOf(mesh.map(full), tolerance);
      if (this.hole !== undefined) return { kind: "undefined", at: this.hole };
      const sizes = this.sizesOver(mesh);
      const allowed = tolerance / mesh.length;
      const fails = (panel: Panel): boolean => this.excess(panel, sizes, allowed).some((share) => share > allowed);
      const failing = error <= tolerance ? [] : mesh.filter((panel) => fails(full(panel)));
      const divisible = new Set(mesh.length + failing.length > mostPanels ? [] : failing.filter(isDivisible));
      if (divisible.size) {
        mesh = mesh.flatMap((panel) => (divisible.has(panel) ? divided(panel, MOST_POINTS) : [panel]));
        continue;
      }
      if (error > Math.max(tolerance, LAST_RESORT)) {
        const worstOf = (panel: Panel): number => Math.max(...this.excess(full(panel), sizes, allowed));
        const worst = failing.reduce((a, b) => (worstOf(b) > worstOf(a) ? b : a));
        const kind = failing.length > Math.sqrt(mostPanels) ? "restless" : "singular";
        return { kind, at: placeOf(worst, worst.first) };
      }
      const enough = (panel: Panel, points: number): boolean =>
        points >= panel.points && !fails(this.withPoints(panel, points));
      return mesh.map((panel) => ({ ...panel, points: LADDER.find((n) => enough(panel, n)) ?? MOST_POINTS }));
    }
  }

  private withPoints(panel: Panel, points: number): Panel {
    if (points === panel.points) return panel;
    const other = { ...panel, points };
    this.references.set(other, this.referenceOf(panel));
    return other;
  }

  private add(panel: Panel, sums: Float64Array, sizes?: Float64Array): void {
    eachNode(panel, (u, weight) => {
      const values = this.slice.at(u);
      for (let k = 0; k < values.length; k++) {
        if (!Number.isFinite(values[k])) this.hole ??= u;
        sums[k] += weight * values[k];
        if (sizes) sizes[k] += weight * Math.abs(values[k]);
      }
    });
  }

  private referenceOf(panel: Panel): Reference {
    let reference = this.references.get(panel);
    if (reference) return reference;
    const { first, last } = panel;
    const { length } = this.slice.roots;
    reference = { sums: new Float64Array(length), sizes: new Float64Array(length) };
    const marks = this.landmarks.map((u) => coordinateOf(panel, u)).filter((s) => s > first && s < last);
    const cuts = [first, first + OFF_CENTRE * (last - first), ...marks, last].sort((a, b) => a - b);
    for (let k = 1; k < cuts.length; k++)
      this.add({ ...panel, first: cuts[k - 1], last: cuts[k], points: MOST_POINTS }, reference.sums, reference.sizes);
    this.references.set(panel, reference);
    return reference;
  }

  /** The integral of the magnitude of each integrand. */
  sizesOver(mesh: Mesh): Float64Array {
    const total = new Float64Array(this.slice.roots.length).fill(this.least);
    for (const panel of mesh) for (const [k, size] of this.referenceOf(panel).sizes.entries()) total[k] += size;
    return total;
  }

  /** A panel's errors as shares of `sizes`. Round-off is taken off those that are more than `allowed`. */
  private excess(panel: Panel, sizes: Float64Array, allowed: number): Float64Array {
    const reference = this.referenceOf(panel);
    let errors = this.errors.get(panel);
    if (!errors) {
      const sums = new Float64Array(sizes.length);
      this.add(panel, sums);
      errors = sums.map((sum, k) => Math.abs(sum - reference.sums[k]));
      this.errors.set(panel, errors);
    }
    return errors.map((error, k) => {
      if (error <= allowed * sizes[k]) return error && error / sizes[k];
      reference.noise ??= this.noiseOver(panel);
      const rest = Math.max(0, error - reference.noise[k]);
      return rest && rest / sizes[k];
    });
  }

  /** The lesser of the bounds at two places, since one may lie beside a pole. */
  private noiseOver(panel: Panel): number[] {
    const found: number[][] = [];
    eachNode({ ...panel, points: 2 }, (u, weight) => {
      found.push(this.slice.noiseAt(u, W.high(panel.origin)).map((noise) => 2 * weight * noise));
    });
    return found[0].map((noise, k) => Math.min(noise, found[1][k]));
  }
}

function isDivisible(panel: Panel): boolean {
  const [from, to] = [placeOf(panel, panel.first), placeOf(panel, panel.last)];
  if (panel.last - panel.first <= NARROWEST.share * panel.first) return false;
  return Math.abs(to - from) > Math.max(NARROWEST.share * Math.abs(from), NARROWEST.width);
}
