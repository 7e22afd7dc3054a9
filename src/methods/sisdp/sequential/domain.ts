/** A start for a curved job: near the given one, and well inside the domains of its logarithms, roots and quotients. */

import { memoised } from "../../../common/memo.ts";
import type { Steps } from "../../../common/steps.ts";
import type { Affine } from "../../../evaluate/point/affine.ts";
import { affineAt, writtenOut } from "../../../evaluate/point/affine.ts";
import type { Node } from "../../../expression/node.ts";
import { reachable } from "../../../expression/node.ts";
import { ConicSolver } from "../../../finite/conic/solver.ts";
import type { Problem } from "../../../job/problem.ts";
import { matricesOf } from "../../../job/problem.ts";
import { clampInto } from "../../../linalg/vectors.ts";
import type { IndexPoint } from "../../../search/index-point.ts";
import { CERTAINTY } from "../../../verdict/thresholds.ts";
import { entriesIn, RowWriter } from "../../parts/conic/rows.ts";
import { as, definite, entry, NOTHING } from "../../parts/conic/statements.ts";

/** The start need not be accurate. */
const ROUGHLY = { gap: 1e-2, violation: 1e-6, overshoot: 0.05, certainty: CERTAINTY };

/** The matrix that must be definite for the node to have a value and a slope, if that is linear in x. */
function domainOf({ op, args, value }: Node): readonly Node[] | undefined {
  const fractional = op === "power" && !(Number.isInteger(value) && value > 0);
  const limited = op === "logdet" || op === "sqrt" || op.startsWith("log") || fractional;
  const lower = op === "div" ? args.slice(1) : limited && op !== "log1p" ? args : [];
  return lower.some(({ degree }) => degree > 0) && lower.every(({ degree }) => degree <= 1) ? lower : undefined;
}

/** Minimises ½‖x − start‖² − Σ log det M within the bounds, over all those matrices M and the psd variables. */
export function* insideDomains(
  problem: Problem,
  points: readonly IndexPoint[],
  start: Float64Array,
): Steps<Float64Array> {
  const domains = memoised((root: Node) =>
    reachable([root], ({ degree }) => degree <= 1).flatMap((node) => {
      const lower = domainOf(node);
      return lower ? [lower] : [];
    }),
  );
  const read = (root: Node, t?: Float64Array): Affine[][] =>
    domains(root).flatMap((lower) => {
      const rows = lower.map((node) => affineAt(node, t));
      return rows.every((row) => row !== undefined) ? [rows.map((row) => writtenOut(row, () => false))] : [];
    });
  const matrices = [
    ...matricesOf(problem).map(entriesIn),
    ...read(problem.objective),
    ...points.flatMap(({ constraint, piece, t }) => read(problem.constraints[constraint].pieces[piece], t)),
  ];
  if (!matrices.length) return start;
  const rows = [
    ...Array.from(start, (value, j) => as("square", { ...entry(j, 1), constant: -value })),
    ...new RowWriter(problem).bounds(),
    ...matrices.flatMap((lower) => definite(lower, 1).rows),
  ];
  const solver = yield* ConicSolver.of({ size: start.length, matrices: [], cost: NOTHING, rows });
  try {
    const { status, x } = yield* solver.solve(ROUGHLY);
    return status === "solved" || status === "stalled" ? clampInto(x, problem.lower, problem.upper) : start;
  } finally {
    solver.close();
  }
}
