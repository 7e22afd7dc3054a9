import { describe, expect, test } from "vitest";
import { solve as solveByLibrary } from "../../../src/index.ts";
import { progressLine, solveSummary } from "../../../src/report/summary.ts";
import { scratch, withoutStats } from "../../support/cli.ts";
import { LINE_BY_MODULE } from "../../support/jobs.ts";
import { fit, job, solve, UNIT, vector } from "../../support/solve.ts";
import { denseSearch, randomJob } from "./random-jobs.ts";

const GLOBAL = { global: true, gridPoints: 2000 };
const within = (lower, upper, start = upper) => ({ lower, upper, start });

/** Watson's second problem. The start is in the branch whose optimum is 2.43. */
const BRANCHES = job(vector(2, within(-1000, 1000, [1, 2])), "x[1]^2/3 + x[2]^2 + x[1]/2", [
  "(1 - x[1]^2*t^2)^2 - x[1]*t^2 - x[2]^2 + x[2] <= 0",
  UNIT,
]);
const BEST_BRANCH = -3 / 16 + ((1 - Math.sqrt(5)) / 2) ** 2;

/** Its worst index is t = 1, and each wave has a trough of its own. */
const WAVES = job({ x: { size: 2, ...within(-4, 4) }, err: {} }, "err", [
  "t*dot(x, x)/8 - cos(5*x[1])*cos(4*x[2]) <= err",
  UNIT,
]);

describe("the global optimum is proved", () => {
  test.each([
    ["with two feasible pieces", BRANCHES, BEST_BRANCH],
    ["with a free epigraph variable", WAVES, -1],
    [
      "of a concave objective, at the Chebyshev polynomial 4t³ − 3t",
      job(vector(4, within(-9, 9, [1, 0, -2, 0])), "max dot(x, x) + x[4]", [
        "abs(sum(x[i]*t^(i-1) for i in 1:4)) <= 1",
        { t: [-1, 1] },
      ]),
      29,
    ],
    [
      "in a narrow well",
      job(vector(2, within(-3, 3)), "max(0, x[1])/10 - exp(-((x[1] + 2)^2 + (x[2] - 1)^2)/1e-4)", ["x[2]*t <= 2", UNIT]),
      -1,
    ],
    [
      "with lifted kinks",
      job({ x: within(-6, 6) }, "sum(abs(sin(i*(x - 1))) + abs(x - 1)/40 for i in 1:5) + 2", ["x*t <= 7", UNIT]),
      2,
    ],
    [
      "with equations that hold only as decimals",
      job({ x: within(0, 1), y: within(0, 1), z: within(-3, 3) }, "(z + 2)^2*((z - 2)^2 + x) + y", "x == 0.1", "y == 0.2", "x + y == 0.3"),
      0.2,
    ],
    [
      "over a circle of indices",
      job({ x: within(-4, 4), err: {} }, "err", [
        "s*sin(3*x) + t*x/4 + 1 <= err",
        { s: [-1, 1], t: [-1, 1] },
        "s^2 + t^2 == 0.5",
      ]),
      1,
    ],
    [
      "where the formula has no value at the bounds",
      job({ x: within(0, 1, 0.9) }, "x*log(x) - 1/(1 + 1e4*(x - 0.9)^2)/5 + 1/(1 + 1e4*(1/e - 0.9)^2)/5", ["x*t <= 1", UNIT]),
      -1 / Math.E,
    ],
    ["of a convex job with no bounds, by its dual", fit("t^3", 3), 0.25],
  ])("%s", async (_, spec, optimum) => {
    const { status, objective, global, certificate } = await solve(spec, GLOBAL);
    const sense = spec.maximize ? -1 : 1;
    expect([status, global.proved, certificate.proved]).toEqual(["optimal", true, true]);
    expect(objective).toBeCloseTo(optimum, 5);
    expect(sense * global.bound).toBeLessThanOrEqual(sense * optimum + 1e-12);
    expect(Math.abs(objective - global.bound)).toBeLessThanOrEqual(1e-4 * Math.max(1, Math.abs(objective)));
  });

  test("to the gap that is asked", async () => {
    const { global } = await solve(BRANCHES, { ...GLOBAL, gap: 1e-8 });
    expect(global.proved).toBe(true);
    expect(BEST_BRANCH - global.bound).toBeGreaterThan(0);
    expect(BEST_BRANCH - global.bound).toBeLessThan(2e-8);
  });
});

test.each([2, 3, 4, 5, 6, 7])("a dense search does not beat the bound of random job %i", async (seed) => {
  const random = randomJob(seed);
  const { status, global } = await solve(random.spec, GLOBAL);
  expect(status === "infeasible" || global.proved).toBe(true);
  expect(random.sense * global.bound).toBeLessThanOrEqual(denseSearch(random, 600));
});

test("a job that misses feasibility narrowly in many places is proved infeasible", async () => {
  const spec = job(vector(2, within(-4, 4)), "x[1]", ["sin(5*x[1] + t)*sin(4*x[2] + t) >= 0.9389", { t: [0, 0.5] }]);
  // The most that is attained for all t is cos²(1/4) = 0.93879 or, out of phase, (1 + cos(1/2))/2, which is the same.
  const { status, global } = await solve(spec, GLOBAL);
  expect([status, global.proved, global.bound]).toEqual(["infeasible", false, Infinity]);
});

test("a limit leaves the best point and a bound, from which the gap only closes", async () => {
  const lines = [];
  const onProgress = (progress) => progress.global && lines.push(progress);
  const whole = await solveByLibrary(WAVES, { ...GLOBAL, workers: 0, onProgress });
  const bounds = lines.map(({ global }) => global.bound);
  expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
  expect(progressLine(lines.at(-1), 1)).toMatch(/^gap 0.00009 .* bound -1.00009 .* 0 open$/);
  expect(solveSummary("waves", whole)).toMatch(/optimal \(global, proved[\s\S]*global bound +-1.00009/);
  const cut = await solve({ ...BRANCHES, solver: { maxIterations: 1 } }, GLOBAL);
  expect([cut.status, cut.global.proved, cut.global.boxes]).toEqual(["limit", false, 1]);
  expect(cut.global.bound).toBeGreaterThan(-Infinity);
  expect(cut.global.bound).toBeLessThan(BEST_BRANCH);
  expect(cut.objective).toBeGreaterThan(BEST_BRANCH - 1e-6);
});

test("the bits are the same on workers, and from a checkpoint", async () => {
  const checkpoint = scratch().path("state");
  const alone = await solveByLibrary(WAVES, { ...GLOBAL, workers: 0 });
  const pooled = await solveByLibrary(WAVES, { ...GLOBAL, workers: 2 });
  expect(withoutStats(pooled)).toEqual(withoutStats(alone));
  // A pause in the second round makes a save due in the third, after which the run is interrupted.
  const stop = new AbortController();
  const onProgress = ({ global, iteration }) => {
    if (global && iteration === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
    if (global && iteration === 2) stop.abort();
  };
  const cut = await solveByLibrary(WAVES, { ...GLOBAL, workers: 0, checkpoint, onProgress, signal: stop.signal });
  expect(cut.status).toBe("limit");
  const rounds = [];
  const note = ({ global, iteration }) => global && rounds.push(iteration);
  const resumed = await solveByLibrary(WAVES, { ...GLOBAL, workers: 0, checkpoint, onProgress: note });
  expect(rounds[0]).toBeGreaterThan(1);
  expect(withoutStats(resumed)).toEqual(withoutStats(alone));
});

test("without the setting, the summary of a job that is not convex points to it", async () => {
  const result = await solve(BRANCHES, { gridPoints: 2000 });
  expect(result.global).toBeUndefined();
  expect(solveSummary("branches", result)).toMatch(/optimal \(local; .*--global/);
});

test.each([
  [{ ...BRANCHES, variables: vector(2, { lower: 0 }) }, {}, /an unbounded variable, x\[1\]\. Give it/],
  [
    job({ w: within(0, 9), c: { size: 2 }, err: {} }, "err", ["abs(sin(w*t) - c[1] - c[2]*(t + 2)) <= err", UNIT]),
    {},
    /an unbounded variable, c\[1\]/,
  ],
  [job({ X: { psd: 2 }, y: within(0, 1) }, "sin(y) + X[1, 1]"), {}, /has a psd variable/],
  [job(vector(33, within(0, 1)), "-dot(x, x)"), {}, /33 variables that enter nonlinearly/],
  [BRANCHES, { certify: false }, /cannot go with --no-certify/],
  [BRANCHES, { gap: 0 }, /gap must be a number of at least/],
])("what it cannot take is refused with the reason: %#", async (spec, settings, reason) => {
  await expect(solve(spec, { ...GLOBAL, ...settings })).rejects.toThrow(reason);
});

test("a job with a module is refused", async () => {
  const { write } = scratch();
  write("model.mjs", "export default Math.exp;");
  const file = write("job.json", { ...LINE_BY_MODULE, functions: { f: "./model.mjs" } });
  await expect(solveByLibrary(file, { ...GLOBAL, allowModules: true })).rejects.toThrow(/calls functions of its own/);
});
