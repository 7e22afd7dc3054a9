import { expect, test } from "vitest";
import { atOnce } from "../../../src/common/steps.ts";
import { readJob } from "../../../src/job/load.ts";
import { seededRandom } from "../../../src/linalg/sequences.ts";
import { examineBoxes, firstBox } from "../../../src/solve/global/boxes/examine.ts";
import { Members } from "../../../src/solve/global/boxes/members.ts";
import { programOf } from "../../../src/solve/global/program.ts";
import { job } from "../../support/solve.ts";
import { randomJob } from "./random-jobs.ts";

const problemOf = (spec) => readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." }).problem;

test("a box keeps every feasible point below the cutoff, and its bound is below them all", () => {
  let [kept, narrowed] = [0, 0];
  for (let seed = 1; seed <= 10; seed++) {
    const { spec, size, valueAt } = randomJob(seed);
    const [program, random] = [programOf(problemOf(spec)), seededRandom(seed)];
    for (const width of [3, 0.7, 0.05]) {
      const first = firstBox(program);
      const lows = Array.from({ length: size }, () => (4 - width) * random() - 2);
      const ranges = first.ranges.map((range, j) => (j < size ? { lo: lows[j], hi: lows[j] + width } : range));
      // Faces and corners are where a bound is tight.
      const points = Array.from({ length: 20 }, () =>
        lows.map((low) => low + width * Math.min(1, Math.max(0, 1.4 * random() - 0.2))),
      );
      const values = points.map((point) => valueAt(point));
      const cutoff = values.toSorted((a, b) => a - b)[3];
      const task = { kind: "boxes", program, cutoff, hints: [], boxes: [{ ...first, ranges }] } as const;
      const [{ parts }] = atOnce(examineBoxes(task));
      const holders = (point) =>
        parts.filter((part) => point.every((x, j) => x >= part.ranges[j].lo && x <= part.ranges[j].hi));
      for (const [k, point] of points.entries()) {
        narrowed += Number(!holders(point).length);
        if (!(values[k] < cutoff)) continue;
        kept++;
        expect(holders(point)[0]?.floor, `seed ${seed}, at ${point}`).toBeLessThanOrEqual(values[k]);
      }
    }
  }
  expect(kept).toBeGreaterThan(30);
  expect(narrowed).toBeGreaterThan(100);
});

const membersOf = (...where) =>
  new Members(problemOf(job({ x: {} }, "x", ["s*t <= x", { s: [-1, 1], t: [-1, 1] }, where])).constraints[0].set, [
    Float64Array.of(0, 0),
  ]);

test("a point on the rim of a set is moved inside, and one outside is refused", () => {
  const disc = membersOf("s^2 + t^2 <= 0.5");
  const [s, t] = disc.placeNear(Float64Array.of(0.5, 0.5000000000000001));
  expect(s.hi ** 2 + t.hi ** 2).toBeLessThan(0.5);
  expect(s.lo).toBeCloseTo(0.5, 9);
  expect(disc.placeNear(Float64Array.of(0.5, 0.501))).toBeUndefined();
});

test("a zero of an index set's equations is enclosed, and none is made up", () => {
  const [s, t] = membersOf("s^2 + t^2 == 0.25", "s == t").placeNear(Float64Array.of(0.353553, 0.353554));
  for (const { lo, hi } of [s, t]) {
    expect([lo < Math.SQRT2 / 4, hi > Math.SQRT2 / 4]).toEqual([true, true]);
    expect(hi - lo).toBeLessThan(1e-9);
  }
  const nearMiss = problemOf(job({ x: {} }, "x", ["t <= x", { t: [-1, 1] }, "t^2*(t - 0.5) == 1e-30"]));
  expect(new Members(nearMiss.constraints[0].set, []).placeNear(Float64Array.of(-1e-3))).toBeUndefined();
});
