/** A job keeps its status and its answer in any units, and wherever its indices lie. */
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { solve } from "../support/solve.ts";

/** In the names X, Y, Z and T, with T in [0, 1]. Each optimum is a closed form. */
const JOBS = {
  "a best line": {
    objective: "Z",
    constraints: ["abs(exp(T) - X - Y*T) - Z"],
    optimum: (2 - Math.E + (Math.E - 1) * Math.log(Math.E - 1)) / 2,
    point: { Y: Math.E - 1 },
  },
  "a projection onto a disc": {
    objective: "(X - 4)^2 + (Y - 3)^2",
    constraints: ["X*cos(3*T) + Y*sin(3*T) - 2"],
    optimum: 9,
    point: { X: 1.6, Y: 1.2 },
  },
  "a circle round an ellipse": {
    objective: "Z",
    constraints: ["sqrt((X - 1 - 3*cos(7*T))^2 + (Y - 2*sin(7*T))^2) - Z"],
    optimum: 3,
    point: { X: 1 },
  },
  "exponentials above a wave": {
    objective: "exp(X) + exp(Y)",
    constraints: ["2*sin(3*T) - X - Y"],
    optimum: 2 * Math.E,
    point: { X: 1, Y: 1 },
  },
  "the largest rectangle in a disc": {
    objective: "-X*Y",
    constraints: ["X*cos(1.5*T) + Y*sin(1.5*T) - 2"],
    ranges: { X: { lower: 0, start: 1 }, Y: { lower: 0, start: 0.5 } },
    optimum: -2,
    point: { X: Math.SQRT2, Y: Math.SQRT2 },
  },
  "two curves that cross": { objective: "X + Y", constraints: ["T - X - Y*T", "X + Y*T - 0.5"], status: "infeasible" },
  "an open wedge": { objective: "-X - Y", constraints: ["X*(1 + T) - 3*Y - 1"], status: "unbounded" },
};

function rescaled({ objective, constraints, ranges = {} }, random) {
  const factor = () => Number((10 ** (18 * random() - 9)).toPrecision(3));
  const names = ["X", "Y", "Z"].filter((name) => [objective, ...constraints].join().includes(name));
  const sizes = Object.fromEntries(names.map((name) => [name, factor()]));
  const [cost, width] = [factor(), factor()];
  const shift = Math.round(1000 * random()) * width;
  const written = (text) =>
    text.replace(/[XYZ]/g, (name) => `(${name}/${sizes[name]})`).replaceAll("T", `((t - ${shift})/${width})`);
  const declared = (name) => Object.entries(ranges[name] ?? {}).map(([key, value]) => [key, value * sizes[name]]);
  const spec = {
    variables: Object.fromEntries(names.map((name) => [name, Object.fromEntries(declared(name))])),
    minimize: `${cost}*(${written(objective)})`,
    constraints: constraints.map((text) => ({
      require: `${factor()}*(${written(text)}) <= 0`,
      forAll: { t: [shift, shift + width] },
    })),
  };
  return { spec, sizes, cost };
}

describe.each(Object.entries(JOBS))("%s", (_, original) => {
  const { status = "optimal", optimum, point } = original;
  test.each([1, 2, 3, 4, 5, 6])("in the units of seed %d", async (seed) => {
    const { spec, sizes, cost } = rescaled(original, seededRandom(97 * seed + original.objective.length));
    const result = await solve(spec, { gridPoints: 20_000 });
    expect(result.status, `${result.message} in ${JSON.stringify(spec)}`).toBe(status);
    if (status !== "optimal") return;
    expect(Math.abs(result.objective / cost / optimum - 1)).toBeLessThan(1e-6);
    for (const [name, value] of Object.entries(point))
      expect(result.variables[name] / sizes[name]).toBeCloseTo(value, 2);
    expect(result.certificate.proved).toBe(true);
    if (result.convex) expect(result.bound / cost).toBeLessThanOrEqual(optimum + 1e-12 * Math.abs(optimum));
  });
});
