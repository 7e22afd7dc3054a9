/** The exchange on central points, against closed forms, the active-set solver and the independent audit. */
import { describe, expect, test } from "vitest";
import { readJob } from "../../src/job/load.ts";
import { resolveSettings } from "../../src/job/options.ts";
import { Halt } from "../../src/parallel/deadline.ts";
import { Workers } from "../../src/parallel/workers.ts";
import { solveHere } from "../../src/runner/here.ts";
import { audit } from "../support/audit.ts";
import { withoutStats } from "../support/cli.ts";
import { job, solve } from "../support/solve.ts";

const GRID = { gridPoints: 20000 };
/** `newPoints` is a setting of the exchange on vertices, and so selects it. Only its optimum is wanted, and no proof. */
const ON_VERTICES = { ...GRID, newPoints: 1000, certify: false };

async function central(spec, settings = GRID) {
  const result = await solve(spec, settings);
  expect(result.history.every(({ detail }) => detail?.steps >= 0 && !detail.toVertices)).toBe(true);
  return result;
}

async function expectOptimum(spec, optimum) {
  const result = await central(spec);
  expect(result.status).toBe("optimal");
  expect(Math.abs(result.objective / optimum - 1)).toBeLessThan(1e-6);
  return result;
}

describe("a modulus", () => {
  // On the unit circle, the best polynomial with n terms misses 1 / (1 − a z) by aⁿ / (1 − a²).
  const ERROR = 0.9 ** 30 / (1 - 0.81);
  const circle = (require, { objective = "e", e = {}, more = [] } = {}) => ({
    ...job({ c: { size: 30 }, e }, objective, [require, { w: [0, "pi"] }], ...more),
    define: {
      re: "sum(c[k+1]*cos(k*w) for k in 0:29)",
      im: "sum(c[k+1]*sin(k*w) for k in 0:29)",
      a: "(1 - 0.9*cos(w))/(1.81 - 1.8*cos(w))",
      b: "0.9*sin(w)/(1.81 - 1.8*cos(w))",
    },
  });

  test.each([
    ["sqrt((re - a)^2 + (im - b)^2) <= e", 1],
    ["e >= ((re - a)*(re - a) + (im - b)*(im - b))^0.5", 1],
    ["(2 + cos(w))*sqrt((re - a)^2 + (im - b)^2) <= (2 + cos(w))*e", 1],
    ["sqrt(4*(re - a)^2 + (2*im - 2*b)^2)/2 - e <= 0", 1],
    ["sqrt(exp(w)*((re - a)^2 + (im - b)^2)) <= e*exp(w/2)", 1],
    ["sqrt(re^2 + im^2 - 2*(re*a + im*b) + a^2 + b^2) <= e", 1],
    ["(re - a)^2 + (im - b)^2 <= e", 2],
    ["sqrt((re - a)^2 + (im - b)^2)^2 <= e", 2],
    ["re^2 - 2*a*re + a^2 + im^2 - 2*b*im + b^2 <= e", 2],
  ])("spelled %s", (require, power) => expectOptimum(circle(require), ERROR ** power));

  test.each([[{ e: { lower: 0 } }], [{ more: ["e >= 0"] }]])("held below a square, with %j", async (how) => {
    const { active } = await expectOptimum(circle("(re - a)^2 + (im - b)^2 <= e^2", how), ERROR);
    const pull = active.filter(({ at }) => "w" in at).reduce((sum, { multiplier }) => sum + multiplier, 0);
    expect(2 * ERROR * pull).toBeCloseTo(1, 2);
  });

  test("that is held too low is infeasible", async () => {
    const { status, message } = await central(
      circle(`sqrt((re - a)^2 + (im - b)^2) <= ${0.99 * ERROR}`, { objective: "c[1]" }),
    );
    expect([status, message]).toEqual(["infeasible", expect.stringMatching(/^proved infeasible.*"c1"/)]);
  });

  test("whose bound is maximised is unbounded", async () => {
    expect((await central(circle("sqrt((re - a)^2 + (im - b)^2) <= e", { objective: "max e" }))).status).toBe(
      "unbounded",
    );
  });

  test.each([
    "sum((c[k] - 1/k)^2 for k in 1:30)",
    "sum(c[i]*c[j]/(i + j) for i in 1:30 for j in 1:30) + dot(c, c) - c[2]",
    "sqrt(sum(c[k]^2 for k in 1:30)) + sqrt(1 + c[1]^2) + c[3]^2",
    "sum(abs(c[k] - 0.5) for k in 1:30)",
  ])("under the objective %s agrees with the active-set solver", async (objective) => {
    const more = ["e == 0.4", "sqrt(c[1]^2 + c[2]^2) + sqrt(c[3]^2 + 0.01) + c[4]^2 <= 2.6"];
    const spec = circle("sqrt((re - a)^2 + (im - b)^2) <= e", { objective, more });
    const other = await solve(spec, ON_VERTICES);
    expect(other.status).toBe("optimal");
    expect(audit(spec, await expectOptimum(spec, other.objective)).violation).toBeLessThan(1e-8);
  });
});

describe("a fit in two indices", () => {
  // For f(p) + f(q) the errors add, and degree n misses 1 / (a − x) by (a − √(a² − 1))ⁿ / (a² − 1). The fit is not unique.
  const ERROR = (2 * (1.25 - 0.75) ** 7) / 0.75 ** 2;
  const surface = (term, target, range) =>
    job({ c: { size: 64 }, e: {} }, "e", [
      `abs(${target("p")} + ${target("q")} - sum(c[8*i + j + 1]*${term("i", "p")}*${term("j", "q")} for i in 0:7 for j in 0:7)) <= e`,
      { p: range, q: range },
    ]);
  const CHEBYSHEV = surface(
    (k, t) => `chebyshev(${k}, ${t})`,
    (t) => `1/(1.25 - ${t})`,
    [-1, 1],
  );

  test.each([
    [
      "cosines",
      surface(
        (k, t) => `cos(2*pi*${k}*${t}/48)`,
        (t) => `1/(1.25 - cos(pi*${t}/24))`,
        [0, 24],
      ),
    ],
    [
      "ill-conditioned monomials",
      surface(
        (k, t) => `${t}^${k}`,
        (t) => `1/(2.25 - 2*${t})`,
        [0, 1],
      ),
    ],
  ])("by %s", async (_, spec) => {
    expect(audit(spec, await expectOptimum(spec, ERROR)).violation).toBeLessThan(1e-8);
  });

  test("on a disc agrees with the active-set solver", async () => {
    const terms = "sum(c[9*i - i*(i - 1)/2 + j + 1]*p^i*q^j for i in 0:8 for j in 0:8 - i)";
    const spec = job({ c: { size: 45 }, e: {} }, "e", [
      `abs(1/(1.5 + p + q^2) - ${terms}) <= e`,
      { p: [-1, 1], q: [-1, 1] },
      ["p^2 + q^2 <= 1"],
    ]);
    const [result, other] = [await central(spec), await solve(spec, ON_VERTICES)];
    expect([result.status, other.status]).toEqual(["optimal", "optimal"]);
    expect(Math.abs(result.objective - other.objective)).toBeLessThan(1e-8);
  });

  test("by Chebyshev polynomials, with the same bits on a pool", async () => {
    const alone = await expectOptimum(CHEBYSHEV, ERROR);
    expect(audit(CHEBYSHEV, alone).violation).toBeLessThan(1e-8);
    const read = readJob({ text: JSON.stringify(CHEBYSHEV), file: "job.json", folder: "." });
    const workers = new Workers(2);
    const pooled = await solveHere(read, resolveSettings(read.solver, { ...GRID, workers: 2 }), { workers });
    await workers.close();
    expect(withoutStats(pooled)).toEqual(withoutStats(alone));
  });
});

describe("a long subproblem", () => {
  const CUT = job({ X: { psd: 30 } }, "sum(sin(i*j)*X[i,j] for i in 1:30 for j in 1:30)", [
    "X[i,i] == 1",
    { i: "1:30" },
  ]);

  test("tells of its steps, and a stop returns the point that they had reached", async () => {
    const read = readJob({ text: JSON.stringify(CUT), file: "job.json", folder: "." });
    const gaps = [];
    const onStep = ({ gap }) => {
      gaps.push(gap);
      if (gap < 1e-2) throw new Halt("the run was interrupted");
    };
    const stopped = await solveHere(read, resolveSettings(read.solver, {}), { workers: new Workers(0), onStep });
    const whole = await solve(CUT);
    expect(gaps.length).toBeGreaterThan(3);
    expect([stopped.status, stopped.message]).toEqual([
      "limit",
      expect.stringMatching(/the subproblem's latest point/),
    ]);
    expect(stopped.objective / whole.objective).toBeGreaterThan(0.99);
    expect(stopped.maxViolation).toBeLessThan(1e-8);
  });
});

test("a fit by least deviations has one optimum, whether it is written in years or in Chebyshev polynomials", async () => {
  const fit = (term) =>
    job({ c: { size: 4 } }, `sum(abs(sin(i*i) + i/50 - sum(c[k+1]*${term} for k in 0:3)) for i in 1:300)`, [
      "c[4]*t <= 1000",
      { t: [0, 1] },
    ]);
  const { status, objective } = await central(fit("chebyshev(k, i/150 - 1)"));
  expect(status).toBe("optimal");
  await expectOptimum(fit("(1900 + i/3)^k"), objective);
});
