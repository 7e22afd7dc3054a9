/** A named method gets the credit for what it reached itself, and the result is still the best checked answer. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { comparisonSummary } from "../../src/report/summary.ts";
import { ROOT, scratch, semiinf } from "../support/cli.ts";
import { LINE, LINE_ERROR } from "../support/jobs.ts";
import { job, published, solve, UNIT, vector } from "../support/solve.ts";

/** The start is a maximum of −x², and solves the KKT system. The optima are ±1. */
const HILLTOP = job({ x: {} }, "-x^2", ["x^2*t <= 1", UNIT]);
const WIDE = { t: [-1, 1] };
const near = (value) => expect.closeTo(value, 7);
const helpersIn = ({ history }) => history.filter(({ detail }) => detail?.helper).length;

test("a method that needs no help has the result for its own, and auto has no helpers", async () => {
  const { own, maxViolation, stats } = await solve(LINE, { method: "exchange" });
  expect(own).toEqual({ status: "optimal", objective: near(LINE_ERROR), maxViolation, iterations: stats.iterations });
  const auto = await solve(HILLTOP);
  expect([auto.objective, auto.own, helpersIn(auto)]).toEqual([near(-1), undefined, 0]);
});

describe("the second-order check", () => {
  test("has the credit for a better point", async () => {
    const result = await solve(HILLTOP, { method: "kkt-newton", certify: true });
    expect(result).toMatchObject({ status: "optimal", method: "kkt-newton", objective: near(-1) });
    expect(result.own).toEqual({
      status: "stationary",
      objective: near(0),
      maxViolation: near(-1),
      iterations: result.history.length - helpersIn(result),
      overruled: { by: "second-order check", methods: expect.arrayContaining(["exchange"]) },
    });
    // The proof is of the other point.
    expect(result.certificate.proved).toBe(true);
    expect(comparisonSummary("hilltop", [result])).toMatch(/kkt-newton +stationary +-?0 +-1 +sampled/);
  });

  test("has it too for the point at which a limit stops it", async () => {
    const { own: whole } = await solve(HILLTOP, { method: "kkt-newton" });
    const { status, own } = await solve(HILLTOP, { method: "kkt-newton", maxIterations: whole.iterations });
    expect(status).toBe("limit");
    expect(own).toMatchObject({ status: "stationary", objective: near(0), overruled: { by: "second-order check" } });
  });
});

test("the diagnosis has the credit for what it finds after a failure", async () => {
  const result = await solve(published("edge-infeasible"), { method: "penalty-sqp" });
  expect(result.status).toBe("infeasible");
  expect(result.own).toMatchObject({
    status: "failed",
    message: expect.stringContaining("stopped falling"),
    overruled: { by: "diagnosis" },
  });
});

test("a diagnosis that changes nothing is not counted among the method's iterations", async () => {
  const result = await solve(published("edge-undefined"), { method: "kkt-newton" });
  expect(helpersIn(result)).toBeGreaterThan(0);
  expect(result.own).toMatchObject({ status: "failed", iterations: result.history.length - helpersIn(result) });
  expect(result.own.overruled).toBeUndefined();
});

test("the feasibility check has the credit for refuting a claim of unbounded", async () => {
  const hidden = job(
    { a: {}, b: { lower: -5 }, c: {} },
    "-0.3*a - 0.5*c",
    ["0.3*a + b*t*(t - 1) <= 0.3 - 0.6*exp(t)", UNIT],
    ["a*t*(t - 1) - 0.7*b*t - 1.2*c*t <= t^2 - 0.4", WIDE],
  );
  expect(await solve(hidden, { method: "exchange" })).toMatchObject({
    status: "infeasible",
    own: { status: "unbounded", overruled: { by: "feasibility check" } },
  });
});

describe("with several starts", () => {
  test.each([false, true])("the method has the credit if it did as well from any (certify: %s)", async (certify) => {
    const { own, stats } = await solve(HILLTOP, { method: "penalty-sqp", starts: 8, certify });
    expect(own).toMatchObject({ status: "optimal", objective: near(-1) });
    expect(own.overruled).toBeUndefined();
    expect(own.iterations).toBeLessThan(stats.iterations);
  });

  test("and not if it did so from none", async () => {
    const inside = job(vector(1, { lower: -0.5, upper: 0.5 }), "-x[1]^2", ["x[1]*t <= 9", UNIT]);
    const { objective, own } = await solve(inside, { method: "kkt-newton", starts: 3 });
    expect(objective).toBeCloseTo(-0.25, 7);
    expect(own).toMatchObject({ status: "stationary", objective: near(0), overruled: { by: "second-order check" } });
  });
});

test.each([
  ["classic-price-s3", 0, -3.67429827],
  ["classic-oet-6", 0.08715964, 0.00206977],
])("compare shows where kkt-newton stopped on %s", async (name, reached, best) => {
  const out = scratch().path("results.json");
  const { stdout } = await semiinf(["compare", join(ROOT, `test/problems/${name}.json`), "--workers=0", "--out", out]);
  const { results } = JSON.parse(readFileSync(out, "utf8"));
  expect(results.find(({ method }) => method === "kkt-newton")).toMatchObject({
    objective: near(best),
    own: { status: "stationary", objective: near(reached), overruled: { by: "second-order check" } },
  });
  for (const { method, own } of results) {
    const [, status, objective] = stdout.match(new RegExp(`^  ${method} +(\\w+) +(\\S+)`, "m"));
    expect([status, Number(objective)]).toEqual([own.status, near(own.objective)]);
  }
  const [, found] = stdout.match(/kkt-newton: +the second-order check, by .*, then found a better point, at (\S+)/);
  expect(Number(found)).toBeCloseTo(best, 7);
});
