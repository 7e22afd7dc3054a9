/** Jobs with many data points or many variables: their answers, and that nothing is kept densely for each. */
import loadHighs from "highs";
import { afterEach, expect, test, vi } from "vitest";
import { CompiledTape } from "../../src/evaluate/point/compiled-tape.ts";
import { Tape } from "../../src/evaluate/point/tape.ts";
import { LIMITS } from "../../src/expression/limits.ts";
import { resolveSettings } from "../../src/job/options.ts";
import { Calculus } from "../../src/search/points/calculus.ts";
import { refusal, suitableMethods } from "../../src/solve/catalogue.ts";
import { read } from "../job/helpers.ts";
import { job, solve, UNIT, vector } from "../support/solve.ts";

afterEach(() => vi.restoreAllMocks());

const list = (count, item) => Array.from({ length: count }, (_, k) => item(k));

/** A parabola through points with outliers, held to at most 1 on [0, 1]. */
function deviations(count) {
  const u = list(count, (i) => i / (count - 1));
  const y = u.map((at, i) => 1.2 * at ** 2 + 0.1 * Math.sin(i * i) + (i % 17 === 0 ? 2 : 0));
  const parabola = (at) => `sum(x[k+1]*${at}^k for k in 0:2)`;
  const misfit = `sum(abs(y[i] - ${parabola("u[i]")}) for i in 1:${count})`;
  return { ...job(vector(3), misfit, [`${parabola("t")} <= 1`, UNIT]), parameters: { u, y } };
}

test("a least-deviations fit agrees with HiGHS, and makes no dense row for its hidden variables", async () => {
  const spec = deviations(400);
  const dense = vi.spyOn(Calculus.prototype, "condition");
  const { status, objective, convex } = await solve(spec);
  expect([status, convex]).toEqual(["optimal", true]);
  expect(dense.mock.calls.length).toBeLessThan(20);
  const { u, y } = spec.parameters;
  const rows = u.map((at, i) => `r${i}: a + ${at} b + ${at ** 2} c + p${i} - q${i} = ${y[i]}`);
  // The best parabola rises, so it is highest at 1.
  const program = ["Minimize", list(400, (i) => `+ p${i} + q${i}`).join(" "), "Subject To", ...rows, "a + b + c <= 1"];
  const found = (await loadHighs()).solve([...program, "Bounds", "a free", "b free", "c free", "End"].join("\n"));
  expect(objective).toBeCloseTo(found.ObjectiveValue, 6);
});

test("a spline has the same optimum as one sum of hats and as a family of pieces", async () => {
  const smoothest = (constraint) =>
    solve(job(vector(241), "sum(240*(x[i+1] - x[i])^2 for i in 1:240) + dot(x, x)/240", constraint));
  const hats = await smoothest(["sum(x[i]*max(0, 1 - abs(240*t - i + 1)) for i in 1:241) >= sin(12*t)", UNIT]);
  const pieces = await smoothest(["x[i]*(1 - t) + x[i+1]*t >= sin((i - 1 + t)/20)", { i: "1:240", ...UNIT }]);
  expect([hats.status, pieces.status]).toEqual(["optimal", "optimal"]);
  expect(hats.objective).toBeCloseTo(pieces.objective, 6);
}, 60_000);

test("methods with dense matrices refuse more hidden variables than they can hold", () => {
  const { problem } = read(deviations(LIMITS.denseVariables));
  expect(suitableMethods(problem)).toEqual(["exchange", "sisdp"]);
  expect(refusal(problem, resolveSettings({}, {}))).toBeUndefined();
  expect(refusal(problem, resolveSettings({ method: "penalty-sqp" }, {}))).toMatch(
    /limit of 3,000 variables.* 3,000 are hidden.*Use exchange/,
  );
});

test("a job with no conic form is refused past the limits on dense matrices, and not before", async () => {
  const chain = (size, ...constraints) =>
    job(vector(size), `sum((x[i+1] - x[i]^2)^2 for i in 1:${size - 1})`, ...constraints);
  expect(refusal(read(chain(LIMITS.denseVariables)).problem, "auto")).toBeUndefined();
  await expect(solve(chain(LIMITS.denseVariables + 1))).rejects.toThrow(/limit of 3,000 variables/);
  await expect(solve(chain(2500, ["x[1] <= j", { j: "1:20001" }]))).rejects.toThrow(/limit of 20,000 inequalities/);
});

test("a minimax fit to many points makes no tape for each", async () => {
  const tapes = vi.spyOn(Tape.prototype, "gradient");
  const compiled = vi.spyOn(CompiledTape.prototype, "gradient");
  const fit = ["abs((i/1000)^2 - x[1] - x[2]*(i/1000)) <= x[3]", { i: "0:1000" }];
  const { status, objective } = await solve(job(vector(3), "x[3]", fit));
  expect(status).toBe("optimal");
  expect(objective).toBeCloseTo(1 / 8, 10);
  expect(new Set([...tapes.mock.contexts, ...compiled.mock.contexts]).size).toBeLessThan(10);
});
