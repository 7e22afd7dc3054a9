import { describe, expect, test } from "vitest";
import { scratch, semiinf, semiinfJson } from "../support/cli.ts";
import { LINE, LINE_ERROR, RIPPLE } from "../support/jobs.ts";

function checking(job, variables, ...flags) {
  const { write } = scratch();
  return ["check", write("job.json", job), write("point.json", { variables }), ...flags];
}

const under = (require, variables = { y: {} }) => ({
  variables,
  minimize: "y",
  constraints: [{ name: "roof", require, forAll: { t: [0, 1] } }],
});

describe("check", () => {
  test("accepts a result, and proves it", async () => {
    const { write, path } = scratch();
    await semiinf(["solve", write("job.json", LINE), "--out", path("result.json")]);
    const run = await semiinf(["check", path("job.json"), path("result.json"), "--json"]);
    expect(run.code).toBe(0);
    expect(JSON.parse(run.stdout)).toMatchObject({ status: "feasible", certificate: { proved: true } });
    expect((await semiinf(["check", path("job.json"), path("result.json"), "--no-certify"])).stdout).toMatch(
      /feasible.*only sampled/s,
    );
  });

  test("refines the worst point between those of the grid", async () => {
    const args = checking(LINE, { a: 1, b: Math.E - 1, err: 0 }, "--grid-points", "1000", "--workers", "2", "--json");
    const run = await semiinf(args);
    const { status, maxViolation, worst, stats } = JSON.parse(run.stdout);
    expect([run.code, status, worst.constraint, stats.pointsScanned]).toEqual([1, "violated", "fit", 1000]);
    expect(maxViolation).toBeCloseTo(2 * LINE_ERROR, 14);
    expect(worst.at.t).toBeCloseTo(Math.log(Math.E - 1), 7);
    expect(stats.scanSeconds).toBeGreaterThan(0);
    expect(stats.scanSeconds).toBeLessThan(stats.seconds);
  });

  test("reports slack as a negative violation, whatever the bounds", async () => {
    const result = await semiinfJson(checking(under("t <= y", { y: { upper: 3 } }), { y: 3 }));
    expect(result).toMatchObject({ status: "feasible", maxViolation: -2, objective: 3 });
  });

  test("holds a point to its bounds, and its certificate too", async () => {
    const job = under("t <= y", { y: {}, v: { size: 2, lower: 0 } });
    expect(await semiinfJson(checking(job, { y: 2, v: [1, -0.5] }, "--certify"))).toMatchObject({
      status: "violated",
      maxViolation: 0.5,
      worst: { constraint: "lower bound of v[2]" },
      certificate: { proved: false, bound: 0.5 },
    });
  });

  test("holds a matrix to be semidefinite", async () => {
    const X = [
      [1, 3],
      [3, 1],
    ];
    const result = await semiinfJson(checking(under("t*trace(X) <= y", { y: {}, X: { psd: 2 } }), { y: 5, X }));
    expect(result).toMatchObject({ status: "violated", worst: { constraint: "X is semidefinite" } });
    expect(result.maxViolation).toBeCloseTo(2, 12);
  });

  test("measures a kink as it was written", async () => {
    const job = under("abs(v[1]) + abs(v[2]) + t <= y", { y: {}, v: { size: 2 } });
    const result = await semiinfJson(checking(job, { y: 10, v: [-2, 3] }, "--certify"));
    expect(result).toMatchObject({ maxViolation: -4, worst: { constraint: "roof" }, certificate: { proved: true } });
  });

  test("names a point where a constraint is undefined", async () => {
    const result = await semiinfJson(checking(under("sqrt(t - 0.5) <= y"), { y: 9 }));
    expect(result).toMatchObject({ status: "violated", maxViolation: null });
    expect(result.message).toMatch(/"roof" is undefined at t = 0/);
  });

  test("--certify finds a spike that the grid misses", async () => {
    const args = checking(under("exp(-1e18*(t - 0.3141592653)^2) <= y"), { y: 0.5 }, "--grid-points", "1000");
    const result = await semiinfJson([...args, "--certify"]);
    expect(result).toMatchObject({ status: "violated", certificate: { proved: false } });
    expect(result.maxViolation).toBeCloseTo(0.5, 6);
    expect(result.worst.at.t).toBeCloseTo(0.3141592653, 9);
  });

  test("an unfinished scan has no verdict", async () => {
    const flags = ["--grid-points", "1e12", "--no-prune", "--time-limit", "0.2", "--json"];
    const run = await semiinf(checking(RIPPLE, { c: 0, r: 9 }, ...flags));
    expect([run.code, JSON.parse(run.stdout).status]).toEqual([1, "limit"]);
  });

  test.each([
    [3, "limit", -2],
    [0.25, "violated", 0.75],
  ])("a stopped check at y = %s still has the worst that a coarse grid shows", async (y, status, violation) => {
    const flags = ["--grid-points", "1e13", "--no-prune", "--time-limit", "0.05"];
    expect(await semiinfJson(checking(under("sin(3*t) <= y"), { y }, ...flags))).toMatchObject({
      status,
      maxViolation: expect.closeTo(violation, 12),
      worst: { at: { t: expect.closeTo(Math.PI / 6, 6) } },
    });
  });

  test("refuses a point that lacks a variable", async () => {
    expect(await semiinf(checking(LINE, { a: 1, b: 2 }))).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("err"),
    });
  });
});

test("compare runs every method that suits, and they agree", async () => {
  const job = scratch().write("job.json", LINE);
  const [{ results }, { stdout, code }] = await Promise.all([semiinfJson(["compare", job]), semiinf(["compare", job])]);
  expect(code).toBe(0);
  expect(results.map(({ method }) => method)).toEqual(expect.arrayContaining(["auto", "exchange", "discretisation"]));
  for (const { method, objective } of results) {
    expect(objective, method).toBeCloseTo(LINE_ERROR, 7);
    expect(stdout).toMatch(new RegExp(`^  ${method} +optimal +0\\.105933\\d+ +\\S+ +proved +\\d+ +[\\d.]+ m?s$`, "m"));
  }
});

test("results spell each name as it was declared, and read back", async () => {
  const { write, path } = scratch();
  const job = write("job.json", {
    variables: { "\u00b5": {}, "x₁": { lower: 2 } },
    minimize: "\u03bc + x1",
    constraints: [{ require: "ℓ*ϑ <= \u00b5", forAll: { ℓ: "1:3", ϑ: [0, 1] } }],
  });
  const result = await semiinfJson(["solve", job, "--out", path("result.json")]);
  expect(result.variables).toEqual({ "\u00b5": expect.closeTo(3, 9), "x₁": 2 });
  expect(result.active.map(({ at }) => at)).toEqual([{ ℓ: 3, ϑ: 1 }]);
  expect((await semiinfJson(["check", job, path("result.json")])).status).toBe("feasible");
});
