/** The functions of the C library in whole jobs: found, proved, and yielding to a job's own names. */
import { describe, expect, test } from "vitest";
import { UNARY } from "../../src/expression/functions/catalogue.ts";
import { Graph } from "../../src/expression/graph.ts";
import { FUNCTION_NAMES, RESERVED_NAMES } from "../../src/expression/syntax/calls.ts";
import { Expander } from "../../src/expression/syntax/expand.ts";
import { FOREIGN_NAMES } from "../../src/expression/syntax/habits.ts";
import { Parser } from "../../src/expression/syntax/parser.ts";
import { conicFormOf } from "../../src/job/conic-form.ts";
import { read, values } from "../job/helpers.ts";
import { fit, job, solve, UNIT, vector } from "../support/solve.ts";

async function proved(spec) {
  const result = await solve(spec, { certify: true });
  expect(result).toMatchObject({ status: "optimal", certificate: { proved: true } });
  return result;
}

test.each([
  ["log1p", [-0.5, 1]],
  ["expm1", [-1, 2]],
  ["log2", [1, 4]],
  ["log10", [1, 10]],
  ["cbrt", [-1, 1]],
  ["asinh", [-2, 3]],
  ["acosh", [1, 3]],
  ["atanh", [-0.9, 0.5]],
  ["erfc", [-1, 4]],
  ["gamma", [0.5, 3]],
  ["gamma", [-1.8, -1.2]],
])("a quintic fit to %s on %j is proved, and its error is what it says", async (name, [lo, hi]) => {
  const { objective, variables } = await proved(fit(`${name}(t)`, 6, [lo, hi]));
  const errors = Array.from({ length: 20001 }, (_, k) => {
    const t = lo + ((hi - lo) * k) / 20000;
    return Math.abs(UNARY[name].value(t) - variables.x.reduceRight((sum, c) => sum * t + c, 0));
  });
  expect(Math.max(...errors) / objective).toBeCloseTo(1, 3);
});

describe("at a jump", () => {
  const above = (text, forAll) => job({ x: {} }, "x", [`x >= ${text}`, forAll]);

  test.each([
    ["a fit to a staircase", fit("floor(3*t)", 2, [0, 1]), 0.5],
    ["a fit to a sign", fit("sign(t - 0.3)", 3), 1],
    ["a sawtooth", above("t - floor(t)", { t: [0.2, 2.7] }), 1],
    ["the last of many teeth", above("t*(37*t - floor(37*t))", { t: [0, 0.99] }), 36 / 37],
    ["the side that is reached", above("floor(t^2) - t^2 - (t - 1.4)^2", { t: [0, 2] }), -((Math.SQRT2 - 1.4) ** 2)],
    ["the end of the range", above("floor(3*t)", UNIT), 3],
    ["a slanting edge", above("s + t - floor(s + t) - (s - 0.3)^2", { s: [0, 0.9], t: [0, 0.9] }), 1],
  ])("the supremum is found and proved for %s", async (_, spec, best) => {
    expect((await proved(spec)).objective).toBeCloseTo(best, 7);
  });
});

test.each(["log2", "log10"])("%s has a value under the condition that guards it", async (name) => {
  const text = `x >= ifelse(t > 0.3, ${name}(t - 0.3), -5)`;
  expect((await proved(job({ x: {} }, "x", [text, UNIT]))).objective).toBeCloseTo(Math[name](0.7), 7);
});

test("hypot is a cone", async () => {
  const circle = ["hypot(x[1] - 2*cos(t), hypot(x[2] - sin(t), 1.5)) <= r", { t: [0, 7] }];
  const spec = job({ ...vector(2), r: {} }, "r", circle);
  expect(conicFormOf(read(spec).problem)).toBeDefined();
  expect((await proved(spec)).objective).toBeCloseTo(2.5, 7);
});

describe("a name that the job declares", () => {
  test("stands beside the function", () => {
    const { problem } = read({
      parameters: { log2: [5, 7] },
      variables: { gamma: {} },
      define: { sign: "2*gamma" },
      minimize: "gamma*gamma(gamma) + sign*sign(-sign) + sum(log2[floor]*floor(floor/2) for floor in 1:2)",
    });
    expect(values([problem.writtenObjective], [4])).toEqual([24 - 8 + 7]);
  });

  test.each(FUNCTION_NAMES.filter((name) => !RESERVED_NAMES.includes(name)))("wins as the function %s", (name) => {
    const expander = new Expander(new Graph(), new Map([[name, "own"]]));
    const node = expander.within({ has: () => false }, () =>
      expander.node(new Parser().expression(`${name}(1, 2, 3)`)),
    );
    expect(node).toMatchObject({ op: "call", name: "own" });
  });
});

test("no hint is kept for a name that is built in", () => {
  expect(FUNCTION_NAMES.filter((name) => FOREIGN_NAMES.has(name))).toEqual([]);
});
