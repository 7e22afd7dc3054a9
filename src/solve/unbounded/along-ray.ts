/**
 * Shows a conic job unbounded, given a feasible point: by a direction along which the objective falls and no constraint
 * ever rises. That is a matter of slopes alone, so it holds however far the ray is followed.
 */

import type { ConicForm } from "../../job/conic-form.ts";
import { hasMatrices, matricesOf } from "../../job/problem.ts";
import { packed } from "../../linalg/symmetric.ts";
import { maxAbs, sameEntries } from "../../linalg/vectors.ts";
import type { Run } from "../../methods/parts/method.ts";
import type { IndexPoint } from "../../search/index-point.ts";
import { BUDGET, DUST, FAR } from "../../verdict/claim-thresholds.ts";
import { crossTerms, isInCones, ontoRows, trendAlong, withoutDust } from "../../verdict/rays/cleaning.ts";
import { Directions } from "../../verdict/rays/directions.ts";
import { recessionProblem } from "../../verdict/rays/far-problem.ts";
import { restsOnCancellation } from "../../verdict/unbounded.ts";
import type { Escape, Finding } from "./trial.ts";
import { Trial } from "./trial.ts";

const RAY = "along a ray from this feasible point";

class RaySearch {
  readonly witnesses: IndexPoint[] = [];
  private readonly run: Run;
  private readonly form: ConicForm;
  private readonly points: readonly IndexPoint[];
  private readonly trial: Trial;

  constructor(run: Run, form: ConicForm, points: readonly IndexPoint[]) {
    this.run = run;
    this.form = form;
    this.points = points;
    this.trial = new Trial(run, recessionProblem(run.problem, form));
  }

  /** An exchange method on the directions. `refuted` if the index points leave none. */
  async byProgram(guess: Float64Array): Promise<Finding | "refuted" | undefined> {
    const { run, form } = this;
    const directions = new Directions(run.problem, form);
    let [added, near] = [this.points, guess];
    for (let round = 0; round < BUDGET.rounds && directions.fits(added.length); round++) {
      await run.subproblem(directions.add(added, near));
      const d = await run.subproblem(directions.find());
      if (!d) return "refuted";
      if (d.every((entry, j) => entry === near[j]) && round) break;
      const finding = trendAlong(form.objective, d) < 0 ? await this.tried(d) : undefined;
      if (finding && !finding.witnesses.length) return finding;
      [added, near] = [finding?.witnesses ?? [], d];
    }
    return undefined;
  }

  /** The solver's own ray, with ever more of it taken for dust. */
  async byCleaning(ray: Float64Array, base: Float64Array): Promise<(Finding & { way: string }) | undefined> {
    const { run, form } = this;
    const { problem } = run;
    const distinct = new Map(
      DUST.map((share) => withoutDust(problem, ray, share)).map((d) => [d.filter(Boolean).length, d]),
    );
    for (const rough of [...distinct.values()].reverse()) {
      const trend = trendAlong(form.objective, rough);
      const straight =
        trend <= 0 ? await this.cleaned(rough, trend, (d) => run.subproblem(isInCones(problem, d, !trend))) : undefined;
      if (straight && trend < 0) return { ...straight, way: RAY };
      // X + sB + cs²D is semidefinite for a large c, if X is definite, and so is D on the rows that B joins to the others.
      const definite = async (): Promise<boolean> =>
        matricesOf(problem).every(({ offset, size }) =>
          [...Array(size).keys()].every((i) => base[offset + packed(i, i)] > 0),
        ) && run.subproblem(isInCones(problem, base, true));
      const bent = straight && (await this.cleaned(crossTerms(problem, ray, rough), -1, definite));
      if (bent)
        return { ...bent, proved: bent.proved && straight.proved, way: "along a parabola from this feasible point" };
    }
    return undefined;
  }

  /** What is found of a direction near `rough` that no index cuts, and along which the objective has at most this trend. */
  private async cleaned(
    rough: Float64Array,
    trend: number,
    allowed: (d: Float64Array) => Promise<boolean>,
  ): Promise<Finding | undefined> {
    const { run, form, points } = this;
    const { problem } = run;
    for (let round = 0, last = rough; round < BUDGET.rounds && maxAbs(rough) > 0; round++) {
      const d = await run.subproblem(ontoRows(problem, form, [...points, ...this.witnesses], last));
      if (!d || (round && sameEntries(d, last))) break;
      last = d;
      if (trendAlong(form.objective, d) > trend || !(await allowed(d))) break;
      if (!hasMatrices(problem) && restsOnCancellation(problem, d, points)) break;
      const finding = await this.tried(d);
      if (!finding.witnesses.length) return finding;
    }
    return undefined;
  }

  private async tried(d: Float64Array): Promise<Finding> {
    const length = FAR.ray / 2 ** Math.round(Math.log2(maxAbs(d)));
    const finding = await this.trial.at(d.map((entry) => length * entry));
    this.witnesses.push(...finding.witnesses);
    return finding;
  }
}

/** `guess` is the direction that a method has found, and `base` is feasible. */
export async function alongRay(
  run: Run,
  form: ConicForm,
  points: readonly IndexPoint[],
  guess: Float64Array,
  base: Float64Array,
): Promise<Escape> {
  const search = new RaySearch(run, form, points);
  const { witnesses } = search;
  const exact = hasMatrices(run.problem) ? undefined : await search.byProgram(guess);
  if (exact === "refuted") return { witnesses };
  return { ...(exact ? { ...exact, way: RAY } : await search.byCleaning(guess, base)), witnesses };
}
