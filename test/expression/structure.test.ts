import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { reachable } from "../../src/expression/node.ts";
import { degreeOf } from "../../src/job/problem.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { full, read, requiring, values } from "../job/helpers.ts";
import { expressions } from "./generate.ts";

const variables = { x: { size: 3 }, y: { lower: 0 } };
const parameters = {
  definite: [
    [2, -1, 0],
    [-1, 2, -1],
    [0, -1, 2],
  ],
  singular: [
    [0.01, 0.02, 0.03],
    [0.02, 0.04, 0.06],
    [0.03, 0.06, 0.09],
  ],
  lopsided: [
    [1, 5, 0],
    [-5, 1, 0],
    [0, 0, 0],
  ],
  saddle: [
    [1, 1.000000001, 0],
    [1.000000001, 1, 0],
    [0, 0, 1],
  ],
};
const bounded = (text, interval = [0, 1]) =>
  read(requiring(`${text} <= 1`, { variables, parameters }, { forAll: { t: interval } })).problem;

describe("convexity", () => {
  test.each([
    "sin(t)*x[1] - y",
    "dot(x, x)*t + (x[1] - sin(t)*y)^4",
    "t*x[1]*x[1]",
    "quad(definite, x)",
    "quad(singular, x)*(1 + t)",
    "quad(lopsided, x)/3",
    "sum(sum(definite[i,j]*x[i]*x[j] for j in 1:3) for i in 1:3)",
    "x[1]^2 + x[1]*x[2] + x[2]^2 + exp(t*y)",
    "exp(quad(definite, x))",
    "sqrt(dot(x, x) + t)",
    "sqrt(t*(x[1] - 1)^2 + x[2]^2)",
    "sqrt(quad(definite, x))",
    "log(sum(exp(t*x[i]) for i in 1:3))",
    "y*log(y) - log(y) - sqrt(x[1])",
    "1/y + y^3 + x[1]^1.5 + 2^x[2]",
    "dot(x, x)/y",
    "abs(x[1] - t) + max(x[2]^2, y) - min(x[3], sqrt(y))",
    "abs(x[1])^3 + cosh(x[2])",
    "expm1(x[1]^2) - log1p(x[2]) - log2(y) - log10(y) - acosh(x[3])",
    "hypot(x[1] - t, hypot(x[2], 3))",
    "log1p(exp(x[1])) + log10(exp(x[1]) + exp(x[2])) + y*log2(y)",
    "gamma(y + t) - cbrt(y)",
    "floor(3*t)*x[1] + sign(t - 0.5)*y",
    "floor(3*t + 1)*x[1]^2",
    "max(0, x[1])^2 + min(0, x[2])^2",
    "ifelse(t < 0.5, x[1]^2, exp(y))",
  ])("%s is recognised", (text) => {
    expect(bounded(text).convex).toBe(true);
  });

  test.each([
    "(t - 0.5)*dot(x, x)",
    "(t - 0.5)*x[1]*x[1]",
    "-quad(definite, x)",
    "quad(saddle, x)",
    "x[1]^2 + 1e-30*x[1]*x[2]",
    "1e20*x[1]^2 - 1e-20*x[2]^2 + x[3]*x[3]",
    "1e17*x[1]*x[1] - x[1]^2 - 1e17*x[1]*x[1]",
    "x[1]^3",
    "1/x[1]",
    "(x[1]^2 - 1)^2",
    "(x[1]^2 - 1)^1.5",
    "abs(x[1]^2 - 1)",
    "sqrt(x[1]^2 - 1)",
    "sqrt(quad(definite, x) + x[1])",
    "sqrt(abs(x[1]))",
    "log(1 + x[1]^2)",
    "log(exp(x[1]) - 1)",
    "log(exp(-x[1]^2) + 1)",
    "x[1]^2/x[2]",
    "min(x[1], x[2])",
    "floor(x[1])",
    "-floor(y)",
    "sign(x[1])",
    "gamma(x[1])",
    "gamma(y^2)",
    "-cbrt(x[1])",
    "log1p(x[1]^2)",
    "floor(3*t - 0.1)*x[1]^2",
    "ifelse(x[1] < 0, 1, 0)",
  ])("%s is not called convex", (text) => {
    expect(bounded(text).convex).toBe(false);
  });

  test("the sense and the equations count", () => {
    const convex = (job) => read({ variables, parameters, ...job }).problem.convex;
    expect(convex({ maximize: "y - quad(definite, x)" })).toBe(true);
    expect(convex({ maximize: "dot(x, x)" })).toBe(false);
    expect(convex({ minimize: "y", constraints: [{ require: "dot(x, x) == 1" }] })).toBe(false);
  });

  test("whatever is called convex lies under its chords, and is defined along them", () => {
    const random = seededRandom(2);
    const point = () => [6 * random() - 3, 6 * random() - 3, 6 * random() - 3, 3 * random()];
    let curved = 0;
    const samples = [expressions(3), expressions(4, /^\(A [+-]|\*|\^2|sqrt/)].flatMap((kind) =>
      fc.sample(kind, { seed: 4, numRuns: 3000 }),
    );
    for (const { text, at } of samples) {
      const problem = bounded(`${text} + y`, [-1, 1]);
      if (!problem.convex || degreeOf(problem) <= 1) continue;
      curved++;
      for (let k = 0; k < 40; k++) {
        const [a, b, t] = [point(), point(), 2 * random() - 1];
        const ends = [at(a, t), at(b, t)];
        if (!ends.every(Number.isFinite)) continue;
        const excess =
          at(
            a.map((entry, i) => (entry + b[i]) / 2),
            t,
          ) -
          (ends[0] + ends[1]) / 2;
        if (!(excess <= 1e-9 * (1 + Math.abs(ends[0]) + Math.abs(ends[1])))) expect.fail(`${text} is not convex`);
      }
    }
    expect(curved).toBeGreaterThan(300);
  });
});

describe("kinks", () => {
  const degrees = (problem) => problem.constraints[0].pieces.map(({ degree }) => degree);

  test.each(
    Object.entries({
      "abs(x[1] - t)": 2,
      "abs(x[1] - t)*(1 + t)/(2 + t)": 2,
      "max(x[1], t*x[2], abs(x[3]))": 4,
      "abs(x[1] - t) + abs(x[2] - t)": 4,
      "-min(x[1], x[2] + t)": 2,
      "abs(t - 0.5)*x[1]": 1,
    }),
  )("%s splits into %d linear pieces", (text, count) => {
    expect(degrees(bounded(text))).toEqual(new Array(count).fill(1));
  });

  test.each(["-abs(x[1] - t)", "min(x[1], t)", "(t - 0.5)*abs(x[1])"])("%s cannot be split", (text) => {
    expect(degrees(bounded(text))).toEqual([Infinity]);
  });

  test("a sum of many kinks gets a variable for each", () => {
    const problem = bounded("t*sum(abs(x[1] - i) for i in 1:20)");
    expect([problem.lifts.length, ...degrees(problem)]).toEqual([20, 1]);
    expect(problem.constraints.filter(({ internal }) => internal)).toHaveLength(20);
    expect(problem.start.at(-1)).toBeGreaterThan(0);
  });

  test("a kink in a branch that may be undefined gets no variable", () => {
    expect(read({ variables, minimize: "ifelse(x[1] > 0, abs(log(x[1])), 0)" }).problem.lifts).toEqual([]);
  });

  test("the lifted objective is least, and is the written one, when the ties are tight", () => {
    const random = seededRandom(3);
    const property = fc.property(expressions(4, /^\(A [+-]|\*|\(-|abs|max|min/), ({ text, at }) => {
      const { problem } = read({ variables, define: { t: "0.75" }, minimize: text });
      const x = full(
        problem,
        Array.from({ length: 4 }, () => 2 * random() - 1),
      );
      const worst = (point) => problem.constraints.map(({ pieces }) => Math.max(...values(pieces, point)));
      expect(values([problem.objective], x)[0]).toBeCloseTo(at(x, 0.75), 11);
      for (const tie of worst(x)) expect(tie).toBeCloseTo(0, 11);
      for (let k = 0; k < 10; k++) {
        const loose = x.map((entry, i) => (i < 4 ? entry : entry + 2 * random() - 1));
        if (worst(loose).every((tie) => tie <= 0))
          expect(values([problem.objective], loose)[0]).toBeGreaterThan(at(x, 0.75) - 1e-11);
      }
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });

  test("a condition with kinks becomes smooth cuts", () => {
    const { problem } = read(
      requiring("y >= s", {}, { forAll: { s: [-1, 1], t: [-1, 1] }, where: ["abs(s) + abs(t) <= 1"] }),
    );
    const { cuts } = problem.constraints[0].set;
    expect(values(cuts, [], [0.5, 0.25]).sort((a, b) => a - b)).toEqual([-1.75, -1.25, -0.75, -0.25]);
    expect(reachable(cuts).some(({ kinked }) => kinked)).toBe(false);
  });
});
