import { describe, expect, test } from "vitest";
import { atOnce } from "../../src/common/steps.ts";
import { Evaluator } from "../../src/evaluate/point/scalar.ts";
import { readJob } from "../../src/job/load.ts";
import { conicDefect } from "../../src/verdict/conditions/duality.ts";
import { thresholdsFor } from "../../src/verdict/thresholds.ts";

// The optimum is X = [1, −1; −1, 1] and u = 2. Both constraints have the multiplier 1, and the bound on u has 1.
const JOB = {
  variables: { X: { psd: 2 }, u: { upper: 2 } },
  minimize: "2*X[1,2] - u",
  constraints: [{ require: "X[1,1] == 1" }, { require: "X[2,2] <= 1 + (t - 0.5)^2", forAll: { t: [0, 1] } }],
};

function contextOf(job) {
  const { problem } = readJob({ text: JSON.stringify(job), file: "job", folder: "." });
  const value = (x) => new Evaluator([problem.objective]).value(x);
  return { problem, thresholds: thresholdsFor(1e-8), value, subproblem: async (work) => atOnce(work) };
}

function defect({ x = [1, -1, 1, 2], y = [1, 1], t = 0.5, job = JOB }) {
  const cuts = [[], [t]].map((at, k) => ({ constraint: k, piece: 0, t: Float64Array.from(at), multiplier: y[k] }));
  return conicDefect(contextOf(job), { x: Float64Array.from(x), cuts });
}

test("the optimum passes", async () => {
  expect(await defect({})).toBeUndefined();
});

test.each([
  [{ x: [1, -1.00001, 1, 2] }, /^X is not positive semidefinite/],
  [{ x: [1, -0.99999, 1, 2] }, /duality gap is 2.0e-5/],
  [{ x: [1, -1, 1, 1.999] }, /duality gap is 1.0e-3/],
  [{ t: 0.6 }, /duality gap is 1.0e-2/],
  [{ y: [1.01, 0.99] }, /dual slack of X/],
  [{ y: [1, -1] }, /negative multiplier/],
  [{ job: { ...JOB, variables: { ...JOB.variables, u: { lower: 2 } } } }, /do not balance/],
])("%j does not", async (change, reason) => {
  expect(await defect(change)).toMatch(reason);
});

describe("with a norm", () => {
  // The unit disc, and a half-plane that misses it if `level` is above 1.
  const disc = (level) => ({
    variables: { u: {}, v: {} },
    minimize: "3*u + 4*v",
    constraints: [{ require: "sqrt(u^2 + v^2) <= 1" }, { require: `u >= ${level}` }],
  });
  const cut = (constraint, ...dual) => ({
    constraint,
    piece: 0,
    t: new Float64Array(0),
    multiplier: dual[0],
    dual: Float64Array.from(dual),
  });
  const evidence = (x, ...dual) => ({ x: Float64Array.from(x), cuts: [cut(0, ...dual)], dual: Float64Array.of(1) });

  test.each([
    [[-0.6, -0.8], [5, -3, -4], undefined],
    [[-0.6, -0.7], [5, -3, -4], expect.stringMatching(/gap is 4.0e-1/)],
    [[-0.6, -0.7], [4.6, -3, -4], expect.stringMatching(/do not balance/)],
  ])("the point %j with the dual %j has the defect %j", async (x, dual, reason) => {
    expect(await conicDefect(contextOf(disc(-2)), evidence(x, ...dual))).toEqual(reason);
  });
});
