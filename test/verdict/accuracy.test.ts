/** `optimal` means within `accuracy` of the optimum, and a result says what it was held to. */
import { expect, test } from "vitest";
import { DISC, fit, job, ring, solve, UNIT, vector } from "../support/solve.ts";

/** The best fit to t^n on [−1, 1] by lower powers errs by 2^(1 − n), and on [0, 1] by 2^(1 − 2n). */
test.each([
  [8, [-1, 1], 2 ** -7],
  [9, [0, 1], 2 ** -17],
  [13, [0, 1], 2 ** -25],
])("the fit to t^%d on %j is within the accuracy, and above its bound", async (n, range, error) => {
  const { status, objective, bound, tolerance, maxViolation, certificate } = await solve(fit(`t^${n}`, n, range));
  expect([status, certificate.proved]).toEqual(["optimal", true]);
  expect(Math.abs(objective / error - 1)).toBeLessThan(1e-6);
  expect(bound).toBeLessThanOrEqual(error);
  expect(bound).toBeGreaterThan(error * (1 - 2e-6));
  expect(tolerance).toBeLessThanOrEqual(1e-6 * error);
  expect(Math.max(maxViolation, certificate.bound)).toBeLessThanOrEqual(tolerance);
});

test.each([1e-3, 1e-10, 1e-14])("an accuracy of %d is met", async (accuracy) => {
  const { status, objective } = await solve(job(vector(2), "x[1] + 2*x[2]", DISC), { accuracy });
  expect(status).toBe("optimal");
  expect(Math.abs(objective / Math.sqrt(5) + 1)).toBeLessThan(accuracy);
});

test("the bound of a maximum is above it", async () => {
  const { bound } = await solve(job(vector(2), "max 3*x[1] + 4*x[2]", DISC));
  expect(bound).toBeGreaterThanOrEqual(5);
  expect(bound).toBeLessThan(5 + 5e-6);
});

test("a tolerance that is given stays, and a loose one does not cost the accuracy", async () => {
  const { status, tolerance, objective } = await solve(fit("t^8", 8), { tolerance: 1e-3 });
  expect([status, tolerance]).toEqual(["optimal", 1e-3]);
  expect(Math.abs(objective * 2 ** 7 - 1)).toBeLessThan(1e-6);
});

test("the tolerance is loosened only as far as round-off forces it", async () => {
  const [large, huge] = await Promise.all([1e4, 1e12].map((size) => solve(job(vector(2), "x[1] + x[2]", ring(size)))));
  expect([large.status, large.tolerance, huge.status, huge.certificate.proved]).toEqual([
    "optimal",
    1e-8,
    "optimal",
    true,
  ]);
  expect(huge.tolerance).toBeGreaterThan(1e-4);
  expect(huge.tolerance).toBeLessThan(1);
});

test.each([
  ["terms that cancel", job(vector(2), "x[1] + x[2] + sqrt(2)", DISC)],
  ["a sum of squares", job(vector(2), "(x[1] - 0.3)^2 + (x[2] - 0.1)^2", DISC)],
  ["a fourth power", job(vector(2, { start: 0.5 }), "x[1]^4 + x[2]^2", DISC)],
  ["an exact fit", fit("t^3 - t/3", 5)],
  ["a cusp of the feasible set", job(vector(2), "x[1]", ["x[1]^2 <= x[2]*t", UNIT], "x[2] <= 1")],
])("an optimum of zero from %s is optimal", async (_, spec) => {
  const { status, objective } = await solve(spec);
  expect(status).toBe("optimal");
  expect(Math.abs(objective)).toBeLessThan(1e-13);
});

test("a small gradient in a nearly dependent basis is not taken for a small gap", async () => {
  const u = (k) => `(1 + ${k}/20)`;
  const squares = (basis) => `sum((sin(3*${u("k")}) - sum(x[i]*${basis} for i in 1:10))^2 for k in 0:20)`;
  const slack = ["x[1]*t <= 1e9", UNIT];
  const good = await solve(job(vector(10), squares(`chebyshev(i - 1, 2*${u("k")} - 3)`), slack));
  const bad = job(vector(10), squares(`${u("k")}^(i-1)`), slack);
  const [extended, doubles] = [await solve(bad), await solve(bad, { precision: "double" })];
  expect([good.status, extended.status, doubles.status]).toEqual(["optimal", "optimal", "failed"]);
  expect(Math.abs(extended.objective / good.objective - 1)).toBeLessThan(2e-6);
});

test("a point that a huge multiplier holds off its peak is not called optimal", async () => {
  const free = { lower: -2, upper: 2, start: 0.5 };
  const follower = job({ x: free, y: free }, "(x - 1)^2 + y^2", ["(y - x)^2 <= (t - x)^2", { t: [-2, 2] }]);
  const { status, objective } = await solve(follower);
  expect(status === "failed" || Math.abs(objective - 0.5) < 1e-6).toBe(true);
});

test.each(["1/abs(t^2 - 0.5)", "-log(abs(t^2 - 0.5))"])(
  "%s has a pole between two doubles, and no maximum",
  async (pole) => {
    const { status, message } = await solve(job(vector(1), "x[1]", [`${pole} <= x[1]`, UNIT]), { certify: false });
    expect([status, message]).toEqual(["failed", expect.stringMatching(/t = 0.70710678.* pole/)]);
  },
);

test("a near miss says first what it reached", async () => {
  const { status, message, reached, objective } = await solve(fit("t^13", 13, [0, 1]), { precision: "double" });
  expect([status, message]).toEqual(["failed", expect.stringMatching(/^the point is nearly optimal.*round-off/)]);
  expect(reached.accuracy).toBeGreaterThanOrEqual(Math.abs(objective * 2 ** 25 - 1));
});

test("a run that its iterations stop calls no point feasible that the finest grid has not seen", async () => {
  const notch = "x[1]*cos(t) + x[2]*sin(t) <= 1 - 1.5*exp(-((t - 0.6)/2e-5)^2)";
  const spec = job(vector(2, { lower: 0 }), "(x[1] - 2)^2 + (x[2] - 1)^2", [notch, { t: [0, 3] }]);
  const { status, message, maxViolation } = await solve(spec, { maxIterations: 1 });
  expect([status, message]).toEqual(["limit", expect.stringContaining("least violated")]);
  expect(maxViolation).toBeGreaterThanOrEqual(0.5);
});

test("a constraint that still rises at the far end of an unbounded range is not called met", async () => {
  const spec = job(vector(1), "max x[1]", ["x[1]*log(t) <= 1", { t: [1, "inf"] }]);
  const { status, objective } = await solve(spec, { certify: false });
  expect(status === "failed" || objective <= 0).toBe(true);
});

test.each([
  [1e-5, 4e-10],
  [1e6, 4e12],
  [0, 0],
])("a matrix whose lines differ in size by %d has its optimum", async (size, optimum) => {
  const spec = job({ X: { psd: 2 } }, "X[1,1]", [`X[1,2] >= ${size}*(1 + t)`, UNIT], "X[2,2] <= 1");
  const { status, message, objective } = await solve(spec);
  expect(status, message).toBe("optimal");
  expect(Math.abs(objective - optimum)).toBeLessThan(1e-6 * optimum || 1e-20);
});

test("a point so far out that round-off hides its violation is not called feasible", async () => {
  const spec = job({ x: {}, y: {} }, "x", ["0.1*x + 0.3*y <= t", UNIT], "x + 3*y >= 1");
  expect((await solve(spec, { method: "sisdp" })).status).toMatch(/failed|infeasible/);
});

/** A grid of a few points for each variable has only four along each axis, and a quartic can vanish on all of them. */
test("a quartic in five indices is judged in doubles", async () => {
  const axes = ["p", "q", "r", "s", "u"];
  const degrees = Array.from({ length: 5 ** 5 }, (_, k) => [...k.toString(5).padStart(5, "0")].map(Number));
  const terms = degrees
    .filter((each) => each.reduce((sum, one) => sum + one) <= 4)
    .map((each, m) => `c[${m + 1}]*${axes.map((t, k) => `chebyshev(${each[k]}, ${t})`).join("*")}`);
  const spec = job({ c: { size: terms.length }, e: {} }, "e", [
    `abs(exp(0.5*(p*q + r))*cos(s + 0.7*u + 0.3*p) - (${terms.join(" + ")})) <= e`,
    Object.fromEntries(axes.map((t) => [t, [-1, 1]])),
  ]);
  const { status, objective, precise } = await solve(spec, { certify: false });
  expect([status, precise]).toEqual(["optimal", undefined]);
  expect(Math.abs(objective - 0.15263861720335473)).toBeLessThan(3.5e-7);
});
