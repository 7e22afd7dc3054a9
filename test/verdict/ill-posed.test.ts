/** Jobs at the border between having an optimum and having none. Each answer follows from one index, or from a ray. */
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { job, ring, SIP_METHODS, solve, UNIT, vector } from "../support/solve.ts";

const WIDE = { t: [-1, 1] };

describe("an index at which no variable has a hold proves a job infeasible", () => {
  test.each([
    ["a double root", job(vector(1), "x[1]", ["x[1]*(t - 0.71)^2 >= 0.6*sin(t)", WIDE]), { t: 0.71 }],
    ["a double root at zero", job(vector(2), "x[1]", ["(2*x[1] - x[2])*t^2 <= -0.3", WIDE]), { t: 0 }],
    ["an irrational root", job(vector(1), "x[1]", ["x[1]*sin(3*t)^2 >= 1", { t: [1, 2] }]), { t: Math.PI / 3 }],
    ["a fourfold root", job(vector(1), "x[1]^2", ["x[1]*(t - 0.3137)^4 >= 1", UNIT]), { t: 0.3137 }],
    [
      "simple roots of every coefficient",
      job(vector(2), "x[1] + 0.2*x[2]", ["x[1]*t*(t - 1) + 0.3*x[2]*sin(1.29*t) <= -0.1 - 0.9*t", WIDE]),
      { t: 0 },
    ],
    [
      "a root along each axis",
      job(vector(2), "x[1] + x[2]", ["x[1]*abs(t - 0.14) + x[2]*(s - 0.2)^2 >= 1", { ...WIDE, s: [-1, 1] }]),
      { t: 0.14, s: 0.2 },
    ],
    [
      "a root where only a bounded variable is left",
      job({ a: {}, b: { upper: 4 } }, "a", ["a*(t - 0.56)^2 + b*t >= 3", UNIT]),
      { t: 0.56 },
    ],
    [
      "a violation that round-off hides far along a ray",
      job(
        { a: {}, b: { lower: -5 }, c: {} },
        "-0.3*a - 0.5*c",
        ["0.3*a + b*t*(t - 1) <= 0.3 - 0.6*exp(t)", UNIT],
        ["a*t*(t - 1) - 0.7*b*t - 1.2*c*t <= t^2 - 0.4", WIDE],
      ),
      { t: 0 },
    ],
  ])("%s", async (_, spec, index) => {
    const { status, message, active } = await solve(spec);
    expect([status, message]).toEqual(["infeasible", expect.stringMatching(/proved/)]);
    expect(active).toHaveLength(1);
    for (const [name, value] of Object.entries(index)) expect(active[0].at[name]).toBeCloseTo(value, 12);
  });

  test("but a hold that is only slight does not", async () => {
    const { status, objective } = await solve(job(vector(1), "x[1]", ["x[1]*((t - 0.37)^2 + 1e-14) >= 1", UNIT]));
    expect(status).toBe("optimal");
    expect(objective / 1e14).toBeCloseTo(1, 7);
  });
});

describe("a ray along which large terms cancel", () => {
  const sum = ["(x[1] + x[2])*t*(t - 1) <= 1.8 - t^2", WIDE];

  test.each([
    ["equal columns", job(vector(2), "-0.7*x[1] - 0.2*x[2]", ["x[1]*t*(t - 1) + x[2]*t*(t - 1) <= 1.8 - t^2", WIDE])],
    ["columns in proportion", job(vector(2), "0.2*x[1] + 0.4*x[2]", ["0.1*x[2]*t - 0.4*x[1]*t <= 0.3", WIDE])],
  ])("is unbounded with %s", async (_, spec) => {
    expect((await solve(spec)).status).toBe("unbounded");
  });

  test("is not, if the objective is level along it", async () => {
    const { status, objective } = await solve(job(vector(2), "max x[1] + x[2]", sum));
    expect(status).toBe("optimal");
    expect(objective).toBeCloseTo(0.4, 7);
  });
});

describe.each(["auto", "sisdp", ...SIP_METHODS])("a violation within the tolerance under %s", (method) => {
  const scaled = (scale) => job(vector(2), "x[1] + 2*x[2]", ring(scale));

  test("does not make an optimum where x must be below -1/t for every small t", async () => {
    const { status } = await solve(job(vector(1), "max x[1]", ["x[1]*t^2 + t <= 0", UNIT]), { method });
    expect(["failed", "infeasible"]).toContain(status);
  });

  test("buys none of the objective from a constraint in tiny units", async () => {
    const { status, objective, message } = await solve(scaled("1e-16"), { method });
    expect(status, message).toBe("optimal");
    expect(Math.abs(objective / Math.sqrt(5) + 1)).toBeLessThan(1e-6);
  });

  if (method === "auto" || method === "sisdp")
    test("is cut until it is worth little", async () => {
      const { status, objective } = await solve(scaled("1e-9"), { method });
      expect(status).toBe("optimal");
      expect(objective).toBeCloseTo(-Math.sqrt(5), 5);
    });
});

test("a matrix job whose objective is all bought by the violation is not optimal", async () => {
  const { status, message } = await solve(job({ X: { psd: 2 } }, "trace(X)", ["X[1,1]*t^2 >= t", UNIT]));
  expect(["failed", "infeasible"], message).toContain(status);
});

test("the active-set and the interior-point method agree on random linear jobs with vanishing coefficients", async () => {
  const random = seededRandom(7);
  const number = (low, high) => `(${(low + (high - low) * random()).toFixed(2)})`;
  const shapes = () => ["1", "t", "t^2", "t*(t - 1)", `(t - ${number(0, 1)})^2`, `sin(${number(1, 6)}*t)`, "exp(t)"];
  const term = () => `${number(-2, 2)}*${shapes()[Math.floor(7 * random())]}`;
  const seen = new Set();
  for (let count = 0; count < 80; count++) {
    const row = `x[1]*${term()} + x[2]*${term()} <= ${number(-1, 2)} + ${term()}`;
    const spec = job(vector(2), `${number(-1, 1)}*x[1] + ${number(-1, 1)}*x[2]`, [row, count % 2 ? UNIT : WIDE]);
    const [own, other] = [await solve(spec), await solve(spec, { method: "sisdp" })];
    expect(own.status, row).toBe(other.status);
    if (own.status === "optimal")
      expect(Math.abs(own.objective - other.objective), row).toBeLessThan(1e-6 * (1 + Math.abs(own.objective)));
    seen.add(own.status);
  }
  expect([...seen].sort()).toEqual(["infeasible", "optimal", "unbounded"]);
});

test("a huge multiplier on a cut with no slope does not count against a right answer", async () => {
  // At t = 0 the constraint is c² ≤ 0, and around it b must be zero too.
  const spec = job(
    { a: {}, b: { lower: -3, upper: 4 }, c: { lower: -3, upper: 4 } },
    "a^2 - 0.5*b + b^2 - 0.2*c + c^2",
    ["-1.9*a^3*t^2 - 1.3*b*t + 0.2*c^2*(t - 0.72)^2 <= 0.5*t^2", WIDE],
  );
  const { status, objective } = await solve(spec);
  expect(status).toBe("optimal");
  expect(objective).toBeCloseTo(0, 7);
});

test("penalty-sqp comes to an end on an infeasible job whose terms overflow", async () => {
  const spec = job(
    { a: { lower: -5 }, b: {}, c: { lower: -5 } },
    "-0.8*a - 0.9*b - 0.1*c",
    ["0.8*a^2*sin(2.12*t) - 0.4*b*t^2 - 1.7*c^2*t^2 <= -0.5", WIDE],
    ["-0.8*a^2 - 1.9*exp(b)*t^2 + 1.8*c*t^2 <= t*(t - 1) - 0.1", UNIT],
  );
  expect((await solve(spec, { method: "penalty-sqp" })).status).toBe("infeasible");
});
