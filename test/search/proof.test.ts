/** What a proof makes of budgets, units, extended precision, and the roundings in reading a job. */
import { describe, expect, it } from "vitest";
import { readJob } from "../../src/job/load.ts";
import { resolveSettings } from "../../src/job/options.ts";
import { Posing, plainUnits } from "../../src/job/posing.ts";
import { Deadline } from "../../src/parallel/deadline.ts";
import { Dispatcher } from "../../src/parallel/dispatch.ts";
import { Meter } from "../../src/parallel/meter.ts";
import { Workers } from "../../src/parallel/workers.ts";
import { certify } from "../../src/search/proof/certify.ts";
import { coordinatorFor } from "../../src/solve/options.ts";
import { Decimal } from "../evaluate/bounds/oracle.ts";
import { above, coordinatorOf } from "../support/search.ts";

const LINE = { t: [0, 1] };

function prove(job, variables, lifted = false) {
  const { coordinator, x } = coordinatorOf(job, { variables, tolerance: 1e-8 });
  return certify(coordinator, x, lifted);
}

/** With each constraint in the given unit. */
function proveInUnit(job, x, unit, precise) {
  const { problem } = readJob({ text: JSON.stringify(job), file: "job.json", folder: "." }, precise);
  const posed = new Posing(problem, { ...plainUnits(problem), constraints: Float64Array.of(unit) }).problem;
  const dispatcher = new Dispatcher(new Workers(0), new Meter(), new Deadline());
  return certify(
    coordinatorFor(posed, resolveSettings({}, { tolerance: 1e-8 }), dispatcher),
    Float64Array.of(x),
    false,
  );
}

describe("the budget", () => {
  const waves = "sum(cos(k*(t - 0.3))/1000 for k in 1:1000)";
  const job = above(`${waves} - ${waves.replace("cos(k*(t - 0.3))", "cos(k*t - k*0.3)")}`, { t: [0, 3] });

  it("ends a proof that it cannot pay for, with a true bound and the way out", async () => {
    const proof = await prove(job, { x: 0 });
    expect(proof).toMatchObject({ proved: false, witnesses: [], message: expect.stringMatching(/--certify lifts/) });
    expect(proof.bound).toBeGreaterThan(0);
  });

  it("still finds a spike", async () => {
    const { witnesses } = await prove(above("sin(50*t) + 3*exp(-((t - 0.7312)/1e-9)^2)", LINE), { x: 1 });
    expect(witnesses[0].t[0]).toBeCloseTo(0.7312, 8);
  });
});

it("judges in the solver's units and reports in the job's", async () => {
  const job = above("1e-12*t*(1 - t)", LINE);
  const proof = await proveInUnit(job, 2.5e-13 - 5e-21, 2 ** -40);
  expect(proof.proved).toBe(true);
  expect(proof.bound).toBeGreaterThan(4.99e-21);
  expect(proof.bound).toBeLessThan(1e-8 * 2 ** -40);
  expect((await proveInUnit(job, 2e-13, 2 ** -40)).message).toMatch(/violated by 5.00e-14/);
});

describe("in extended precision", () => {
  const end = new Decimal(1).div(32);
  const rest = [0, 1, 2, 3, 4, 5, 6, 7, 8].reduce(
    ([sum, term], k) => [sum.minus(term), term.times(end).div(k + 1)],
    [end.exp(), new Decimal(1)],
  )[0];
  const series = "sum(t^k/prod(i for i in 1:k) for k in 0:8)";

  it.each([
    ["the rest of a series", `exp(t) - ${series}`, { t: [0, 1 / 32] }, rest.toNumber()],
    ["a peak under an identity", "sin(t)^2 + cos(t)^2 - 1 + 1e-18*t*(1 - t)", LINE, 2.5e-19],
    ["a quotient", "tan(t) - sin(t)/cos(t) + 1e-18*t*(1 - t)", LINE, 2.5e-19],
    ["a root from zero", "sqrt(t)*1e-18 - t*1e-18 + (1 + t)^2 - 1 - 2*t - t^2", LINE, 2.5e-19],
    ["a removable singularity", "sin(2*t)/sin(t) - 2*cos(t) + 1e-18*(1 - t)", LINE, 1e-18],
    ["two indices", "exp(s + t) - exp(s)*exp(t) + 1e-18*s*(1 - s)*t", { s: [0.45, 0.55], t: [0.9, 1] }, 2.5e-19],
    ["an ordinary constraint", "exp(x) - 1 - x + 1e-18", undefined, 1e-18],
  ])("%s is proved and refuted to 1e-25", async (_, formula, forAll, maximum) => {
    const job = above(formula, forAll);
    expect(await proveInUnit(job, maximum, 2 ** -57, true)).toMatchObject({ proved: true });
    const refuted = await proveInUnit(job, maximum - 2e-25, 2 ** -57, true);
    expect(refuted).toMatchObject({ proved: false, message: expect.stringMatching(/violated/) });
    expect(refuted.bound).toBeGreaterThan(1.99e-25);
  });
});

describe("what reading a job must not hide", () => {
  it.each(["log(t - 0.5)^0", "chebyshev(0, sqrt(t - 0.5))", "0*asin(2*t)"])(
    "finds where %s has no value",
    async (formula) => {
      expect(await prove(above(formula, LINE), { x: 5 })).toMatchObject({ proved: false, bound: Infinity });
    },
  );

  it.each(["t^0", "0^0", "(t/3)^0", "sqrt(t)^0", "log(t)^0"])("keeps %s at 1, at zero too", async (formula) => {
    expect((await prove(above(formula, LINE), { x: 1 })).proved).toBe(true);
    expect((await prove(above(formula, LINE), { x: 0.75 })).bound).toBeCloseTo(0.25, 6);
  });

  // In exact arithmetic each left side is at least 1 at the point, and with rounded weights it is 0.
  it.each([
    "dot(C, X) - 2^54*X[1,2]",
    "quad(X, v) - (2^54 + 2^28)*X[1,1]",
    "sum(y*v[1]*v[i] for i in 1:1) - (2^54 + 2^28)*y",
  ])("allows for the rounding in %s", async (side) => {
    const ones = [1, 1];
    const job = {
      parameters: {
        C: [
          [0, 2 ** 54],
          [1, 0],
        ],
        v: [2 ** 27 + 1, 0],
      },
      variables: { X: { psd: 2 }, y: {} },
      minimize: "y",
      constraints: [{ require: `${side} <= t`, forAll: LINE }],
    };
    expect((await prove(job, { X: [ones, ones], y: 1 })).bound).toBeGreaterThanOrEqual(1);
  });
});

it("proves an unbounded range only with its tail", async () => {
  const HALF_LINE = { t: [0, "inf"] };
  expect((await prove(above("t*exp(-t)", HALF_LINE), { x: 0.5 })).proved).toBe(true);
  expect((await prove(above("1e-40*t", HALF_LINE), { x: 0.5 })).proved).toBe(false);
});
