import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Evaluator } from "../../src/evaluate/point/scalar.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { clamp } from "../../src/linalg/vectors.ts";
import { atLeast, gridOver } from "../../src/search/grid/grid.ts";
import { randomText, randomVector } from "../evaluate/formulas.ts";
import { above, coordinatorOf, cube, sweepOf } from "../support/search.ts";

const { PI, SQRT2, SQRT1_2, E, sqrt } = Math;
const SQUARE = cube("ab", [-1, 1]);
const DISC = ["a^2 + b^2 <= 1"];

async function expectPeak(job, value, at, { digits = 13, places = 8, ...options } = {}) {
  const { peaks, worst, hole } = await sweepOf(job, options);
  expect(hole).toBeUndefined();
  expect(worst).toBeCloseTo(value, digits);
  for (const [axis, coordinate] of at.entries()) expect(peaks[0].t[axis]).toBeCloseTo(coordinate, places);
}

// biome-ignore format: a table
const KNOWN = [
  ["in an interval", above("a*exp(-a)", { a: [0, 5] }), 1 / E, [1]],
  ["at the end of an interval", above("exp(a)", { a: [-1, 1] }), E, [1]],
  ["on axes of very different sizes", above("-(a/1e6 - 0.3)^2 - (b*1e6 - 0.7)^2", { a: [0, 1e6], b: [0, 1e-6] }), 0, []],
  ["in an interval far from zero", above("-(a - 1000000.3)^2", { a: [1e6, 1e6 + 1] }), 0, [1000000.3]],
  ["at the end of a curved valley", above("-100*(b - a^2)^2 - (0.7 - a)^2", SQUARE), 0, [0.7, 0.49]],
  ["with a flat top", above("1 - (a - 0.3)^4 - (b + 0.21)^6", SQUARE), 1, []],
  ["on a face", above("a - (b - a/3)^2 - (c - 0.25)^2", cube("abc")), 1, [1, 1 / 3, 0.25]],
  ["in a corner", above("a*b - c + d^2", cube("abcd")), 2, [1, 1, 0, 1]],
  ["on a face where the slope is infinite", above("-sqrt(a) - (b - 0.3)^2", cube("ab")), 0, [0, 0.3]],
  ["just inside such a face", above("sqrt(a) - 5000*a", cube("a")), 5e-5, [1e-8]],
  ["on a circle", above("3*a + 4*b", SQUARE, DISC), 5, [0.6, 0.8]],
  ["on a sphere in five dimensions", above("a + b + c + d + e", cube("abcde", [-1, 1]), ["a^2 + b^2 + c^2 + d^2 + e^2 <= 1"]), sqrt(5), [sqrt(0.2)]],
  ["on a straight cut", above("a*b^2", cube("ab"), ["a + b <= 1"]), 4 / 27, [1 / 3, 2 / 3]],
  ["where two cuts meet", above("a + 0.3*b", SQUARE, [...DISC, "a <= b"]), 1.3 * SQRT1_2, [SQRT1_2, SQRT1_2]],
  ["where a cut meets a face", above("a - b", { a: [-1, 0.6], b: [-1, 1] }, DISC), 1.4, [0.6, -0.8]],
  ["on the rim of a hole", above("-(a - 0.1)^2 - b^2", SQUARE, ["a^2 + b^2 >= 0.25"]), -0.16, [0.5, 0]],
  ["on a rim outside which nothing is defined", above("a - sqrt(1 - a^2 - b^2)", SQUARE, DISC), 1, [], { digits: 7 }],
  ["on a cut with a corner", above("a + 0.5*b", SQUARE, ["abs(a) + abs(b) <= 0.777"]), 0.777, [0.777, 0]],
  ["at the tip of a cusped set", above("a", SQUARE, ["b <= (0.5 - a)^3", "b >= 0"]), 0.5, [], { digits: 4 }],
  ["on a kink", above("1 - abs(a - pi/10)", cube("a")), 1, [PI / 10]],
  ["on a cusp", above("1 - sqrt(abs(a - pi/10))", cube("a")), 1, [PI / 10]],
  ["on a cusp that is written without abs", above("1 - ((a - pi/10)^2)^(1/3)", cube("a")), 1, [PI / 10], { digits: 10 }],
  ["along a slanted kink", above("-10*abs(a - 2*b + 0.1) - (a + b - 0.5)^2", cube("ab")), 0, [0.3, 0.2], { places: 6 }],
  ["along a slanted cusp", above("-((a - 2*b + 0.125)^2)^(1/3) - (a + b - 0.625)^2", cube("ab")), 0, [0.375, 0.25], { digits: 9, places: 4 }],
  ["on a cusp that a grid point hits", above("-sqrt(abs(sin(4*a))) - a^2 - (b - 0.2)^2", SQUARE), 0, [0, 0.2], { places: 6 }],
  ["where the slope is undefined everywhere", above("-(a - 0.2)^2 - sqrt(abs(a - a))", cube("a")), 0, [0.2], { places: 6 }],
  ["along a curved kink", above("a + b - 5*abs(a^2 + b^2 - 0.5)", SQUARE), 1, [0.5, 0.5], { places: 6 }],
  ["where three planes meet", above("min(a, 2*b, 1 - a - b)", cube("ab")), 0.4, [0.4, 0.2]],
  ["where four kinks cross", above("-abs(a - b/3) - abs(b - c/2) - abs(c - 0.9*d) - abs(a + b + c + d - 1.25)", cube("abcd")), 0, [0.075, 0.225, 0.45, 0.5]],
  ["at the tip of a cone", above("-sqrt((a - 0.123)^2 + 9*(b - a/2)^2)", cube("ab")), 0, [0.123, 0.0615]],
  ["at the top of a jump", above("ifelse(a <= pi/10, a, a - 1)", cube("a")), PI / 10, [PI / 10]],
  ["in a notch that falls between grid points", above("max(-1, 1 - 1e9*abs(a - pi/10))", cube("a")), 1, [PI / 10]],
  ["in a point interval", above("sin(a)", { a: [2, 2] }), Math.sin(2), [2]],
  ["in a box with a point for one axis", above("a*b*(1 - b) - (c - 0.3)^2", { a: [2, 2], b: [0, 1], c: [0, 1] }), 0.5, [2, 0.5, 0.3]],
  ["in a disc far smaller than the grid's spacing", above("a + b", cube("ab"), ["(a - 0.3123)^2 + (b - 0.4)^2 <= 1e-12"]), 0.7123 + SQRT2 * 1e-6, []],
  ["in a thin ring", above("3*a - 4*b", SQUARE, [...DISC, "a^2 + b^2 >= 1 - 1e-9"]), 5, [0.6, -0.8]],
  ["on a line with no interior", above("a*b", cube("ab"), ["a + 3*b <= 1.1", "a + 3*b >= 1.1"]), 1.21 / 12, [0.55]],
  ["in a set of one point", above("a + b", SQUARE, ["(a - 0.25)^2 + (b - 0.125)^2 <= 0"]), 0.375, [], { digits: 7 }],
  ["on the smaller of two islands", above("a", SQUARE, ["min((a + 0.5)^2 + b^2 - 0.09, (a - 0.7)^2 + (b - 0.31)^2 - 1e-8) <= 0"]), 0.7001, []],
  ["in twelve dimensions", above("-(a - 0.3)^2 - (b*c - 0.2)^2 + d*e*f - g - h + sin(3*i) + j*k - l", cube("abcdefghijkl")), 3, [0.3]],
];

describe.each([200_000, 300])("with %i grid points, a sweep finds the peak", (points) => {
  test.each(KNOWN.map((row) => [...row, {}].slice(0, 5)))("%s", (_, job, value, at, options) =>
    expectPeak(job, value, at, { ...options, points }),
  );
});

describe("blocks", () => {
  test.each([1, 2, 3])("lose no peak at a seam, and report it once, in %i dimensions", async (d) => {
    const names = "abc".slice(0, d);
    const { axes, sides } = gridOver(new Array(d).fill(0), new Array(d).fill(1), atLeast(200_000), false);
    for (const offset of [-1, -0.5, 0]) {
      const at = axes.map(({ step, total }, axis) => (Math.min(sides[axis], total - 5) + offset) * step);
      const job = above([...names].map((name, axis) => `-(${name} - ${at[axis]})^2`).join(" "), cube(names));
      expect((await sweepOf(job, { effort: "none" })).peaks).toHaveLength(1);
      await expectPeak(job, 0, at, { effort: "climb", places: 12 });
    }
  });

  test("cover each point of the grid once", async () => {
    for (const [names, side] of [
      ["a", 200_000],
      ["ab", 448],
      ["abc", 59],
      ["abcde", 12],
    ]) {
      const { coordinator, meter, x } = coordinatorOf(above([...names].join("*"), cube(names)));
      expect([meter.pointsScanned, meter.phases.scanning]).toEqual([0, 0]);
      await coordinator.sweep(x, { grid: atLeast(200_000) });
      expect(meter.pointsScanned).toBe(side ** names.length);
    }
  });
});

describe("many peaks", () => {
  test("are all found, each to full precision", async () => {
    const { peaks } = await sweepOf(above("cos(100*a)", { a: [0.01, 2 * PI - 0.04] }), { points: 2000 });
    const inside = peaks.map(({ t }) => t[0]).filter((t) => t > 0.02 && t < 2 * PI - 0.05);
    expect(inside).toHaveLength(99);
    for (const [k, t] of inside.sort((p, q) => p - q).entries()) expect(t).toBeCloseTo(((k + 1) * PI) / 50, 12);
  });

  test("do not hide the highest, though there are more than are kept", () =>
    expectPeak(above("cos(2*pi*5000*(a - 0.61)) - 1e-3*(a - 0.61)^2", cube("a")), 1, [0.61]));

  test.each([
    ["a constant", above("2 + 0*a*b", cube("ab")), 2],
    ["a plateau", above("min(1, 3 - 4*a^2 - 4*b^2)", SQUARE), 1],
    ["a ring", above("-(a^2 + b^2 - 0.5)^2", SQUARE), 0],
    ["round-off", above("sin(a)^2 + cos(a)^2", cube("a")), 1],
  ])("on %s stay few", async (_, job, value) => {
    const { worst, peaks } = await sweepOf(job);
    expect(worst).toBeCloseTo(value, 14);
    expect(peaks.length).toBeLessThan(200);
  });

  test.each([5, 6])("do not hide the top of a rippling function of %i indices", async (d) => {
    const names = [..."abcdef".slice(0, d)];
    const numbers = (min, max) => fc.array(fc.integer({ min, max }), { minLength: d, maxLength: d });
    const property = fc.asyncProperty(numbers(5, 95), numbers(8, 45), async (centre, frequencies) => {
      const u = names.map((name, k) => `(${name} - ${centre[k] / 100})`);
      const ripples = u.map((one, k) => `cos(${frequencies[k]}*(${one} + 0.1*${u[(k + 1) % d]})) - ${one}^2`);
      expect((await sweepOf(above(ripples.join(" + "), cube(names)))).worst).toBeCloseTo(d, 12);
    });
    await fc.assert(property, { seed: d, numRuns: 12, endOnFailure: true });
  });
});

describe("a constraint with no value", () => {
  test.each([
    ["on a part of the set", above("log(a - 0.5)", cube("a")), [0]],
    ["at one end", above("cos(a)/a", cube("a")), [0]],
    ["at one corner", above("1/(2 - a - b)", cube("ab")), [1, 1]],
    ["inside a min", above("min(-1, sqrt(0.9 - a*b*c))", cube("abc")), []],
    ["in a gap between grid points that a climb enters", above("-sqrt((a - pi/10)^2 - 1e-16)", cube("a")), [PI / 10]],
  ])("%s is reported, with the place", async (_, job, at) => {
    const { worst, hole } = await sweepOf(job);
    expect(worst).toBe(Infinity);
    expect(hole.constraint).toBe(0);
    for (const [axis, coordinate] of at.entries()) expect(hole.t[axis]).toBeCloseTo(coordinate, 7);
  });

  test("outside its cuts, or on a branch not taken, has no hole", async () => {
    await expectPeak(above("log(a - b)", cube("ab"), ["a - b >= 0.1"]), 0, [1, 0]);
    await expectPeak(above("ifelse(a > 0, -a*log(a), 0)", { a: [-1, 1] }), 1 / E, [1 / E]);
  });

  test("in the kernel's order of operations alone has no hole", () =>
    expectPeak(above("(exp(400*a)*exp(-400*b))*(exp(400*a)*exp(-400*b))", cube("ab", [0.9, 1]), ["a <= b"]), 1, [], {
      digits: 11,
      points: 3000,
    }));
});

test("on random expressions and sets, a sweep is at least as high as any of many scattered points", async () => {
  const cases = fc.integer({ min: 1, max: 3 }).chain((d) =>
    fc.record({
      names: fc.constant("abc".slice(0, d)),
      text: randomText(d),
      numbers: randomVector(3),
      where: fc.subarray(d > 1 ? ["a^2 + b^2 <= 0.9", "a + b <= 0.3"] : ["a^2 >= 0.1"]),
    }),
  );
  const property = fc.asyncProperty(cases, async ({ names, text, numbers, where }) => {
    const fixed = text.replaceAll("x[", "p[");
    const job = { ...above(fixed, cube(names, [-1, 1]), where.length ? where : undefined), parameters: { p: numbers } };
    const { coordinator, problem, x } = coordinatorOf(job);
    const { pieces, set } = problem.constraints[0];
    const { worst, peaks, hole } = await coordinator.sweep(x, { grid: atLeast(8000), effort: "thorough" });
    expect(hole).toBeUndefined();
    const [values, cuts] = [new Evaluator(pieces), new Evaluator(set.cuts)];
    const slack = 1e-11 * Math.max(1, Math.abs(worst));
    expect(Math.abs(values.all(x, peaks[0].t)[peaks[0].piece] - worst)).toBeLessThan(slack);
    expect(Math.max(0, ...cuts.all(x, peaks[0].t))).toBeLessThan(1e-14);
    const random = seededRandom(1);
    let highest = -Infinity;
    for (let k = 0; k < 1500; k++) {
      // Half are all over the box, and half at every distance from the peak.
      const t = peaks[0].t.map((at) =>
        k % 2 ? 2 * random() - 1 : clamp(at + (random() - 0.5) * 10 ** (-k / 200), -1, 1),
      );
      if (cuts.all(x, t).every((cut) => cut <= 0)) highest = Math.max(highest, ...values.all(x, t));
    }
    expect(highest).toBeLessThan(worst + slack);
  });
  await fc.assert(property, { seed: 4, numRuns: 100, endOnFailure: true });
});

test("each member of a family has its own peak", async () => {
  const { peaks } = await sweepOf(above("j*a - a^2", { j: "1:200", a: [0, 150] }), { points: 1000 });
  expect(peaks).toHaveLength(200);
  for (const { constraint, t, value } of peaks) {
    expect(t[0]).toBeCloseTo((constraint + 1) / 2, 9);
    expect(value).toBeCloseTo((constraint + 1) ** 2 / 4, 9);
  }
});

test("bounds spare a large family most of its grids, but not a spike in a member that looks harmless", async () => {
  const spike = "ifelse(j == 77, 500*exp(-((a - 0.6180339)/1e-5)^2), 0)";
  const job = above(`-j - (a - 0.3)^2 + ${spike}`, { j: "1:200", a: [0, 1] });
  const { coordinator, meter, x } = coordinatorOf(job, { prune: true });
  const { peaks } = await coordinator.sweep(x, { grid: atLeast(200_000), effort: "thorough" });
  expect(peaks[0]).toMatchObject({ constraint: 76, value: expect.closeTo(423 - 0.3180339 ** 2, 9) });
  expect(new Set(peaks.map(({ constraint }) => constraint)).size).toBe(200);
  expect(meter.pointsScanned).toBeLessThan((200 * 200_000) / 10);
});

test("a sweep with no grid climbs from the points that it is given", async () => {
  const { coordinator, meter, x } = coordinatorOf(above("sin(a)", { a: [0, 20] }));
  const { peaks } = await coordinator.sweep(x, { from: [{ constraint: 0, piece: 0, t: Float64Array.of(7) }] });
  expect(peaks.map(({ t }) => t[0])).toEqual([expect.closeTo(2.5 * PI, 12)]);
  expect(meter.pointsScanned).toBe(0);
});
