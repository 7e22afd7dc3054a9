import { describe, expect, test } from "vitest";
import { readJob } from "../../src/job/load.ts";
import { resolveSettings } from "../../src/job/options.ts";
import * as W from "../../src/linalg/wide/wide.ts";
import { rationalFitOf } from "../../src/methods/rational/fit.ts";
import { rationalStart } from "../../src/methods/rational/rational.ts";
import { Workers } from "../../src/parallel/workers.ts";
import { NO_JOURNAL } from "../../src/search/journal.ts";
import { calculusOf } from "../../src/search/points/calculus.ts";
import { dispatcherFor } from "../../src/solve/options.ts";
import { DrivenRun } from "../../src/solve/run.ts";
import { job, solve } from "../support/solve.ts";
import { errorCurve, even, geometric } from "./error-curve.ts";

const read = (spec, precise) => readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." }, precise).problem;

/** The fit of type (m, n) to f. `more` replaces parts of it, and `also` adds constraints. */
function fit(f, m, n, t, { require = "abs(f - p/q) <= err", also = [], a, b, ...more } = {}) {
  return {
    ...job({ a: { size: m + 1, ...a }, b: { size: n, ...b }, err: {} }, "err", [require, { t }], ...also),
    define: { f, p: `sum(a[i]*t^(i-1) for i in 1:${m + 1})`, q: `1 + sum(b[i]*t^i for i in 1:${n})`, ...more },
  };
}

async function startFor(spec) {
  const problem = read(spec, true);
  const settings = resolveSettings({}, {});
  const dispatcher = dispatcherFor(settings, { workers: new Workers(0) });
  const found = await rationalStart(new DrivenRun(problem, settings, { dispatcher, journal: NO_JOURNAL }));
  const x = found?.x.map(W.high) ?? [];
  const entries = problem.variables.map(({ name, offset, size }) => [name, x.slice(offset, offset + size)]);
  return { ...found, x, values: Object.fromEntries(entries), error: x.at(-1) };
}

describe("the recogniser", () => {
  test.each([
    "-err <= f - p/q <= err",
    "abs((f - p/q)/f) <= err",
    "abs(p/(q*f) - 1) <= 2*err",
    "abs(f - p*q^-1) <= err*f",
    "abs(f/(p/q) - 1) <= err",
    "abs(f - (t + t^3*p/q)) <= ifelse(t < 0.5, err, 10*err)",
    "abs(f*q - p) <= err*q",
    "abs(f - p/q)/(f - t) <= err",
  ])("takes %s", (require) => {
    expect(rationalFitOf(read(fit("exp(t)", 2, 2, [0, 1], { require })))).toMatchObject({ error: 5, cost: 1 });
  });

  test.each([
    "abs(f - p) <= err",
    "abs(f - p/q^2) <= err",
    "abs(f - a[1] - p/q) <= err",
    "abs(f - p/q - 1/p) <= err",
    "abs(f - exp(p)/q) <= err",
    "abs(f - p/q) <= err^2",
    "abs(f - p/(q + err)) <= err",
  ])("refuses %s", (require) => {
    expect(rationalFitOf(read(fit("exp(t)", 2, 2, [0, 1], { require })))).toBeUndefined();
  });
});

describe("differential correction", () => {
  const UNIT = [0, ...geometric(1e-12, 1)];
  const BOTH = [
    ...UNIT.slice(1)
      .map((t) => -t)
      .reverse(),
    ...UNIT,
  ];
  const BOX = { lower: -1e3, upper: 1e3 };
  const ODD = { p: "t*(a[1] + a[2]*t^2 + a[3]*t^4)", q: "1 + b[1]*t^2 + b[2]*t^4" };

  // biome-ignore format: a table
  test.each([
    ["a root", fit("sqrt(t)", 7, 6, [0, 1]), "f - p/q", UNIT, 15],
    ["a kink off the centre", fit("abs(t - 0.25)", 4, 4, [-1, 1]), "f - p/q", even(-1, 1), 10],
    ["a degenerate type", fit("abs(t)", 7, 7, [-1, 1]), "f - p/q", BOTH, 15],
    ["a half-line", fit("exp(-t)", 4, 4, [0, "inf"]), "f - p/q", [0, ...geometric(1e-4, 1e12)], 10],
    ["a monic denominator", fit("log(t)", 2, 2, [1, 10], { q: "b[1] + b[2]*t + t^2" }), "f - p/q", even(1, 10), 6],
    ["a relative error of 0/0", fit("atan(t)", 2, 2, [0, 2], { ...ODD, require: "abs(p/(q*f) - 1) <= err" }), "p/(q*f) - 1", even(1e-9, 2), 6],
    ["a negative denominator", fit("exp(t)/(t - 1)", 2, 2, [1.2, 3]), "f - p/q", even(1.2, 3), 6],
    ["the same within bounds", fit("exp(t)/(t - 1)", 2, 2, [1.2, 3], { a: BOX, b: BOX }), "f - p/q", even(1.2, 3), 6],
    ["a cleared denominator", fit("exp(t)", 2, 2, [0, 1], { require: "abs(f*q - p) <= err*q" }), "f - p/q", even(0, 1), 6],
  ])("equioscillates for %s", async (_, spec, curve, points, alternations) => {
    const { values, error, near } = await startFor(spec);
    const found = errorCurve(curve, spec.define, values, points);
    expect(near).toBe(true);
    expect(found.alternations).toBeGreaterThanOrEqual(alternations);
    expect(found.largest / error).toBeCloseTo(1, 6);
  });

  test("reaches an error far below the round-off of doubles", async () => {
    // Meinardus's asymptotic error for exp on [−1, 1]: m! n! / (2^(m+n) (m+n)! (m+n+1)!).
    const factorial = (n) => (n ? n * factorial(n - 1) : 1);
    const { error } = await startFor(fit("exp(t)", 7, 7, [-1, 1]));
    expect(error / (factorial(7) ** 2 / (2 ** 14 * factorial(14) * factorial(15)))).toBeCloseTo(1, 1);
  });

  test("finds an exact fit of a lower type", async () => {
    const spec = fit("1/(1 + 25*t^2)", 4, 4, [-1, 1]);
    const { values, error } = await startFor(spec);
    expect(error).toBeLessThan(1e-25);
    expect(errorCurve("f - p/q", spec.define, values, even(-1, 1)).largest).toBeLessThan(1e-14);
  });

  test("puts a pole between two bands if the target has one there", async () => {
    const spec = fit("exp(t)/t", 2, 2, [0.2, 1], { also: [["abs(f - p/q) <= err", { t: [-1, -0.2] }]] });
    const { values, error } = await startFor(spec);
    const found = errorCurve("f - p/q", spec.define, values, [...even(-1, -0.2), ...even(0.2, 1)]);
    expect(found.alternations).toBe(6);
    expect(found.largest / error).toBeCloseTo(1, 6);
  });

  test("gives multipliers that balance the objective, with side conditions of every kind", async () => {
    const also = [["q <= 40", { t: [0, 1] }], "(a[1] + a[2] + a[3] + a[4])/(1 + b[1] + b[2] + b[3]) == 1"];
    const spec = { ...fit("sqrt(t)", 3, 3, [0, 1], { also }), minimize: "3*err" };
    const { x, cuts, values } = await startFor(spec);
    expect(errorCurve("q", spec.define, values, even(0, 1)).largest).toBeCloseTo(40, 6);
    expect(errorCurve("p/q", spec.define, values, [1]).largest).toBeCloseTo(1, 10);
    const slopes = cuts.map((cut) => calculusOf(read(spec)).condition(cut).read(Float64Array.from(x)).gradient);
    const balance = x.map((_, j) => cuts.reduce((sum, { multiplier }, i) => sum + multiplier * slopes[i][j], 0));
    for (const [j, entry] of balance.entries()) expect(entry).toBeCloseTo(j === x.length - 1 ? -3 : 0, 6);
  });

  test("offers nothing if every fit that the side conditions allow has a pole", async () => {
    const { near } = await startFor(fit("exp(t)", 1, 1, [0, 1], { b: { upper: -2 } }));
    expect(near).toBeUndefined();
  });
});

describe("a solve from the default start", () => {
  test("ends at the best fit", async () => {
    const spec = fit("sqrt(t)", 5, 5, [0, 1]);
    const { status, variables, objective } = await solve(spec);
    const found = errorCurve("f - p/q", spec.define, variables, [0, ...geometric(1e-10, 1)]);
    expect([status, found.alternations]).toEqual(["optimal", 12]);
    expect(found.largest / objective).toBeCloseTo(1, 6);
  });

  test("in two indices, matches the fit in one that it contains", async () => {
    const plane = job({ a: { size: 3 }, b: { size: 2 }, err: {} }, "err", [
      "abs(exp(s + t) - (a[1] + a[2]*s + a[3]*t)/(1 + b[1]*s + b[2]*t)) <= err",
      { s: [0, 0.5], t: [0, 0.5] },
    ]);
    const [two, one] = [await solve(plane), await solve(fit("exp(t)", 1, 1, [0, 1]))];
    expect(two.status).toBe("optimal");
    expect(two.objective / one.objective).toBeCloseTo(1, 6);
  });
});
