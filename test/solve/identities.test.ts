/** Equations that hold for every index, and jobs without variables or an objective. */
import { expect, test } from "vitest";
import { check, htmlReport, outputTable, solve as solveJob } from "../../src/index.ts";
import { solveSummary } from "../../src/report/summary.ts";
import { read, refusal } from "../job/helpers.ts";
import { job, solve, TURN, UNIT, vector } from "../support/solve.ts";

const COARSE = { gridPoints: 500 };
const BOTH = { t: [-1, 1] };
const series = (n) => `sum(x[k]*t^(k - 1) for k in 1:${n})`;
const binomial = (n, k) => (k ? (binomial(n - 1, k - 1) * n) / k : 1);
const squares = Array.from({ length: 21 }, (_, k) => (binomial(20, k) / 2 ** k) ** 2).reduce((a, b) => a + b);
const GRAM = { Q: { psd: 3 }, y: {} };

// biome-ignore format: a table
test.each([
  ["powers that values cannot tell apart", job(vector(21), "dot(x, x)", [`${series(21)} == (1 + t/2)^20`, UNIT]), squares],
  ["dependent functions", job(vector(4), "dot(x, x)", ["x[1]*sin(t)^2 + x[2]*cos(t)^2 + x[3]*cos(2*t) + x[4] == 1", TURN]), 2 / 3],
  ["a variable that cancels", job(vector(2), "(x[1] - 3)^2 + x[2]", ["x[1]*sin(t)^2 + x[1]*cos(t)^2 + x[2] == x[1] + 1", BOTH]), 1],
  ["complex sides", job(vector(2, { complex: true }), "abs2(x[1]) + abs2(x[2])", ["x[1]*exp(1j*t) + x[2]*exp(-1j*t) == sin(t)", TURN]), 0.5],
  ["a nonlinear side", job(vector(2), "x[1]^2", ["x[1]*sin(t + x[2]) == 3*sin(t) + 4*cos(t)", TURN]), 25],
  ["a sum of squares", job(GRAM, "max y", ["t^4 - 3*t^2 - y == quad(Q, [1, t, t^2])", { t: ["-inf", "inf"] }]), -2.25],
  ["a trigonometric sum of squares", job(GRAM, "max y", ["cos(t) + cos(2*t) - y == quad(Q, [1, cos(t), sin(t)])", TURN]), -1.125],
])("an identity with %s is solved and proved", async (_, spec, optimum) => {
  const { status, certificate, objective } = await solve(spec, COARSE);
  expect([status, certificate.proved]).toEqual(["optimal", true]);
  expect(objective / optimum).toBeCloseTo(1, 6);
});

test("an identity has as many rows as its rank", () => {
  const rows = (text) =>
    read(job(vector(3), "x[1]", [text, BOTH])).problem.constraints.filter(({ identity }) => identity === "row").length;
  expect(rows("x[1]*(1 + t) + x[2]*(1 - t) + x[3]*t == 1")).toBe(2);
  expect(rows("x[1]*exp(t) + x[2]*exp(-t) + x[3]*cosh(t) == sinh(t)")).toBe(2);
  expect(rows("0.1*x[1]*t + 0.2*x[1]*t + x[2] == 0.3*x[1]*t")).toBe(1);
});

test.each([
  job(vector(4), "dot(x, x)", [`${series(4)} == exp(t)`, BOTH]),
  job(vector(3, { upper: 1 }), "x[1]", [`${series(3)} == 2*t^2`, BOTH]),
  job({ Q: { psd: 2 } }, "0", ["t^2 - 0.01 == quad(Q, [1, t])", BOTH]),
])("identity %#, which no point meets, is proved infeasible", async (spec) => {
  const { status, message } = await solve(spec, COARSE);
  expect([status, message]).toEqual(["infeasible", expect.stringMatching(/proved.*"c1"/)]);
});

const claim = (require, forAll) => ({ constraints: [{ name: "claim", require, forAll }] });

// The largest value of t·exp(-t) is 1/e = 0.36787944.
// biome-ignore format: a table
test.each([
  ["t*exp(-t) <= 0.3678795", { t: [0, 9] }, "optimal"],
  ["t*exp(-t) <= 0.3678794", { t: [0, 9] }, "infeasible"],
  ["1e-12*t*exp(-t) <= 0.3678795e-12", { t: [0, 9] }, "optimal"],
  ["1e-12*t*exp(-t) <= 0.3678794e-12", { t: [0, 9] }, "infeasible"],
  ["sin(t)^2 + cos(t)^2 == 1", TURN, "optimal"],
  ["sin(k)^2 + cos(k)^2 == 1", { k: "1:9" }, "optimal"],
  ["(t + 1e6)^2 >= t^2 + 2e6*t + 1e12", UNIT, "optimal"],
  ["exp(-1e14*(t - 0.123456)^2) <= 0.99", UNIT, "infeasible"],
  ["1/t <= 1e6", UNIT, "infeasible"],
  ["log(t) <= 9", BOTH, "failed"],
])("the claim %s is decided", async (require, forAll, status) => {
  const result = await solve(claim(require, forAll), COARSE);
  expect([result.status, result.objective, result.certificate.proved]).toEqual([status, 0, status === "optimal"]);
});

test("a false claim comes with its counterexample", async () => {
  const result = await solve(claim("t*exp(-t) <= 0.3", { t: [0, 9] }), COARSE);
  expect(result.active[0].at.t).toBeCloseTo(1, 7);
  expect(solveSummary("job", result)).toMatch(/do not hold: "claim" at t = 1 is violated by 0.0679.*Counterexample/s);
});

test("with no objective, any feasible point is optimal", async () => {
  // The best line misses exp(t) by 0.278802.
  const within = (error) => ({ variables: vector(2), ...claim(`abs(exp(t) - x[1] - x[2]*t) <= ${error}`, BOTH) });
  const [loose, tight] = [await solve(within(0.27881), COARSE), await solve(within(0.2788), COARSE)];
  expect([loose.status, loose.objective, loose.feasibilityOnly, tight.status]).toEqual([
    "optimal",
    0,
    true,
    "infeasible",
  ]);
  expect(refusal({}).message).toMatch(/no objective and no constraints/);
});

test("a check, a table and a report follow an identity round a circle", async () => {
  const options = { workers: 0, ...COARSE };
  const square = { s: [-1, 1], t: [-1, 1] };
  const spec = {
    ...job(vector(2), "dot(x, x)", ["x[1]*s^2 + x[2]*t^2 == 2", square, ["s^2 + t^2 == 1"]]),
    outputs: { radius: "hypot(s, t)" },
  };
  const wrong = await check(spec, { variables: { x: [2, 2.5] } }, options);
  expect([wrong.status, wrong.maxViolation]).toEqual(["violated", expect.closeTo(0.5, 12)]);
  const result = await solveJob(spec, options);
  expect(result.objective).toBeCloseTo(8, 9);
  const radii = (await outputTable(spec, result))
    .trim()
    .split("\r\n")
    .slice(1)
    .map((row) => Number(row.split(",")[2]));
  expect([radii.length > 200, Math.min(...radii), Math.max(...radii)]).toEqual([
    true,
    expect.closeTo(1, 13),
    expect.closeTo(1, 13),
  ]);
  expect((await htmlReport(spec, result)).match(/each cell shows its largest value/g).length).toBeGreaterThanOrEqual(2);
});
