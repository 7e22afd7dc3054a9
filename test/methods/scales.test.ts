import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";

const solved = (job, options = {}) => solve(job, { workers: 0, certify: false, ...options });

/** The best approximation of 1/√t, in relative error, by twelve fixed poles. */
const fit = (t) => ({
  variables: { c: { size: 12 }, e: {} },
  minimize: "e",
  constraints: [{ require: "abs(1 - sqrt(t)*sum(c[i]/(t + 10^(4.2 - 0.9*i)) for i in 1:12)) <= e", forAll: { t } }],
});

test("a fit over nine decades equioscillates, with the same bits on a plain range and on a pool", async () => {
  const result = await solved(fit({ log: [1e-6, 1e3] }));
  expect(result.status).toBe("optimal");
  // In a Haar system, one more alternation than there are coefficients shows the best fit.
  const errors = result.active
    .map(({ at }) => at.t)
    .sort((a, b) => a - b)
    .map((t) => 1 - Math.sqrt(t) * result.variables.c.reduce((sum, c, k) => sum + c / (t + 10 ** (3.3 - 0.9 * k)), 0));
  expect(errors.map((error, k) => (error / errors[0]) * (-1) ** k)).toEqual(new Array(13).fill(expect.closeTo(1, 5)));
  expect((await solved(fit([1e-6, 1e3]), { workers: 2 })).variables).toEqual(result.variables);
});

test("an optimum on the kink of abs(x), whose weight changes sign, takes few iterations", async () => {
  const result = await solved({
    variables: { x: {}, y: {}, z: {} },
    minimize: "0.1*x + y",
    constraints: [{ require: "abs(x)*sin(5*t) + t*(1 - t) + z*(t - 0.3) <= y", forAll: { t: [0, 1] } }],
  });
  expect(result).toMatchObject({ status: "optimal", objective: expect.closeTo(0.21, 8) });
  expect(result.stats.iterations).toBeLessThan(12);
});
