import { describe, expect, test } from "vitest";
import { growthOf } from "../../src/evaluate/bounds/growth.ts";
import { LINEAR, Orders } from "../../src/evaluate/bounds/orders.ts";
import { tapeOf } from "../../src/evaluate/point/compiled-tape.ts";
import { point } from "../../src/linalg/interval/interval.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { tailFindings, withoutTraces } from "../../src/search/proof/tail.ts";
import { above, coordinatorOf } from "../support/search.ts";

const HALF = { t: [0, "inf"] };
const LINE = { t: ["-inf", "inf"] };
const PLANE = { s: ["-inf", "inf"], t: ["-inf", "inf"] };
const TOLERANCE = 1e-8;

function findingOf(formula, forAll, where?) {
  const { problem, x } = coordinatorOf(above(formula, forAll, where));
  const [finding, ...others] = tailFindings(problem, x, TOLERANCE);
  expect(others).toEqual([]);
  return finding;
}

test.each([
  ["exp(-t) - (1 - 0.3*t + 1e-4*t^4)/(1 + t + 0.5*t^4)", HALF, -2e-4],
  ["(2*t^2 + t)/(t^2 + 1) - 2", LINE, 0],
  ["exp(t)/(1 + exp(t)) - 1", LINE, 0],
  ["t^12/(1 + t^12) - 1", HALF, 0],
  ["t^5*exp(-t/3)", HALF, 0],
  ["t^2*exp(-t^2)", LINE, 0],
  ["log(t)/sqrt(t)", { t: [1, "inf"] }, 0],
  ["log(1 + exp(t)) - t", HALF, 0],
  ["sin(t)/t + tanh(t) + cos(t) - 2", { t: [1, "inf"] }, 0],
  ["t*sin(1/t) - 1", { t: [1, "inf"] }, 0],
  ["atan(t) - pi/2", LINE, 0],
  ["t/cosh(t/7)", LINE, 0],
  ["(t + 1)^2 - t^2 - 2*t - 2", HALF, -1],
  ["max(t - 2, 0) - abs(t)", { t: [0, "inf"] }, -2],
  ["ifelse(t < 1, log(1 - t), 2^(-t))", HALF, 0],
  ["exp(t)", { t: ["-inf", 3] }, 0],
  ["1/sqrt(1 + (p*t)^2)", { ...HALF, p: [1, 2] }, 0],
  ["s*exp(-s^2 - t^2)", PLANE, 0],
])("%s is bounded beyond its box", (formula, forAll, limit) => {
  const { bound, rising } = findingOf(formula, forAll);
  expect(bound).toBeGreaterThanOrEqual(limit);
  expect(bound).toBeLessThan(limit + 1e-9);
  expect(rising).toBe(false);
});

test("the other indices are halved until the bound is low enough", () => {
  const { bound } = findingOf("p*(1 - p)*t/(1 + t) - 0.26", { ...HALF, p: [0, 1] });
  expect(bound).toBeGreaterThanOrEqual(-0.01);
  expect(bound).toBeLessThanOrEqual(TOLERANCE);
});

test("nothing lies beyond the box where cuts rule it out", () => {
  expect(findingOf("s + t", PLANE, ["s^2 + t^2 <= 1"]).bound).toBe(-Infinity);
});

test.each([
  ["0.01*log(t) - 1", { t: [1, "inf"] }],
  ["1e-60*t - 1", HALF],
  ["1e-40*t^3 - t^2", LINE],
  ["-1e-50*t - 1", LINE],
  ["log(log(t)) - 10", { t: [2, "inf"] }],
  ["0.01 - 1/log(t)", { t: [2, "inf"] }],
  ["(p - 0.9)*1e-40*t - 1", { ...HALF, p: [0, 1] }],
])("%s holds on its box, and is known to rise beyond", (formula, forAll) => {
  const { bound, rising, reason } = findingOf(formula, forAll);
  expect(bound).toBeGreaterThan(TOLERANCE);
  expect(rising).toBe(true);
  expect(reason).toMatch(/infinity|still rising/);
});

test("a tail that cannot be bounded may still be seen to have settled", () => {
  expect(findingOf("sqrt(t^2 + t) - t - 1e20*(1 - 1/t)", { t: [2, "inf"] })).toMatchObject({
    bound: Infinity,
    rising: false,
  });
});

test("a trace that the far end left in a variable is cleared, and nothing larger", () => {
  const job = {
    variables: { a: {}, b: {} },
    minimize: "a",
    constraints: [{ require: "a + b*t >= exp(-t)", forAll: HALF }],
  };
  const { problem } = coordinatorOf(job);
  expect(withoutTraces(problem, Float64Array.of(1, -1e-30), TOLERANCE)).toEqual(Float64Array.of(1, 0));
  expect(withoutTraces(problem, Float64Array.of(1, -1e-3), TOLERANCE)).toBeUndefined();
  expect(withoutTraces(problem, Float64Array.of(1, 1e-30), TOLERANCE)).toBeUndefined();
});

describe("orders of growth", () => {
  const FORMS = [
    ...["A + B", "A - B", "A*B", "A/B", "max(A, B)", "min(A, B)", "ifelse(A < B, A, t)", "abs(A)^(B/t)"],
    ...["A^2", "A^3", "A^-2", "A^0.3", "A^-1.5", "0.1*A", "exp(-A)", "A - t"],
    ...["exp", "log", "log2", "log1p", "sqrt", "abs", "sin", "tanh", "atan", "cosh", "sinh", "tan"].map(
      (f) => `${f}(A)`,
    ),
  ];

  test("enclose the values of random expressions at all sizes", () => {
    const random = seededRandom(3);
    const pick = (options) => options[Math.floor(random() * options.length)];
    const text = (depth) =>
      depth
        ? `(${pick(FORMS).replace(/[AB]/g, () => text(Math.floor(random() * depth)))})`
        : pick(["t", "t", "(1/t)", "(t - 7)", "(2 - t/3)"]);
    let checked = 0;
    for (let run = 0; run < 1500; run++) {
      const formula = text(5);
      const { problem, x } = coordinatorOf({ ...above(formula, { t: [1, 2] }) });
      const [piece] = problem.constraints[0].pieces;
      const start = pick([3, 10, 50, 1e4]);
      const orders = new Orders(start);
      const [growth] = growthOf([piece], () => point(0))(orders, [orders.of([{ factor: point(1), order: LINEAR }])]);
      const tape = tapeOf(piece, 0, 1);
      for (const multiple of growth ? [1, 1.1, 1.7, 3, 11, 150] : []) {
        const { value, noise } = tape.read(x, Float64Array.of(start * multiple));
        // Overflow and underflow on the way leave a value that is not the expression's.
        if (!tape.values.every((one) => Math.abs(one) < 1e200 && (Math.abs(one) > 1e-200 || one === 0)) || !value)
          continue;
        const slack = 100 * noise + 1e-12 * Math.max(1, Math.abs(value));
        expect(value + slack, `${formula} at ${start * multiple}`).toBeGreaterThanOrEqual(growth.range.lo);
        expect(value - slack, `${formula} at ${start * multiple}`).toBeLessThanOrEqual(growth.range.hi);
        checked++;
      }
    }
    expect(checked).toBeGreaterThan(4000);
  });
});
