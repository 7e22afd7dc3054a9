/** Finds a start at which the objective and the constraints have values. */

import { withLifts } from "../../job/point.ts";
import { degreeOf, hasMatrices } from "../../job/problem.ts";
import { seededRandom } from "../../linalg/sequences.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import type { Run, Start } from "../../methods/parts/method.ts";
import { nudged } from "../../methods/parts/nudge.ts";
import { Search } from "../../methods/parts/search.ts";
import { calculusOf, isSheerAt, STEEPEST } from "../../search/points/calculus.ts";
import { describeUndefined } from "../../search/points/describe.ts";
import type { Outcome } from "../outcome.ts";

/** The job's own start if it will do. The default of zero is often where a logarithm or a quotient is undefined, or a root is sheer. */
export async function startPoint(run: Run): Promise<Start | Outcome> {
  const { problem, settings } = run;
  const own = withLifts(problem, problem.start);
  // Whether a linear job is defined does not depend on x, so its first search will tell.
  if (hasMatrices(problem) || degreeOf(problem) <= 1) return { x: own, points: [] };
  const random = seededRandom(settings.seed);
  const search = new Search(run);
  const starts = [
    () => own,
    ...[0.01, 1, -0.01, -1, 10, 1e3].map((size) => () => nudged(problem, size)),
    ...[0.1, 1, 1, 1, 10, 10, 100, 1e4].map((size) => () => nudged(problem, size, random)),
  ];
  let message: string | undefined;
  let sheer: Start | undefined;
  for (const start of starts) {
    const x = start();
    const { value, gradient } = calculusOf(problem).objective.read(x);
    const defined = Number.isFinite(value + maxAbs(gradient)) && (x !== own || maxAbs(gradient) !== STEEPEST);
    const sweep = defined ? await search.coarse(x, [], "quick") : undefined;
    const hole = sweep?.hole;
    if (sweep && !hole) {
      if (!sweep.peaks.length || !isSheerAt(problem, x, sweep.peaks[0])) return { x, points: [] };
      sheer ??= { x, points: [] };
    }
    message ??= describeUndefined(problem, x, hole, hole?.fault);
  }
  if (sheer) return sheer;
  return {
    status: "failed",
    x: own,
    cuts: [],
    message: `${message}. That is at the start, and no point tried near it was better`,
  };
}
