import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSolver, solve } from "../../src/index.ts";
import { read, refusal } from "../job/helpers.ts";
import { scratch, semiinf } from "../support/cli.ts";

/** The best fit to t^n by lower powers on [-1, 1] has the error 2^(1 - n), and it is the same for t^n + k. */
const FIT = {
  parameters: { n: 6, k: 0 },
  variables: { c: { size: "n" }, err: {} },
  minimize: "err",
  constraints: [{ require: "abs(t^n + k - sum(c[i]*t^(i - 1) for i in 1:n)) <= err", forAll: { t: [-1, 1] } }],
};

/** Its local minima are at x = -2, with -2, and at x = 1, with 1. */
const TWO_WELLS = {
  variables: { x: { lower: -2, upper: 3, start: -1.5 } },
  minimize: "x",
  constraints: [{ require: "x^2 >= t", forAll: { t: [0, 1] } }],
};

test("a result is confirmed without iterations, and shortens a changed job", async () => {
  const first = await solve(FIT);
  const again = await solve(FIT, { start: first });
  expect([again.status, again.history.length, again.certificate.proved]).toEqual(["optimal", 0, true]);
  const changed = await solve(FIT, { start: first, set: { k: 1 } });
  expect(changed.objective).toBeCloseTo(2 ** -5, 8);
  expect(changed.history.length).toBeLessThan(first.history.length);
});

test("a start that is feasible but not optimal is not taken at its word", async () => {
  const active = [
    { constraint: "c1", at: { t: 1 }, multiplier: 1 },
    { constraint: "c1", at: { t: 9 }, multiplier: -1 },
    3,
  ];
  const start = { status: "optimal", variables: { c: [0, 0, 0, 0, 0, 0], err: 1 }, active };
  for (const method of ["auto", "reduction"])
    expect((await solve(FIT, { start, method })).objective).toBeCloseTo(2 ** -5, 8);
});

test("a job that is not convex goes to the optimum near the start, and further starts still search", async () => {
  expect((await solve(TWO_WELLS)).objective).toBeCloseTo(-2, 7);
  const start = { variables: { x: 2 } };
  expect((await solve(TWO_WELLS, { start })).objective).toBeCloseTo(1, 7);
  const solver = createSolver({ background: true });
  expect((await solver.solve(TWO_WELLS, { start }).finally(() => solver.close())).objective).toBeCloseTo(1, 7);
  const { optima } = await solve(TWO_WELLS, { start, starts: 8 });
  expect(optima.map(({ objective }) => Math.round(objective))).toEqual([-2, 1]);
});

test.each([4, 9])("the first steps from %d do not leap into another well", async (x) => {
  const constraints = [{ require: "y >= cos(x + 0.1*t) + 0.02*x", forAll: { t: [-1, 1] } }];
  const job = { variables: { x: { lower: -20, upper: 20 }, y: {} }, minimize: "y", constraints };
  const { variables } = await solve(job, { start: { variables: { x } } });
  expect(variables.x).toBeCloseTo(Math.PI * (2 * Math.floor(x / (2 * Math.PI)) + 1), 5);
});

test("the digits of a precise result are a start", async () => {
  const first = await solve(FIT, { precision: "extended" });
  const again = await solve(FIT, { precision: "extended", start: first });
  expect(Number(again.precise.objective)).toBeCloseTo(2 ** -5, 8);
  expect(again.history.length).toBeLessThanOrEqual(2);
});

test("what does not fit the job is a warning or an error", () => {
  const job = { variables: { x: { size: 2, upper: 1 }, y: { start: 3 }, w: { complex: true } }, minimize: "y" };
  const from = (point) => ({ start: { text: JSON.stringify(point), file: "start.json" } });
  const { problem, warnings } = read(job, from({ x: [0.5, 4], w: { re: 1, im: 2 }, z: 1 }));
  expect([...problem.start]).toEqual([0.5, 1, 3, 1, 2]);
  expect(warnings.join("\n")).toMatch(/no variable "z".*\n.*own start is used for y\n.*x\[2\] was moved inside/);
  expect(refusal(job, from({ variables: { x: [1, 2, 3] } })).reason).toContain(
    "a vector of 2, but this is a vector of 3",
  );
  expect(refusal(job, from({ variables: { z: 1 } })).reason).toContain("none of the job's variables");
});

test("a checkpoint and a batch belong to their start, and a point is not overwritten", async () => {
  const { folder, path, write } = scratch();
  await solve(TWO_WELLS, { checkpoint: path("state"), start: { variables: { x: 2 } } });
  await expect(solve(TWO_WELLS, { checkpoint: path("state") })).rejects.toThrow("another start");
  write("job.json", TWO_WELLS);
  const run = (...args) => semiinf([...args, "job.json", "--start", "start.json"], { cwd: folder });
  for (const [x, optimum] of [
    [2, 1],
    [-1.2, -2],
  ]) {
    write("start.json", { variables: { x } });
    await run("batch", "--out-dir", "out");
    expect(JSON.parse(readFileSync(path("out/job.result.json"), "utf8")).objective).toBeCloseTo(optimum, 7);
  }
  expect((await run("solve", "--out", "start.json")).stderr).toContain("would overwrite the start");
});
