/** What is done when a conic subproblem is unbounded. */

import type { Sweep } from "../../../search/coordinator.ts";
import type { Density } from "../../../search/grid/grid.ts";
import { atLeast } from "../../../search/grid/grid.ts";
import { FAR } from "../../../verdict/claim-thresholds.ts";
import type { Proposal, Run } from "../method.ts";
import type { FiniteProgram, Solution } from "./subproblem.ts";

/** A claim of `unbounded` may come with a direction. Its x is then a point that the searches have found feasible. */
export interface RayClaim extends Proposal {
  readonly ray?: Float64Array;
}

/** The latest ray of each subproblem. */
const rays = new WeakMap<FiniteProgram, Float64Array>();

/** Looks for the indices that cut the ray, first on a coarse grid, and has `add` add them. Returns whether there were any. */
export async function cutRay(
  run: Run,
  finite: FiniteProgram,
  ray: Solution,
  coarse: Density,
  add: (sweep: Sweep) => Promise<unknown>,
): Promise<boolean> {
  rays.set(finite, ray.x);
  // So far out, the constraints' constants vanish.
  const far = ray.x.map((value) => FAR.horizon * value);
  const thorough = { grid: atLeast(run.settings.gridPoints), effort: "thorough" } as const;
  for (const request of [{ grid: coarse }, thorough]) {
    await add(await run.coordinator.sweep(far, request));
    if (await finite.cutsRay()) return true;
  }
  return false;
}

/** A ray that no index cuts proves nothing without a feasible point to start it from, which `solve` looks for. */
export async function startOfRay<Like>(
  run: Run,
  finite: FiniteProgram<Like>,
  solve: (costless: FiniteProgram & Like) => Promise<Proposal>,
): Promise<RayClaim> {
  const feasible = await finite.like(finite.points, { costless: true }, solve);
  if (feasible.kind !== "candidate" || !((await run.confirm(feasible.x, [])).worst <= run.thresholds.tolerance))
    return feasible;
  return { kind: "unbounded", x: feasible.x, cuts: [], ray: rays.get(finite) };
}
