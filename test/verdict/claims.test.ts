/** `infeasible` and `unbounded` are given when they are true, and never to a job that only looks so in doubles. */
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { job, solve, UNIT } from "../support/solve.ts";

const XY = { x: {}, y: {} };
const AT_ONE = { x: { start: 1 } };
const SPIKE = ["x*exp(-((t - 0.3712345)/1e-8)^2) <= 2", UNIT];
const QUICK = { gridPoints: 2000 };

/** The least constant term of a polynomial that stays near a curve. It can always be followed with 6 terms or more. */
const band = (n) =>
  job({ c: { size: n } }, "c[1]", [`(sin(t/2) - sum(c[i]*t^(i-1) for i in 1:${n}))^2 <= 1e-5`, { t: [20, 30] }]);

describe("infeasible, with a proof", () => {
  test.each([
    ["columns in a decimal ratio", job(XY, "x", ["0.1*x + 0.3*y <= t", UNIT], "x + 3*y >= 1"), /problem is convex/],
    ["a parabola in a narrow band", band(3), /problem is convex/],
    ["a conflict of the convex constraints", job(XY, "x*y", ["x + y >= 3 + t", UNIT], "x^2 + y^2 <= 7.9"), /these/],
    ["a violation that is least at infinity", job({ x: {} }, "x", ["exp(x) <= -t", UNIT]), /proved/],
    ["a hyperbola beyond a disc", job(XY, "x", ["x*y >= 1 + t", UNIT], "x^2 + y^2 <= 3.9"), /interval/],
    [
      "a matrix whose entry must cancel",
      job({ X: { psd: 3 } }, "X[1,1]", "X[1,2] >= 0", ["exp(t)*X[1,2] - t*X[2,2] + X[3,3] <= -0.5", UNIT]),
      /^proved/,
    ],
    [
      "a ball, in more variables than there are cuts",
      job({ c: { size: 120 } }, "c[1]", ["sum(c[k]*cos(k*t) for k in 1:120) >= 30", UNIT], "dot(c, c) <= 1"),
      /^proved/,
    ],
    [
      "many exponentials",
      job(
        { c: { size: 120 } },
        "c[1]",
        ["sum(c[k] for k in 1:120) >= t", UNIT],
        "sum(exp(c[k]) for k in 1:120) <= 120",
      ),
      /problem is convex/,
    ],
    ["a quartic with two wells", job(XY, "x", ["x^4 - x^2 + y^2 + 0.3*t <= 0", UNIT]), /interval/],
  ])("%s", async (_, spec, how) => {
    expect(await solve(spec, QUICK)).toMatchObject({ status: "infeasible", message: expect.stringMatching(how) });
  });
});

describe("unbounded", () => {
  test.each([
    ["a trough", job(XY, "x", ["(x - 3*y - t)^2 <= 1", UNIT]), /along a ray/],
    ["a cone", job({ ...XY, z: {} }, "0.3*z - 0.5*x + 0.3*y", ["sqrt(x^2 + (t*y)^2) <= z + t", UNIT]), /along a ray/],
    ["columns in a decimal ratio", job(XY, "x", ["abs(0.1*x*t + 0.3*y*t) <= 1", UNIT]), /along a ray/],
    ["a parabola", job(XY, "max x", ["y >= 1000*t*x^2", UNIT]), /along a curve/],
    ["an exponential", job(XY, "max x", ["y >= exp(x) + t", UNIT]), /along a curve/],
    ["a hyperbola", job({ ...AT_ONE, y: { start: 1 } }, "max x", ["x*y >= t", UNIT], "x*y <= 2"), /along a curve/],
  ])("in %s", async (_, spec, way) => {
    const result = await solve(spec, QUICK);
    expect(result).toMatchObject({ status: "unbounded", message: expect.stringMatching(way) });
    expect(result.certificate.proved).toBe(true);
  });
});

describe("an optimum is found", () => {
  test.each([
    ["from an infinite slope", job({ x: {} }, "x", ["sqrt(x) >= 1 + t", UNIT]), {}, 4],
    [
      "though a long step reaches an infinite slope",
      job({ x: { lower: 0, start: 100 } }, "1e12*x", ["sqrt(x) >= 1 + t", UNIT]),
      { method: "penalty-sqp" },
      4e12,
    ],
    ["under a spike that only the proof sees", job({ x: {} }, "max x", SPIKE), { certify: false }, 2],
    ["under such a spike by interior points", job({ x: {} }, "max x", SPIKE), { method: "sisdp" }, 2],
    ["under such a spike along a curve", job(AT_ONE, "max log(x)", SPIKE), {}, Math.LN2],
    ["beyond the horizon", job(AT_ONE, "max x", ["log(x) <= 100 + t", UNIT]), {}, Math.exp(100)],
  ])("%s", async (_, spec, settings, optimum) => {
    const { status, message, objective } = await solve(spec, { ...QUICK, ...settings });
    expect(status, message).toBe("optimal");
    expect(objective / optimum).toBeCloseTo(1, 5);
  });
});

describe("no false claim is made", () => {
  test.each([
    ["of nearly dependent columns", band(6)],
    ["of an objective that levels off", job({ x: { lower: 1 } }, "max -1/x", ["x >= t", UNIT])],
    ["of an optimum beyond the doubles", job(AT_ONE, "max x", ["log(x) <= 1000 + t", UNIT])],
    ["of a matrix with a far optimum", job({ X: { psd: 2 } }, "X[1,1] + 2e8*X[1,2]", ["X[2,2] <= 1 + t", UNIT])],
    ["of a well far from the start", job({ x: {} }, "x", ["x^2/1e4 + 1 + t <= 9*exp(-(x - 50)^2)", UNIT])],
  ])("%s", async (_, spec) => {
    expect(["optimal", "failed"]).toContain((await solve(spec, { ...QUICK, precision: "double" })).status);
  });

  test("of a ray from a point that is feasible only by round-off", async () => {
    const spec = job(XY, "x", ["0.1*x + 0.3*y <= t", UNIT], "x + 3*y >= 1");
    expect(["infeasible", "failed"]).toContain((await solve(spec, { ...QUICK, method: "sisdp" })).status);
  });
});

test("the status of two discs, or of a wedge, does not depend on the units", async () => {
  const random = seededRandom(3);
  const unit = () => 10 ** Math.round(18 * random() - 9);
  for (let count = 0; count < 12; count++) {
    const [x, y, size, cost] = [`(${unit()}*x)`, `(${unit()}*y)`, unit(), unit()];
    const discs = (gap) => job(XY, `${cost}*${x}`, [`${size}*((${x} - ${gap}*t)^2 + ${y}^2) <= ${size}`, UNIT]);
    const wedge = (slope) => job(XY, `${cost}*(${y} - ${slope}*${x})`, [`${size}*(t*${x} - ${y}) <= ${size}`, UNIT]);
    const specs = [discs(2.1), discs(1.9), wedge(1.1), wedge(0.9)];
    const statuses = [];
    for (const spec of specs) statuses.push((await solve(spec, QUICK)).status);
    expect(statuses, JSON.stringify(specs[0])).toEqual(["infeasible", "optimal", "unbounded", "optimal"]);
  }
});
