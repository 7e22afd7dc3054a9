import { describe, expect, test } from "vitest";
import { readJob } from "../../src/job/load.ts";
import { likeSumOf } from "../../src/methods/separable/sum.ts";
import { job, solve } from "../support/solve.ts";
import { errorCurve, geometric } from "./error-curve.ts";

const sumIn = (spec) => likeSumOf(readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." }).problem);

/** The fit to f by n terms. */
const fit = (f, n, t, { term = "a[i]*exp(-b[i]*t)", a, b, also = [] } = {}) => ({
  ...job({ a: { size: n, ...a }, b: { size: n, ...b }, err: {} }, "err", ["abs(f - s) <= err", { t }], ...also),
  define: { f, s: `sum(${term} for i in 1:${n})` },
});

describe("the recogniser", () => {
  test("finds each term's amplitude and rate", () => {
    expect(sumIn(fit("1/t", 2, [1, 2], { term: "b[i]/(t + a[i])" }))?.terms).toEqual([
      { amplitude: 2, rates: [0] },
      { amplitude: 3, rates: [1] },
    ]);
  });

  test.each([
    ["one term", 1, "a[i]*exp(-b[i]*t)"],
    ["a shared rate", 2, "a[i]*exp(-i*b[1]*t)"],
    ["unlike terms", 2, "a[i]*exp(-b[i]*t^i)"],
    ["no amplitude", 2, "exp(a[i] - b[i]*t)"],
  ])("refuses %s", (_, n, term) => {
    expect(sumIn(fit("1/t", n, [1, 2], { term }))).toBeUndefined();
  });
});

describe("a sum of like terms", () => {
  const ONES = { start: 1 };
  const FALLING = [["b[i] >= b[i+1]", { i: "1:3" }]];

  test.each([
    ["the default start", 3, "1/t", [1, 10], {}],
    ["equal starts", 6, "1/t", [1, 1000], { a: ONES, b: ONES }],
    ["a tiny error", 7, "1/t", [1, 10], {}],
    ["a short range", 4, "1/t", [1, 2], {}],
    ["time constants", 4, "t^-1.5", [1, 100], { term: "a[i]*exp(-t/b[i])", b: { lower: 1e-3, start: 1 } }],
    ["a slow decay", 5, "t^-0.05", [1, 5], { term: "a[i]*exp(-t/b[i])", b: { lower: 1e-9, start: 1 } }],
    ["a range far from 1", 3, "1e6/t", [1e3, 1e6], {}],
    ["Gaussians", 4, "1/t", [1, 30], { term: "a[i]*exp(-b[i]*t^2)" }],
    ["partial fractions", 4, "1/sqrt(t)", [1, 1000], { term: "a[i]/(t + b[i])" }],
    ["rates in a given order", 4, "1/t", [1, 100], { also: FALLING }],
  ])("keeps every term at work, with %s", async (_, n, f, range, options) => {
    const spec = fit(f, n, range, options);
    const { status, variables, objective } = await solve(spec, { certify: false });
    const found = errorCurve("f - s", spec.define, variables, geometric(...range));
    expect([status, found.alternations]).toEqual(["optimal", 2 * n + 1]);
    expect(found.largest / objective).toBeCloseTo(1, 5);
  });

  test("a good start keeps the order of its terms", async () => {
    const start = { a: { start: [1, 0.3, 3] }, b: { start: [0.7, 0.1, 2.4] } };
    const { status, variables } = await solve(fit("1/t", 3, [1, 10], start));
    const [middle, least, most] = variables.b;
    expect([status, least < middle, middle < most]).toEqual(["optimal", true, true]);
  });
});
