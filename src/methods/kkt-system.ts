/** Newton's method on the KKT system of a semi-infinite program, in x, the active indices t_j, λ_j and θ_ij. */
import { hessianOf, marginFor } from "../finite/model.ts";
import { solveLinear } from "../linalg/dense.ts";
import { addScaled, clamp, clampInto, maxAbs } from "../linalg/vectors.ts";
import { calculusOf } from "./calculus.ts";
import { addShift, type Response, respond, type Summit } from "./lower-level.ts";
import type { Run } from "./run.ts";

export interface KktPoint {
  readonly x: Float64Array;
  /** The variables that no bound holds. */
  readonly free: readonly number[];
  readonly summits: readonly Summit[];
  readonly lambda: Float64Array;
}

export interface KktReading {
  /** The largest error in any equation; those in the gradient are relative to the objective's. */
  readonly residual: number;
  /** The largest value of a constraint at its index. */
  readonly violation: number;
  /** The next iterate; undefined where the system is singular. */
  step(): KktPoint | undefined;
}

/** The summit after its step. An axis that reaches a face of the box stays on it. */
function advanced(run: Run, summit: Summit, { offsets, slopes }: Response, dx: Float64Array): Summit {
  const { lower, upper } = run.problem.constraints[summit.constraint].set;
  const moves = offsets.map((offset, k) => slopes[k].reduce((sum, slope, j) => sum + slope * dx[j], offset));
  const t = summit.t.slice();
  for (const [k, axis] of summit.axes.entries()) t[axis] = clamp(t[axis] + moves[k], lower[axis], upper[axis]);
  const axes = summit.axes.filter((axis) => t[axis] > lower[axis] && t[axis] < upper[axis]);
  return { ...summit, t, axes, theta: summit.theta.map((value, i) => value + moves[summit.axes.length + i]) };
}

/** Each index's own equations are solved for its step in terms of dx, which leaves a system in dx and dλ alone. */
export function readKkt(run: Run, point: KktPoint): KktReading | undefined {
  const { problem, settings } = run;
  const { x, free, summits, lambda } = point;
  const calculus = calculusOf(problem);
  const expansions = summits.map((summit) => {
    const expansion = calculus.expansion(x, summit);
    const margin = problem.constraints[summit.constraint].equality ? 0 : marginFor(expansion.noise, settings.tolerance);
    return { ...expansion, value: expansion.value + margin };
  });
  const responses = summits.map((summit, j) => respond(calculus, summit, expansions[j]));
  if (!responses.every((response) => response !== undefined)) return undefined;
  const { gradient } = calculus.objective.read(x);
  const lagrangian = gradient.slice();
  for (const [j, { inX }] of expansions.entries()) addScaled(lagrangian, lambda[j], inX);
  const errors = [
    maxAbs(free.map((j) => lagrangian[j])) / Math.max(1, maxAbs(gradient)),
    maxAbs(expansions.map(({ value, noise }) => Math.max(0, Math.abs(value) - noise))),
    maxAbs(responses.map(({ residual }, j) => residual * Math.min(1, 1 / maxAbs(expansions[j].inX)))),
  ];

  const step = (): KktPoint | undefined => {
    const n = x.length;
    const size = free.length + summits.length;
    const curved = summits.flatMap((summit, j) =>
      problem.constraints[summit.constraint].pieces[summit.piece].degree > 1 ? [j] : [],
    );
    const model = calculus.modelAt(
      curved.map((j) => summits[j]),
      settings.tolerance,
    );
    const hessian = hessianOf(model, { x, multipliers: Float64Array.from(curved, (j) => lambda[j]) });
    const matrix = new Float64Array(size * size);
    const target = new Float64Array(size);
    const pull = lagrangian.slice();
    summits.forEach((summit, j) => {
      const { value, inX, inT, mixed } = expansions[j];
      const { offsets, slopes } = responses[j];
      const row = free.length + j;
      const total = inX.slice();
      addShift(hessian, lambda[j], summit, expansions[j], responses[j]);
      target[row] = -value;
      summit.axes.forEach((axis, k) => {
        addScaled(pull, lambda[j] * offsets[k], mixed[axis]);
        addScaled(total, inT[axis], slopes[k]);
        target[row] -= inT[axis] * offsets[k];
      });
      for (let a = 0; a < free.length; a++) {
        matrix[a * size + row] = inX[free[a]];
        matrix[row * size + a] = total[free[a]];
      }
    });
    // A trace of curvature settles the directions along which nothing changes.
    const trace = 1e-14 * (maxAbs(hessian) || maxAbs(gradient));
    for (let a = 0; a < free.length; a++) {
      target[a] = -pull[free[a]];
      for (let b = 0; b < free.length; b++) matrix[a * size + b] = hessian[free[a] * n + free[b]];
      matrix[a * size + a] ||= trace;
    }
    const solution = solveLinear(matrix, target);
    if (!solution) return undefined;
    const dx = new Float64Array(n);
    for (const [a, j] of free.entries()) dx[j] = solution[a];
    const next = clampInto(
      x.map((value, j) => value + dx[j]),
      problem.lower,
      problem.upper,
    );
    return {
      x: next,
      free: free.filter((j) => next[j] === x[j] + dx[j]),
      summits: summits.map((summit, j) => advanced(run, summit, responses[j], dx)),
      lambda: lambda.map((value, j) => value + solution[free.length + j]),
    };
  };
  const violation = expansions.reduce((most, { value }) => Math.max(most, value), summits.length ? -Infinity : 0);
  return maxAbs(errors) < Infinity ? { residual: maxAbs(errors), violation, step } : undefined;
}
