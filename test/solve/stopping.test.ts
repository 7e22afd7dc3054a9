/**
 * Long work can be stopped. Nothing here is timed: a stretch of work is counted by its yields, and a run is stopped by
 * a signal that trips after so many looks.
 */
import { describe, expect, test } from "vitest";
import { compileBulk } from "../../src/evaluate/block/simd.ts";
import { QuadraticProgram } from "../../src/finite/active-set/qp.ts";
import { rowsAt } from "../../src/finite/model.ts";
import { readJob } from "../../src/job/load.ts";
import { resolveSettings } from "../../src/job/options.ts";
import { lowestEigenvalueOf } from "../../src/linalg/eigen.ts";
import { Workers } from "../../src/parallel/workers.ts";
import { Session } from "../../src/runner/session.ts";
import { scanBlocks } from "../../src/search/grid/blocks.ts";
import { atLeast } from "../../src/search/grid/grid.ts";
import { LowerLevel } from "../../src/search/lower-level.ts";
import { symmetric } from "../support/matrices.ts";
import { above, cube } from "../support/search.ts";
import { job, SIP_METHODS, vector } from "../support/solve.ts";

const read = (spec) => readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." });

function counted(work) {
  for (let yields = 0; ; yields++) {
    const { done, value } = work.next();
    if (done) return { yields, value };
  }
}

describe("work yields in proportion to its size", () => {
  test("in compiling a long constraint, and in one block of it", () => {
    const { problem } = read(above("sum(sin(sqrt(k)*a*b)/k for k in 1:1500)", cube("ab")));
    const { yields, value: lowerLevel } = counted(LowerLevel.of(0, problem.constraints[0]));
    expect(yields).toBeGreaterThan(3);
    expect(counted(compileBulk(lowerLevel.program)).yields).toBeGreaterThan(15);
    const grid = lowerLevel.grid(atLeast(1e4));
    const scan = counted(scanBlocks({ ...lowerLevel.atX(problem.start), grid, blocks: [0], keep: 10 }));
    expect([grid.parts, scan.value.points]).toEqual([[1, 1], 1e4]);
    expect(scan.yields).toBeGreaterThan(3);
  });

  test("in setting up a quadratic program", () => {
    const [n, m] = [100, 40_000];
    const ones = new Float64Array(n).fill(1);
    const conditions = new Array(m).fill({ value: -1, gradient: ones, noise: 0, equality: false });
    const rows = counted(rowsAt({ conditions, goal: { rowSlack: 0, roundOffRoom: 0 } }, { x: ones, conditions }));
    const program = counted(QuadraticProgram.of(ones, { rows: rows.value, lower: ones, upper: ones }));
    program.value.close();
    for (const { yields } of [rows, program]) expect(yields).toBeGreaterThan((2 * n * m) / 1e6);
  });

  test("in checking that a matrix is semidefinite", () => {
    expect(counted(lowestEigenvalueOf(Float64Array.from(symmetric(250, 1).flat()), 250)).yields).toBeGreaterThan(10);
  });
});

function trippingAfter(most) {
  let looks = 0;
  return {
    get aborted() {
      return ++looks > most;
    },
  };
}

describe("a run", () => {
  const chained = read(
    job(vector(12), "sum(100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1:11)", [
      "sum(x[i]*cos(i*t)/i for i in 1:12) <= 1",
      { t: [0, 3] },
    ]),
  );
  const settings = (overrides) => resolveSettings({ workers: 0, gridPoints: 2000, certify: true }, overrides);

  test.each([...SIP_METHODS, "auto"])(
    "by %s ends with a point, at whichever look it is interrupted",
    async (method) => {
      for (let looks = 0; ; looks = 2 * looks + 1) {
        const result = await new Session({}).solve(chained, settings({ method }), { signal: trippingAfter(looks) });
        if (result.status !== "limit") return expect(looks).toBeGreaterThan(16);
        expect([result.message, result.variables.x.length]).toEqual([expect.stringContaining("interrupted"), 12]);
      }
    },
  );

  test("has what reading the job has left of its time limit", async () => {
    const [session, limited, reading] = [new Session({}), settings({ timeLimit: 1000 }), 1e6];
    const solved = await session.solve(chained, limited, { reading });
    expect([solved.message, solved.history]).toEqual([expect.stringContaining("time limit of 1000 s"), []]);
    expect(
      (await session.check(chained, { x: chained.problem.start, precise: false }, limited, { reading })).status,
    ).toBe("limit");
  });
});

test("workers that are closed while they start are not waited for", async () => {
  const workers = new Workers(2);
  const ready = workers.ready().catch((error) => error);
  await workers.close();
  expect([(await ready).name, workers.choose(1, false)]).toEqual(["ExecutorError", undefined]);
});
