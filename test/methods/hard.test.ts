/** Each kind of trouble, on a job whose answer is a closed form or a published constant. */
import { describe, expect, test } from "vitest";
import { DISC, fit, job, LOOSE, ring, SIP_METHODS, solve, TURN, UNIT, vector } from "../support/solve.ts";

const { sqrt, log, exp, SQRT2 } = Math;
const within = (radius) => [`abs(t^2 - x[1] - x[2]*t) <= ${radius}`, UNIT];

/** Name, job, optimum, and the error allowed if it is not 1e-7 of the optimum or of 1. */
const OPTIMA = {
  "round-off that doubles cannot get below": [
    ["large data", fit("1e9 + t^2", 2), 0.5, 1e-6],
    ["a tiny tolerance", { ...fit("t^4", 4), solver: { tolerance: 1e-18 } }, 0.125],
  ],
  scaling: [
    ["monomials of degree 19", fit("t^20", 20), 2 ** -19, 1e-8],
    ["monomials on [0, 1]", fit("1000*t^11", 11, [0, 1]), 1000 * 2 ** -21, 1e-8],
    ["monomials on [0, 100]", fit("t^6", 6, [0, 100]), 2 * 25 ** 6],
    ["an interval of width 1e-6", fit("(1e6*t)^2", 2, [0, 1e-6]), 1 / 8],
    ["a row times 1e12", job(vector(2), "x[1] + 2*x[2]", ring("1e12")), -sqrt(5)],
    ["a row times 1e-6", job(vector(2), "x[1] + 2*x[2]", ring("1e-6")), -sqrt(5), 1e-6],
    ["an objective times 1e-12", job(vector(2), "1e-12*(x[1] + 2*x[2])", DISC), -sqrt(5) * 1e-12, 1e-18],
    ["an objective times 1e12", job(vector(2), "1e12*(x[1] + 2*x[2])", DISC), -sqrt(5) * 1e12],
    [
      "variables of 1e-8 and 1e8",
      job(vector(2), "1e8*x[1] + 2e-8*x[2]", ["1e8*x[1]*cos(t) + 1e-8*x[2]*sin(t) <= 1", TURN]),
      -sqrt(5),
    ],
    [
      "a variable of 1e7 in a square",
      job(vector(2), "(1e-7*x[1] - 1)^2 + (x[2] - 1)^2", ["1e-7*x[1]*cos(t) + x[2]*sin(t) <= 1", TURN]),
      (SQRT2 - 1) ** 2,
    ],
    [
      "a slope under a large constant",
      job(vector(2), "1e12 + x[1] + cosh(x[2])", ["x[1] >= -1e11*(1 + t)", UNIT]),
      9e11 + 1,
    ],
    ["feasible only far away", job(vector(1), "x[1]^2", ["1e-9*x[1] >= 1 + t", UNIT]), 4e18],
    ["a solution of 6e23", job(vector(1), "x[1]", ["x[1] >= 6e23*t", UNIT]), 6e23],
    ["a very sharp bowl", job(vector(1), "1e12*(x[1] - 1/3)^2", LOOSE), 0],
    [
      "rounded zeros in a whole column",
      job(vector(3), "x[1] + 2*x[2] + 3*x[3]", [
        "x[1]*sin(a)*cos(b) + x[2]*sin(a)*sin(b) + x[3]*cos(a) <= 1",
        { a: [0, "pi"], b: [0, "2*pi"] },
      ]),
      -sqrt(14),
    ],
  ],
  "stationary points that are no minima": [
    ["a saddle", job(vector(2), "x[1]*x[2]", DISC), -0.5],
    ["an inflection", job(vector(1), "x[1]^3", ["x[1] >= -1 - t", UNIT]), -1],
    ["a saddle with no curvature", job(vector(3), "x[1]*x[2]*x[3]", ["x[j]^2 <= 1 + t", { j: "1:3", ...UNIT }]), -1],
    [
      "a maximum along the boundary",
      job(vector(2, { start: [0.5, 0] }), "max dot(x, x)", ["x[1]*cos(t) + x[2]*sin(t)/2 <= 1", TURN]),
      4,
    ],
    ["a concave kink", job(vector(1), "x[1]^2 - abs(x[1])", LOOSE), -0.25],
    ["a start where the violation peaks", job(vector(2), "dot(x, x) + x[1]", ["dot(x, x) >= 1 + t", UNIT]), 2 - SQRT2],
    ["a start where the violation is flat", job(vector(3), "dot(x, x)", ["x[1]*x[2]*x[3] >= t", UNIT]), 3],
  ],
  "undefined points and kinks": [
    [
      "entropy from zero",
      job(vector(3, { lower: 0 }), "sum(x[i]*log(x[i]) for i in 1:3)", "x[1] + x[2] + x[3] == 1", [
        "x[1]*t <= 0.2",
        UNIT,
      ]),
      0.2 * log(0.2) + 0.8 * log(0.4),
    ],
    [
      "a domain that the cuts miss",
      job(vector(1, { start: 5 }), "x[1]", ["log(x[1] - sin(7*t)) >= -6", UNIT]),
      1 + exp(-6),
    ],
    [
      "an infinite slope at the start",
      job(vector(2, { lower: 0 }), "max sqrt(x[1]) + sqrt(x[2])", ["(x[1] + x[2])*t <= 1", UNIT]),
      SQRT2,
    ],
    ["the tip of a norm", job(vector(2, { start: 1 }), "sqrt(dot(x, x)) + 0.5*x[1]", LOOSE), 0],
    ["a kink made by ifelse", job(vector(1, { start: 3 }), "ifelse(x[1] < 1, 1 - x[1], 2*(x[1] - 1))", LOOSE), 0],
    [
      "a rim with an infinite slope",
      job(vector(1), "x[1]", ["t - 2*s <= x[1]", { s: [0, 1], t: [0, 1] }, ["t <= sqrt(s)"]]),
      1 / 8,
    ],
    [
      "poles between the cuts",
      job({ p: { size: 4 }, q: { size: 3 }, e: {} }, "e", [
        "abs(abs(t) - sum(p[i]*t^(i-1) for i in 1:4)/(1 + sum(q[i]*t^i for i in 1:3))) <= e",
        { t: [-1, 1] },
      ]),
      0.043689013,
    ],
    ["a cut that is infinite", job(vector(1), "x[1]", ["-t <= x[1]", UNIT, ["log(t) >= -1"]]), -exp(-1)],
    ["a jump in the target", fit("ifelse(t < 0.3, 0, 1)", 3), 0.5],
    [
      "a square at its zero",
      job(vector(2, { start: [2, 0] }), "(x[1] - 0.5)^2 + x[2]^2 + 30*min(0, x[1] - x[2])^2", DISC),
      0,
    ],
  ],
  degeneracy: [
    ["one feasible point", job(vector(2), "x[1]", within(0.125)), -0.125],
    ["no multiplier", job(vector(1), "x[1]", ["t*x[1]^2 <= 0", UNIT]), 0, 1e-4],
    [
      "a cusp in the feasible set",
      job(vector(2, { lower: 0, start: 0.5 }), "(x[1] - 2)^2 + x[2]^2", ["x[2] <= (1 - x[1])^3 + t", UNIT]),
      1,
      5e-3,
    ],
    [
      "tangent discs",
      job(
        vector(2, { start: 0.3 }),
        "x[2]",
        ["(x[1] - 1)^2 + x[2]^2 <= 1 + t", UNIT],
        ["(x[1] + 1)^2 + x[2]^2 <= 1 + t", UNIT],
      ),
      0,
      1e-4,
    ],
    ["a ray that only the tolerance allows", job(vector(2), "x[1]", ["t*x[1] + t^2*x[2] >= -t^3", UNIT]), 0, 1e-3],
    [
      "repeated equalities",
      job(vector(3), "dot(x, x)", "x[1] + x[2] == 1", "2*x[1] + 2*x[2] == 2", ["x[3] >= sin(3*t)", UNIT]),
      1.5,
    ],
    ["a variable that nothing uses", job(vector(3), "x[1]", ["x[1] >= sin(3*t)", UNIT]), 1],
    [
      "inconsistent linearisations",
      job(
        { a: { start: -2 }, b: { start: 1, lower: 0 }, c: { start: 1, lower: 0 } },
        "a",
        "a^2 - b == 1",
        "a - c == 0.5",
        ["a*t <= 9", UNIT],
      ),
      1,
    ],
    [
      "a narrow curved valley",
      job({ p: { size: 4 }, q: { size: 3 }, e: {} }, "e", [
        "abs(exp(t) - sum(p[i]*t^(i-1) for i in 1:4)/(1 + sum(q[i]*t^i for i in 1:3))) <= e",
        { t: [-1, 1] },
      ]),
      1.5507e-7,
      1e-8,
    ],
    [
      "a ball of six dimensions",
      job(vector(6), "sum(i*x[i] for i in 1:6)", [
        "x[1]*a + x[2]*b + x[3]*c + x[4]*d + x[5]*f + x[6]*g <= 1",
        Object.fromEntries([..."abcdfg"].map((name) => [name, [-1, 1]])),
        ["a^2 + b^2 + c^2 + d^2 + f^2 + g^2 <= 1"],
      ]),
      -sqrt(91),
    ],
  ],
};

const ENDINGS = [
  ["a miss by 1e-7", job(vector(2), "x[1]", within(0.1249999)), "infeasible", /proved/],
  [
    "a bound in the way",
    job(vector(1, { upper: 0.5 }), "x[1]", ["x[1] >= t", UNIT]),
    "infeasible",
    /"c1" at t = 1, within the bounds/,
  ],
  [
    "equalities that disagree",
    job(vector(2), "dot(x, x)", "x[1] + x[2] == 1", "x[1] + x[2] == 1.001"),
    "infeasible",
    /"c1"; "c2"/,
  ],
  [
    "discs with no common point",
    job(vector(2), "x[1]", ["(x[1] - 3*t)^2 + x[2]^2 <= 1", UNIT]),
    "infeasible",
    /proved/,
  ],
  [
    "opposite rows, but for the rounding of sin π",
    job(vector(2), "x[1]", ["x[1]*cos(t) + x[2]*sin(t) >= 0.001", { t: [0, "pi"] }]),
    "infeasible",
    /proved/,
  ],
  [
    "a row of rounded zeros",
    job(vector(2), "x[1]", ["sin(2*pi*t)*x[1] + cos(pi*t)*x[2] <= -sqrt(t)", UNIT]),
    "infeasible",
    /proved/,
  ],
  [
    "a ray along a cut",
    job(vector(2), "2*x[2]", ["exp(t)*x[1] + t^2*x[2] >= -t^3", UNIT]),
    "unbounded",
    /without limit/,
  ],
  [
    "a cut that is undefined",
    job(vector(1), "x[1]", ["t <= x[1]", UNIT, ["sqrt(t - 0.5) >= 0.1"]]),
    "failed",
    /"where" condition of constraint "c1"/,
  ],
  [
    "waves that never reach",
    job(vector(2), "x[1]", ["sin(x[1]) + cos(x[2]) >= 2 + t", UNIT]),
    "infeasible",
    /proved by interval arithmetic/,
  ],
  [
    "a round cone",
    job(vector(3), "0.3*x[3] - 0.5*x[1] + 0.3*x[2]", ["x[1]*cos(t) + x[2]*sin(t) <= x[3]", TURN]),
    "unbounded",
    /without limit/,
  ],
  ["a slope of 1e-7", job(vector(2), "x[2] - 1e-7*x[1]", ["x[2] >= t", UNIT]), "unbounded", /without limit/],
  ["a logarithm", job(vector(1, { start: 1 }), "max log(x[1])", ["x[1] >= t", UNIT]), "unbounded", /without limit/],
  ["an exponential", job(vector(1), "max exp(x[1])", ["x[1] >= -t", UNIT]), "unbounded", /without limit/],
  [
    "a pole in the index set",
    job(vector(1), "x[1]", ["1/abs(t - 0.3137) <= x[1]", UNIT]),
    "failed",
    /"c1" at t = 0.3137/,
  ],
];

const allowed = (optimum, error) => error ?? 1e-7 * Math.max(1, Math.abs(optimum));

describe.each(Object.entries(OPTIMA))("auto copes with %s", (_, cases) => {
  test.each(cases.map(([name, spec, optimum, error]) => [name, spec, optimum, allowed(optimum, error)]))(
    "%s",
    async (_, spec, optimum, error) => {
      const result = await solve(spec);
      expect(result.status, result.message).toBe("optimal");
      expect(Math.abs(result.objective - optimum)).toBeLessThanOrEqual(error);
    },
  );
});

describe("auto says why there is no optimum", () => {
  test.each(ENDINGS)("%s", async (_, spec, status, message) => {
    const result = await solve(spec);
    expect([result.status, result.message]).toEqual([status, expect.stringMatching(message)]);
    expect(result.stats.iterations).toBeLessThan(100);
  });
});

describe.each(SIP_METHODS)("%s may give up, but is never wrong", (method) => {
  const settings = { method, maxIterations: 40, gridPoints: 5000 };
  const small = Object.values(OPTIMA)
    .flat()
    .filter(([, spec]) => spec.variables.x?.size <= 3 && !spec.constraints[0].where);

  test("on jobs with an optimum", async () => {
    let solved = 0;
    for (const [name, spec, optimum, error] of small) {
      const { status, objective } = await solve(spec, settings);
      expect(["optimal", "failed", "limit"], name).toContain(status);
      if (status !== "optimal") continue;
      solved++;
      expect(Math.abs(objective - optimum), name).toBeLessThanOrEqual(allowed(optimum, error));
    }
    expect(solved).toBeGreaterThan(small.length / 2);
  });

  test("on jobs without one", async () => {
    // Far out on a ray, a method that has lost its way can take seconds for each iteration.
    const brief = { ...settings, timeLimit: 4 };
    for (const [name, spec, status] of ENDINGS.filter(([, { constraints }]) => !constraints[0].where))
      expect([status, "failed", "limit"], name).toContain((await solve(spec, brief)).status);
  });
});
