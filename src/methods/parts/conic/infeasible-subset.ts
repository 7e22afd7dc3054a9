/** Which constraints make a conic subproblem infeasible. */

import { isNamed } from "../../../job/problem.ts";
import type { Cut } from "../../../search/index-point.ts";
import { pullOf } from "../../../search/index-point.ts";
import type { Proposal, Run } from "../method.ts";
import { type Solution, Subproblem } from "./subproblem.ts";

/** Among up to so many constraints, each is tested for whether the conflict needs it. */
const MOST_NAMES = 8;
const NEGLIGIBLE = 1e-9;

/**
 * The proof that no point is feasible, or else a failure that leaves the job `unfinished`. An interior-point certificate
 * gives some weight to every constraint that can bear any, needed or not.
 */
export async function infeasibleSubset(run: Run, found: Solution): Promise<Proposal & { unfinished?: boolean }> {
  const { conicContradiction } = await import("../../../verdict/conflict/conic.ts");
  const proved = ({ cuts, around }: Solution): Promise<Cut[] | undefined> =>
    run.subproblem(conicContradiction(run.problem, cuts, around));
  const { constraints } = run.problem;
  const namesIn = (cuts: readonly Cut[]): string[] => {
    const own = cuts.map(({ constraint }) => constraints[constraint]).filter(isNamed);
    return [...new Set(own.map(({ name }) => name))];
  };
  let cuts = await proved(found);
  let tried = found.cuts;
  const suspects = namesIn(tried);
  for (const name of suspects.length > 1 && suspects.length <= MOST_NAMES ? suspects : []) {
    const others = tried.filter(({ constraint }) => constraints[constraint].name !== name);
    const local = found.around && { x: found.around, squares: [], penalty: 0 };
    const without = await Subproblem.during(run, others, { costless: true, local }, (finite) =>
      finite.solve({ gap: 1, violation: run.thresholds.tolerance }),
    );
    const fewer = without.status === "infeasible" ? await proved(without) : undefined;
    if (fewer || (without.status === "infeasible" && !cuts)) [cuts, tried] = [fewer, without.cuts];
  }
  if (!cuts) {
    const finding =
      found.around && !run.problem.convex
        ? "the problem may not be convex, and the violation is only locally least. Give a start that is nearer to feasible"
        : "the constraints conflict only to within the solver's accuracy";
    const message = `no feasible point was found, nor a proof that there is none: ${finding}`;
    return { kind: "failed", x: found.x, cuts: [], message, unfinished: true };
  }
  const total = pullOf(cuts);
  const subset = cuts
    .map(({ constraint, piece, t, multiplier }) => ({ constraint, piece, t, multiplier: multiplier / total }))
    .filter(({ multiplier }) => Math.abs(multiplier) > NEGLIGIBLE);
  const names = namesIn(cuts).map((name) => `"${name}"`);
  const listed = names.length && names.length <= MOST_NAMES ? names.join(", ") : "all the constraints";
  const message = `proved infeasible: no point within the variables' bounds and cones satisfies ${listed}`;
  return { kind: "infeasible", x: found.x, cuts: subset, message };
}
