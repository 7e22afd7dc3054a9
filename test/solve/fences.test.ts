import { expect, test } from "vitest";
import { atOnce } from "../../src/common/steps.ts";
import { readJob } from "../../src/job/load.ts";
import { calculusOf } from "../../src/search/points/calculus.ts";
import { fenced } from "../../src/solve/stages/fences.ts";
import { job, solve, UNIT } from "../support/solve.ts";

/** The value of each fence at x and t = 1. */
function fencesAt(spec, ...entries) {
  const { problem } = readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." });
  const x = Float64Array.from(entries);
  const wider = atOnce(fenced(problem, x));
  const fences = wider.constraints.slice(problem.constraints.length);
  return fences.map(({ pieces }) => calculusOf(wider).evaluate(pieces[0], x, Float64Array.of(1)));
}

test("a root is fenced in where it has a value, and a pole on the side that x is on", () => {
  const spec = job({ x: {}, y: {} }, "sqrt(x + 1)", ["x/(y + t) <= 1", UNIT]);
  expect(fencesAt(spec, 3, 5)).toEqual([-4, -6]);
  expect(fencesAt(spec, -3, -5)).toEqual([2, -4]);
});

test("an edge that the variables cannot reach gets no fence", () => {
  const spec = job({ x: { lower: 1 }, y: {} }, "log(x) + sqrt(x^2 + y^2)", ["y/(1 + y^2) <= log(1 + t)", UNIT]);
  expect(fencesAt(spec, 2, 0)).toEqual([]);
});

test("auto slides along the edge of a root to an optimum on it", async () => {
  // The constraint has a value only where x + y ≥ 1, and never binds.
  const spec = job({ x: { start: 3 }, y: {} }, "x^2 + y^2", ["sqrt(x + y - t) <= 10", UNIT]);
  const { status, message, objective } = await solve(spec);
  expect(status, message).toBe("optimal");
  expect(objective).toBeCloseTo(0.5, 6);
});
