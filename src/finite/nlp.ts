/** Solves a finite problem of any kind: by linear programming, or by SQP with a phase that restores feasibility. */

import type { Steps } from "../common/steps.ts";
import { mapInSteps } from "../common/steps.ts";
import type { Condition } from "../evaluate/point/smooth.ts";
import { adjusted, READING } from "../evaluate/point/smooth.ts";
import { seededRandom } from "../linalg/sequences.ts";
import { clamp, clampInto, dot, maxAbs, moved } from "../linalg/vectors.ts";
import { solveLp } from "./active-set/lp.ts";
import type { QpSolution } from "./active-set/qp.ts";
import {
  type Iterate,
  type Linearisation,
  linearise,
  type Model,
  rowsAt,
  shortfall,
  sizesAt,
  stepped,
} from "./model.ts";
import { type Descent, descend, weightsAt } from "./sqp/sqp.ts";

/** When `infeasible`, x is where the violation is least, locally unless the model is convex, and the multipliers say why. */
export interface NlpSolution extends Iterate {
  readonly status: "solved" | "stalled" | "infeasible" | "undefined";
}

const RESTORATIONS = 12;
const NUDGES = [1e-2, 1e-2, 1, 1];
/** Further starts for restoration, which do not depend on where it has got stuck, and the ordinary sizes that they lie within. */
const SCATTER = { starts: 4, reach: 3 };

/** Later passes remove the round-off that a long step leaves. */
function* solveLinear(model: Model, start: Iterate): Generator<void, Descent> {
  let { x, multipliers } = start;
  for (let pass = 0, solved = false; ; pass++) {
    const at = yield* linearise(model, x);
    if (!at) return { x, multipliers, status: "undefined" };
    const rows = yield* rowsAt(model, at);
    if (pass === 3 || (solved && !rows.some(shortfall)))
      return { x, multipliers, status: solved ? "solved" : "stalled" };
    const { value, gradient } = at.objective;
    const polytope = { rows, lower: moved(model.lower, -1, x), upper: moved(model.upper, -1, x) };
    const negligible = model.goal.negligibleLeap * Math.max(1, pass ? Math.abs(value) : 0);
    const found: QpSolution = yield* solveLp(gradient, polytope, negligible, multipliers);
    if (found.status === "infeasible") return { x, multipliers, status: "blocked" };
    solved = found.status === "optimal";
    if (Number.isFinite(dot(found.x, found.x))) x = stepped(model, x, found.x);
    multipliers = solved ? found.multipliers : new Float64Array(multipliers.length);
  }
}

function minimise(model: Model, start: Iterate, free?: number): Generator<void, Descent> {
  const linear = model.objective.degree <= 1 && model.conditions.every(({ degree }) => degree <= 1);
  return linear ? solveLinear(model, start) : descend(model, start, free);
}

/** side · g(x) − give · θ ≤ 0, in the variables (x, θ). */
function elastic(condition: Condition, side: number, give: number, n: number): Condition {
  return {
    degree: condition.degree,
    equality: false,
    value: (z) => side * condition.value(z.subarray(0, n)) - give * z[n],
    read(z) {
      const { value, gradient, noise } = condition.read(z.subarray(0, n));
      const wider = z.map((_, j) => (j < n ? side * gradient[j] : -give));
      return { value: side * value - give * z[n], gradient: wider, noise: noise + Number.EPSILON * give * z[n] };
    },
    *addHessian(z, out, weight) {
      const own = new Float64Array(n * n);
      yield* condition.addHessian(z.subarray(0, n), own, side * weight);
      for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) out[i * (n + 1) + j] += own[i * n + j];
    },
  };
}

/** Minimises θ, the largest weighted violation. If `guarded`, it keeps to where the objective has a value. */
function* restore(model: Model, at: Linearisation, guarded = false): Generator<void, Descent> {
  const { conditions } = model;
  const n = at.x.length;
  const weights = weightsAt(at);
  const sides = conditions.flatMap(({ equality }, i) => (equality ? [1, -1] : [1]).map((side) => ({ i, side })));
  const last = (z: Float64Array): Float64Array => z.map((_, j) => Number(j === n));
  const value = (z: Float64Array): number =>
    !guarded || Number.isFinite(model.objective.value(z.subarray(0, n))) ? z[n] : NaN;
  const loosened: Model = {
    ...model,
    objective: {
      degree: guarded ? Infinity : 1,
      value,
      read: (z) => ({ value: value(z), gradient: last(z), noise: 0 }),
      addHessian: () => [],
    },
    conditions: sides.map(({ i, side }) => elastic(conditions[i], side, 1 / weights[i], n)),
    rough: false,
    enough: undefined,
    lower: Float64Array.of(...model.lower, 0),
    upper: Float64Array.of(...model.upper, Infinity),
  };
  const theta = sides.reduce((most, { i, side }) => Math.max(most, side * weights[i] * at.conditions[i].value), 0);
  const start = { x: Float64Array.of(...at.x, theta), multipliers: new Float64Array(sides.length + n + 1) };
  const found: Descent = yield* minimise(loosened, start, n);
  const x = found.x.slice(0, n);
  if (!guarded && !(yield* linearise(model, x)) && (yield* violationAt(model, x)) <= model.goal.tolerance)
    return yield* restore(model, at, true);
  const multipliers = new Float64Array(conditions.length + n);
  for (const [k, { i, side }] of sides.entries()) multipliers[i] += side * found.multipliers[k];
  multipliers.set(found.multipliers.subarray(sides.length, sides.length + n), conditions.length);
  return { status: found.status, x, multipliers };
}

/** The largest violation at x, less its round-off. */
function* violationAt({ conditions }: Model, x: Float64Array): Steps<number> {
  const violations = yield* mapInSteps(conditions, READING * x.length, (condition) => {
    const { value, noise } = condition.read(x);
    return (condition.equality ? Math.abs(value) : value) - 8 * noise;
  });
  return violations.reduce((most, violation) => Math.max(most, violation), 0);
}

/** A violation can be stationary without being least, as that of x² ≥ 1 is at zero, so other points are tried too. */
function* leastViolation(model: Model, x: Float64Array): Generator<void, Descent | undefined> {
  // Each place at which a run gets stuck draws other points.
  const random = seededRandom(1 + Math.floor(1e6 * (maxAbs(x) % 1)));
  let best: Descent | undefined;
  let least = Infinity;
  const nudged = (size: number) => (centre: Float64Array) =>
    sizesAt(centre).map((scale, j) => centre[j] + size * scale * (2 * random() - 1));
  const scattered = (): Float64Array =>
    model.lower.map((lower, j) => {
      const [low, high] = [-SCATTER.reach, SCATTER.reach].map((end) => clamp(end, lower, model.upper[j]));
      return low + (high - low) * random();
    });
  const further = [...NUDGES.map(nudged), ...Array.from({ length: SCATTER.starts }, () => scattered)];
  for (const place of [nudged(0), ...(model.convex ? [] : further)]) {
    const from = place(best?.x ?? x);
    const at = yield* linearise(model, clampInto(from, model.lower, model.upper));
    const found: Descent | undefined = at && (yield* restore(model, at));
    const violation = found ? yield* violationAt(model, found.x) : Infinity;
    if (violation < 0.999 * least) [best, least] = [found, violation];
    if (least <= model.goal.restored) break;
  }
  return best;
}

/** The same model, with every condition loosened by `room`. */
function widened(model: Model, room: number): Model {
  const conditions = model.conditions.map((condition) => adjusted(condition, 0, room));
  return { ...model, conditions, goal: model.goal.widened(room) };
}

export function* solveNlp(given: Model, start: Iterate): Generator<void, NlpSolution> {
  let model = given;
  let from = start;
  for (let round = 0; ; round++) {
    const found: Descent = yield* minimise(model, from);
    const violated = found.status === "stalled" && (yield* violationAt(model, found.x)) > model.goal.tolerance;
    if (found.status !== "blocked" && !violated) return { ...found, status: found.status };
    const restored: Descent | undefined = round < RESTORATIONS ? yield* leastViolation(given, found.x) : undefined;
    if (!restored) return { ...found, status: "stalled" };
    const violation = yield* violationAt(given, restored.x);
    if (violation > given.goal.tolerance)
      return { ...restored, status: restored.status === "blocked" ? "stalled" : "infeasible" };
    // Conditions that can be met only to within the tolerance are asked for no more than that.
    const at = yield* linearise(given, restored.x);
    if (at && (yield* rowsAt(given, at)).some(shortfall)) {
      if (model !== given) return { x: restored.x, multipliers: found.multipliers, status: "stalled" };
      model = widened(given, violation);
    }
    from = { x: restored.x, multipliers: new Float64Array(start.multipliers.length) };
  }
}
