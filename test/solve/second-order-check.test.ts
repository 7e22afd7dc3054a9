/** What the second-order check costs, in steps of SQP, and what it must catch however soon its rolls end. */
import { afterEach, expect, test, vi } from "vitest";
import { Subproblem } from "../../src/finite/sqp/subproblem.ts";
import { Coordinator } from "../../src/search/coordinator.ts";
import { Neighbourhood } from "../../src/solve/scrutiny/neighbourhood.ts";
import { job, LOOSE, solve, UNIT, vector } from "../support/solve.ts";

afterEach(() => vi.restoreAllMocks());

async function work(spec) {
  const steps = vi.spyOn(Subproblem.prototype, "curveBy");
  const checks = vi.spyOn(Neighbourhood, "of");
  const result = await solve(spec);
  const checking = steps.mock.invocationCallOrder.filter((order) => order > checks.mock.invocationCallOrder[0]).length;
  expect(result.status).toBe("optimal");
  return { checking, solving: steps.mock.calls.length - checking };
}

test("roots that are far from zero at a strict minimum raise no doubt", async () => {
  const part = (wave) => `sum(h[k]*${wave}(k*w) for k in 1:8)^2`;
  const gain = `sqrt(${part("cos")} + ${part("sin")})`;
  const h = { size: 8, start: [0.15, 0.26, 0.3, 0.26, 0.15, 0.03, -0.05, -0.06] };
  const bands = [
    [`abs(${gain} - 1) <= e`, { w: [0, 0.7] }],
    [`${gain} <= e`, { w: [1.4, "pi"] }],
  ];
  expect((await work(job({ h, e: { start: 1 } }, "e", ...bands))).checking).toBe(0);
});

test("a valley of equal optima is cleared in a few steps for each roll", async () => {
  const fit = "abs(abs(t - 0.2)^1.5 - g*sum(c[k+1]*chebyshev(k, t) for k in 0:12)) <= e";
  const variables = { g: { start: 1 }, c: { size: 13, start: 0.01 }, e: { start: 1 } };
  const { checking } = await work(job(variables, "e", [fit, { t: [-1, 1] }]));
  expect(checking).toBeGreaterThan(0);
  expect(checking).toBeLessThanOrEqual(6 * 4);
});

test.each([
  ["a descent of order 8 beside quartic walls", "x[1]^4 + x[2]^4 - x[3]^8", -1],
  ["a descent of order 7 beside a steep bowl", "1e3*x[1]^2 + x[2]^4 + x[3]^7", -1],
  ["the tip of a concave cone", "dot(x, x) - sqrt(x[1]^2 + x[2]^2)", -0.25],
])("%s is found", async (_, objective, optimum) => {
  const result = await solve(job(vector(3, { lower: -1, upper: 1 }), objective, LOOSE));
  expect(result.status).toBe("optimal");
  expect(result.objective).toBeCloseTo(optimum, 6);
});

test("a flat valley of a constraint that turns downhill farther on is followed", async () => {
  const valley = ["x[2]^2*(1 + 10*x[1]) - (t - 0.5)^2 <= e", UNIT];
  const { objective } = await solve(job({ ...vector(2, { lower: -1, upper: 1 }), e: {} }, "e", valley));
  expect(objective).toBeCloseTo(-9, 6);
});

test("rivals that come to nothing cost no search of the finest grid", async () => {
  const sweeps = vi.spyOn(Coordinator.prototype, "sweep");
  const checks = vi.spyOn(Neighbourhood, "of");
  // The highest point is the same on every circle that it crosses, so the optimum is a valley with a moving peak.
  const wave = ["cos(sqrt(x^2 + t^2))/(sqrt(x^2 + t^2) + 10) <= top", { t: [0, 10] }];
  const { status } = await solve(job({ x: { lower: 0, upper: 10, start: 1 }, top: { start: 1 } }, "top", wave));
  const later = sweeps.mock.calls.filter(
    (_, k) => sweeps.mock.invocationCallOrder[k] > checks.mock.invocationCallOrder[0],
  );
  expect(status).toBe("optimal");
  expect(later.length).toBeGreaterThan(0);
  expect(later.filter(([, { effort }]) => effort === "thorough")).toEqual([]);
});
