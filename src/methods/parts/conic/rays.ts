/** What is done when a conic subproblem is unbounded. */

import type { Sweep } from "../../../search/coordinator.ts";
import type { Density } from "../../../search/grid/grid.ts";
import { atLeast } from "../../../search/grid/grid.ts";
import { UNBOUNDED } from "../../../verdict/thresholds.ts";
import type { Proposal, Run } from "../method.ts";
import type { Solution, Subproblem } from "./subproblem.ts";

/** Looks for the indices that cut the ray, first on a coarse grid, and has `add` add them. Returns whether there were any. */
export async function cutRay(
  run: Run,
  finite: Subproblem,
  ray: Solution,
  coarse: Density,
  add: (sweep: Sweep) => Promise<unknown>,
): Promise<boolean> {
  // So far out, the constraints' constants vanish.
  const far = ray.x.map((value) => UNBOUNDED.horizon * value);
  const thorough = { grid: atLeast(run.settings.gridPoints), effort: "thorough" } as const;
  for (const request of [{ grid: coarse }, thorough]) {
    await add(await run.coordinator.sweep(far, request));
    if (await finite.cutsRay()) return true;
  }
  return false;
}

/** A ray that no index cuts proves nothing without a feasible point to start it from, which `solve` looks for. */
export async function startOfRay(
  run: Run,
  finite: Subproblem,
  solve: (costless: Subproblem) => Promise<Proposal>,
): Promise<Proposal> {
  const feasible = await finite.like(finite.points, { costless: true }, solve);
  if (feasible.kind !== "candidate" || !((await run.confirm(feasible.x, [])).worst <= run.thresholds.tolerance))
    return feasible;
  const message =
    "the objective improves without limit along a ray from this feasible point, and no index cuts the ray";
  return { kind: "unbounded", x: feasible.x, cuts: [], message };
}
