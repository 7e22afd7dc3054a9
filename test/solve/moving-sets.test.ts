/** Index sets that depend on the variables. Every optimum here has a closed form. */
import { describe, expect, test } from "vitest";
import { check, solve } from "../../src/index.ts";
import { frozenAt } from "../../src/job/moving/movement.ts";
import { calculusOf } from "../../src/search/points/calculus.ts";
import { read, refusal } from "../job/helpers.ts";

const { sqrt, SQRT2, LN2 } = Math;
const QUICK = { workers: 0, gridPoints: 4000 };
const within = (lower, upper, start) => ({ lower, upper, start });
const over = (require, forAll, ...where) => ({ require, forAll, where });
const inDisc = (require, relation = "<=") =>
  over(require, { s: [-5, 5], t: [-5, 5] }, `(s - a)^2 + (t - b)^2 ${relation} r^2`);
const largest = (x, ...constraints) => ({ variables: { x }, maximize: "x", constraints });
const centring = (a, b, r, ...constraints) => ({
  variables: { a: { start: a }, b: { start: b }, r: within(0.01, 5, r) },
  maximize: "r",
  constraints,
});
const TRIANGLE = "min(s, t, 12 - 4*s - 3*t) >= 0";

/** The best line misses √t on [0, d] by √d/8, at 0, d/4 and d. */
const ROOT_FIT = {
  variables: { c: { size: 2 }, d: within(0.01, 9, 0.1) },
  maximize: "d",
  constraints: [over("abs(sqrt(t) - c[1] - c[2]*t) <= 0.1", { t: [0, "d"] })],
};

test.each([
  ["the circle in a triangle", centring(0.5, 0.5, 0.1, inDisc(TRIANGLE)), 1],
  ["the same by its rim alone", centring(0.5, 0.5, 0.1, inDisc(TRIANGLE, "==")), 1],
  [
    "a disc that starts round an obstacle",
    centring(0.1, 0.05, 0.8, inDisc("s^2 + t^2 >= 0.01"), inDisc("max(abs(s), abs(t)) <= 1")),
    (SQRT2 - 0.1) / (1 + SQRT2),
  ],
  [
    "an end before a narrow hump",
    largest(within(0, 100, 0.1), over("exp(-100*(t - 3)^2) <= 0.5", { t: [0, "x"] })),
    3 - sqrt(LN2 / 100),
  ],
  ["a range without end", largest({ upper: 0 }, over("exp(-t) <= 0.5", { t: ["-x", "inf"] })), -LN2],
  ["a logarithmic range", largest(within(0.01, 1e3, 0.1), over("w^2 <= 400", { w: { log: [1e-3, "x"] } })), 20],
  ["ends that are reversed at the start", largest(within(-1, 1, -0.8), over("t <= 0.5", { t: [0, "x"] })), 0.5],
  [
    "a set that is empty at the start",
    largest(within(-1, 1, -0.8), over("t <= 0.5", { t: [-1, 1] }, "t^2 <= x")),
    0.25,
  ],
  [
    "a formula that ends with its range",
    largest(within(0.1, 1), over("sqrt(x - t) + sqrt(t) <= 1", { t: [0, "x"] })),
    0.5,
  ],
  ["a removable singularity", largest(within(0.1, 3), over("sin(t)/t >= 2/pi", { t: ["-x", "x"] })), Math.PI / 2],
  ["an end and a condition", largest(within(0, 3, 0.2), over("s + t <= 2", { s: [0, "x"], t: [0, 3] }, "t <= s^2")), 1],
  [
    "a start in a re-entrant corner",
    {
      variables: { x: { size: 2, lower: -2, upper: 2, start: 0.2 } },
      minimize: "(x[1] - 1)^2 + (x[2] - 1)^2",
      constraints: [over("t <= 0.2", { t: [-3, 3] }, "t <= x[1]", "t <= x[2]")],
    },
    0.64,
  ],
])("%s", async (_, job, optimum) => {
  const { status, objective, certificate } = await solve(job, QUICK);
  expect([status, certificate.proved]).toEqual(["optimal", true]);
  expect(objective).toBeCloseTo(optimum, 6);
});

test("places are in the job's own indices, and a result serves as a start", async () => {
  const first = await solve(ROOT_FIT, QUICK);
  expect(first.active.map(({ at }) => at.t)).toEqual([0, 0.16, 0.64].map((t) => expect.closeTo(t, 4)));
  const again = await solve(ROOT_FIT, { ...QUICK, start: first });
  expect([again.status, again.history.length]).toEqual(["optimal", 0]);
  const longer = await check(ROOT_FIT, { variables: { ...first.variables, d: 1 } }, QUICK);
  expect([longer.status, longer.worst.at.t]).toEqual(["violated", 1]);
});

describe.each([
  ["an end", over("t <= -0.5", { t: [0, "x"] })],
  ["a condition", over("t <= -0.5", { t: [-1, 1] }, "t^2 <= x")],
])("%s that makes a violated set appear at x = 0", (_, constraint) => {
  const job = (lower) => ({ ...largest(within(lower, 1, 0.5), constraint), maximize: "x + 1" });

  test("stops the answer just short of it", async () => {
    const { status, variables, certificate } = await solve(job(-1), QUICK);
    expect([status, certificate.proved]).toEqual(["optimal", true]);
    expect(variables.x).toBeLessThan(0);
    expect(variables.x).toBeGreaterThan(-1e-7);
    expect((await check(job(-1), { variables: { x: 0 } }, QUICK)).status).toBe("violated");
  });

  test("makes the job infeasible only if the set cannot be emptied", async () => {
    expect((await solve(job(0.25), QUICK)).status).toBe("infeasible");
  });
});

test("a cut on a moving rim has the derivatives of the largest value over the set", () => {
  // Over the disc, 3s + 4t is largest at 3a + 4b + 5r. With r = e^x₃ that is curved.
  const { problem } = read({
    variables: { x: { size: 3 } },
    minimize: "x[1]",
    constraints: [over("3*s + 4*t <= 0", { s: [-50, 50], t: [-50, 50] }, "(s - x[1])^2 + (t - x[2])^2 <= exp(2*x[3])")],
  });
  const cut = calculusOf(problem).condition({ constraint: 0, piece: 0, t: Float64Array.of(0.6, 0.8) });
  const [x, hessian] = [new Float64Array(3), new Float64Array(9)];
  const { value, gradient } = cut.read(x);
  [...cut.addHessian(x, hessian, 1)];
  expect([value, ...gradient]).toEqual([5, 3, 4, 5].map((exact) => expect.closeTo(exact, 2)));
  expect([...hessian]).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 5].map((exact) => expect.closeTo(exact, 1)));
  const far = cut.value(Float64Array.of(2, -1, 0.5));
  expect(far).toBeLessThanOrEqual(2 + 5 * Math.exp(0.5));
  expect(far).toBeGreaterThan(1.9 + 5 * Math.exp(0.5));
});

test("plots get each set as it stands at the point", () => {
  const { problem } = read(largest({}, over("t <= 1", { t: ["x", 2] }), over("t <= 1", { t: [0, "1 - x"] })));
  const [open, reversed] = frozenAt(problem, Float64Array.of(1.5)).constraints;
  expect([open.set.lower, open.set.upper, open.pieces.length, reversed.pieces]).toEqual([[1.5], [2], 1, []]);
});

test("what cannot take a moving set says so", async () => {
  const job = centring(0.5, 0.5, 0.1, inDisc(TRIANGLE));
  await expect(solve(job, { method: "reduction" })).rejects.toThrow(/reduction cannot take a "where".*Use exchange/);
  await expect(solve(job, { precision: "extended" })).rejects.toThrow(/extended precision does not take "where"/);
  expect(refusal(largest({}, over("s <= 1", { s: [0, 1], t: [0, "x*s"] }))).message).toMatch(/depends on an index/);
});
