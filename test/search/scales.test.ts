import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { atLeast } from "../../src/search/grid/grid.ts";
import { above, coordinatorOf, cube, sweepOf } from "../support/search.ts";

const { PI, E, sqrt, exp } = Math;

/** A hill of height 1 at u = centre, which is as wide as it is far from u = 0. */
const hill = (u, centre) => `(4*(${u})/${centre}/(1 + (${u})/${centre})^2)`;
/** The gain of a resonance, scaled so that its peak is 1/√(1 − ζ²). */
const resonance = (w, centre, zeta) =>
  `(2*${zeta}/sqrt((1 - (${w}/(${centre}))^2)^2 + (2*${zeta}*${w}/(${centre}))^2))`;
/** The same hill, but gone within a few times its place, so that no slope leads to it from afar. */
const bump = (u, centre) => `exp(-(5*((${u})/${centre} - 1))^2)`;

async function expectPeak(job, value, at, options) {
  const { peaks, worst, hole } = await sweepOf(job, options);
  expect(hole).toBeUndefined();
  expect(worst).toBeCloseTo(value, 11);
  for (const [axis, coordinate] of at.entries()) expect(peaks[0].t[axis] / coordinate).toBeCloseTo(1, 6);
}

// biome-ignore format: a table
const KNOWN = [
  ["beside zero", above(`${bump("a", 3e-13)} + a/2`, cube("a")), 1, [3e-13]],
  ["beside an upper end", above(`${bump("1 - a", 1e-9)} + (1 - a)/1e4`, cube("a")), 1, [1 - 1e-9]],
  ["below a zero inside", above(`${bump("a", -2e-10)} + a^2/5`, { a: [-1, 2] }), 1, [-2e-10]],
  ["on a narrow spike at a zero inside", above("exp(-(a*1e12)^2) + a^2/5", { a: [-1, 2] }), 1, []],
  ["on a kink beside zero", above("max(a/2, 1 - abs(a/3e-11 - 1))", cube("a")), 1, [3e-11]],
  ["low on a wide axis", above(hill("a", 5e-5), { a: [1e-6, 1e3] }), 1, [5e-5]],
  ["low on a wide axis of negative numbers", above(bump("a", -5e-5), { a: [-1e3, -1e-6] }), 1, [-5e-5]],
  ["near the start of a long range", above("a*exp(-a)", { a: [0, 1e9] }), 1 / E, [1]],
  ["of a light resonance on a wide axis", above(`max(0.99*${resonance("a", 7, 0.01)}, ${resonance("a", 0.0123, 1e-3)})`, { a: [1e-6, 1e6] }), 1 / sqrt(1 - 1e-6), [0.0123 * sqrt(1 - 2e-6)]],
  ["beside a face", above(`${bump("a", 3e-9)}*(1 - (b - 0.3)^2) + a/1e3`, cube("ab")), 1 + 3e-12, [3e-9, 0.3]],
  ["beside a corner", above(`${hill("a", 1e-7)}*${hill("b", 1e-9)} + a*b/2`, cube("ab")), 1, [1e-7, 1e-9]],
  ["on two wide axes", above(`${hill("a", 1e-3)}*${hill("b", 20)}`, cube("ab", [1e-6, 1e6])), 1, [1e-3, 20]],
  ["on a ridge of resonances", above(`${resonance("a", "0.01*(1 + b)", 0.01)}*(1 - (b - 0.37)^2)`, { a: [1e-6, 1e4], b: [0, 1] }), 1 / sqrt(1 - 1e-4), [0.0137 * sqrt(1 - 2e-4), 0.37]],
  ["on a sheet of them", above(`${resonance("b", "0.01*(1 + a + c)", 0.02)}*(1 - (a - 0.37)^2)*c`, { a: [0, 1], b: [0, 1e5], c: [0, 1] }), 1 / sqrt(1 - 4e-4), [0.37, 0.0237 * sqrt(1 - 8e-4), 1]],
  ["on a cut low on a wide axis", above("a*b", { a: [0, 1e9], b: [0, 1] }, ["a + b <= 1"]), 0.25, [0.5, 0.5]],
];

describe.each([200_000, 12_000])("with %i grid points, a thorough sweep finds the peak", (points) => {
  test.each(KNOWN)("%s", (_, job, value, at) => expectPeak(job, value, at, { points }));
});

describe("peaks that crowd over many decades", () => {
  // Its peaks are at exp(−k·π/2), and all but level: the factor only ranks them.
  const ripples = (u) => `ifelse(${u} > 1e-14, cos(4*log(${u})), -1)`;
  const places = Array.from({ length: 20 }, (_, k) => exp((-(k + 1) * PI) / 2));

  test.each([
    ["an end", above(ripples("a"), cube("a")), [1]],
    ["a zero inside", above(ripples("abs(a)"), { a: [-1, 1] }), [-1, 1]],
  ])("towards %s are each found once, to full precision", async (_, job, sides) => {
    const { peaks } = await sweepOf(job);
    for (const side of sides) {
      const found = peaks.map(({ t, value }) => value > 0 && side * t[0]).filter((t) => t > 0 && t < 0.9);
      expect(found.sort((a, b) => b - a).map((t, k) => t / places[k])).toEqual(places.map(() => expect.closeTo(1, 10)));
    }
  });

  test("are found by rough sweeps too, once one has turned up", async () => {
    const { coordinator, x } = coordinatorOf(above(ripples("a"), cube("a")));
    const tops = async (points, effort) =>
      (await coordinator.sweep(x, { grid: atLeast(points), effort })).peaks.filter(({ value }) => value > 0.999).length;
    await tops(200_000, "thorough");
    expect(await tops(2048, "quick")).toBe(places.length + 1);
  });

  test("are followed from where they were", async () => {
    const { coordinator, x } = coordinatorOf(above(ripples("a"), { a: [0, 1e4] }));
    const from = places.map((t) => ({ constraint: 0, piece: 0, t: Float64Array.of(1.2 * t) }));
    const found = (await coordinator.sweep(x, { from })).peaks.map(({ t }) => t[0]).sort((a, b) => b - a);
    expect(found.map((t, k) => t / places[k])).toEqual(places.map(() => expect.closeTo(1, 10)));
  });
});

describe("round-off beside an anchor gives no false peak and no false hole", () => {
  test.each([
    ["in a quotient that cancels", "ifelse(a == 0, -2, -log((1 + a)/(1 - a))/a)", [0, 0.5], -2],
    ["in one that cancels twice", "ifelse(a == 0, 0.5, (1 - cos(a))/a^2)", [-1, 1], 0.5],
    ["in its negative", "ifelse(a == 0, -0.5, (cos(a) - 1)/a^2) - a^2", [0, 1], -0.5],
    ["in its square", "ifelse(a == 0, -0.25, -(1 - cos(a))^2/a^4) + a/2", [0, 1], 0.5 - (1 - Math.cos(1)) ** 2],
    ["in its square, where that is the top", "ifelse(a == 0, -0.25, -(1 - cos(a))^2/a^4) - a", [0, 1], -0.25],
    ["in a divisor that cancels", "ifelse(a == 0, 1, a/(exp(a) - 1))", [0, 1], 1],
    ["in a quotient that underflows", "ifelse(a == 0, 0, exp(-1/a)/a^20)/20^20*exp(20)", [0, 1], 1],
    ["at a zero inside that has no value", "sin(a)/a*(1 + a)", [-1, 1], 2 * Math.sin(1)],
  ])("%s", async (_, formula, a, value) => {
    const { worst, peaks } = await sweepOf(above(formula, { a }), { points: 2000 });
    expect(worst).toBeCloseTo(value, 7);
    expect(peaks.length).toBeLessThan(6);
  });

  test("and a smooth peak at zero stays one", async () => {
    const { peaks } = await sweepOf(above("cos(a) + sin(a)^2/4 + cos(b)", cube("ab", [-1, 2])));
    expect(peaks.map(({ value }) => value)).toEqual([expect.closeTo(2, 14)]);
  });
});

test("a hole low on a wide axis is reported", async () => {
  const { hole } = await sweepOf(above("sqrt((a - 1e-4)*(a - 2e-4))", { a: [1e-6, 1e3] }));
  expect(hole.t[0]).toBeGreaterThan(1e-4);
  expect(hole.t[0]).toBeLessThan(2e-4);
});

test("the highest of several random resonances is found, times an uncertain parameter", async () => {
  const random = seededRandom(7);
  for (let run = 0; run < 12; run++) {
    const zeta = 10 ** (-1 - 2 * random());
    const [centre, best] = [10 ** (8 * random() - 5), random()];
    const rivals = [0, 1].map(() => `0.97*${resonance("a", 10 ** (8 * random() - 5), 0.1)}`);
    const top = `${resonance("a", `${centre}*(1 + b/2)`, zeta)}*(1 - (b - ${best})^2/3)`;
    const { worst } = await sweepOf(above(`max(${top}, ${rivals})`, { a: [1e-6, 1e4], b: [0, 1] }));
    expect(worst).toBeCloseTo(1 / sqrt(1 - zeta ** 2), 9);
  }
});
