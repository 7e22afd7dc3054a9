/** Index sets with equations, and formulas that have a value only on their set. Every expected value is a closed form. */
import { expect, test } from "vitest";
import { BoxBounder } from "../../src/evaluate/bounds/box-bound.ts";
import { between, point } from "../../src/linalg/interval/interval.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { refusal } from "../job/helpers.ts";
import { above, coordinatorOf, cube, sweepOf } from "../support/search.ts";
import { job, solve, vector } from "../support/solve.ts";

const { PI, cos, sin, sqrt } = Math;
const SQUARE = cube("st", [-1, 1]);
const CIRCLE = ["s^2 + t^2 == 1"];
const SPHERE = ["r^2 + s^2 + t^2 == 1"];
const COARSE = { gridPoints: 500 };

// biome-ignore format: a table
test.each([
  ["a complex modulus", "3*s + 4*t", cube("st", [-2, 2]), ["abs(s + 1j*t) == 1"], 5],
  ["a tiny second component", "s", cube("st", [-5, 5]), ["(s^2 + t^2 - 1)*((s - 4)^2 + t^2 - 1e-6) == 0"], 4.001],
  ["isolated points", "t*cos(t)", { t: [0, 20] }, ["sin(t) == 0"], 6 * PI],
  ["a corner", "s + 0.3*t", cube("st", [-2, 2]), ["abs(s) + abs(t) == 1"], 1],
  ["an arc", "s + t", SQUARE, [...CIRCLE, "t <= 0.6"], 1.4],
  ["a root", "-t - s", SQUARE, ["t == sqrt(1 - s^2)"], 1],
  ["two equations", "r + 2*s - 3*t", cube("rst", [-1, 1]), [...SPHERE, "r + s + t == 0"], sqrt(14)],
  ["many decades", "-s - 4*t", cube("st", [1e-4, 1e4]), ["s*t == 1"], -4],
  ["six axes", "a*b + b*c + c*d + d*e + e*f", cube("abcdef", [-1, 1]), ["norm([a, b, c, d, e, f]) == 1"], cos(PI / 7)],
])("a sweep finds the maximum with %s", async (_, formula, forAll, where, top) => {
  expect((await sweepOf(above(formula, forAll, where), { points: 256 })).worst).toBeCloseTo(top, 10);
});

test("a fit on a circle ignores a pole inside it, and is proved", async () => {
  // 1/(1 - 2ρ cos θ + ρ²) runs from 1/(1 + ρ)² to 1/(1 - ρ)².
  const fit = job({ c: {}, e: {} }, "e", ["abs(1/((s - 0.3)^2 + (t - 0.4)^2) - c) <= e", SQUARE, CIRCLE]);
  const { objective, certificate, active } = await solve(fit, COARSE);
  expect(objective).toBeCloseTo((4 - 1 / 2.25) / 2, 9);
  expect(certificate.proved).toBe(true);
  expect(active.map(({ at }) => Math.abs(at.s ** 2 + at.t ** 2 - 1) < 1e-14)).toEqual([true, true]);
});

test("a double top eigenvalue is proved over the whole sphere", async () => {
  const form = "(x - 2)*r^2 + (-x - 1)*s^2 - 4*t^2 <= y";
  const result = await solve(job({ x: {}, y: {} }, "y", [form, cube("rst", [-1, 1]), SPHERE]), COARSE);
  expect([result.status, result.certificate.proved]).toEqual(["optimal", true]);
  expect(result.objective).toBeCloseTo(-1.5, 7);
});

test("the proof finds a peak that is too narrow for the mesh", async () => {
  const { objective } = await solve(above("2*exp(-1e9*((s - 0.6)^2 + (t + 0.8)^2)) + t/2", SQUARE, CIRCLE), COARSE);
  expect(objective).toBeCloseTo(1.6, 7);
});

test("no bound over a box is below a value on the part of the set in it", async () => {
  const random = seededRandom(7);
  const onSphere = (a, b) => [cos(a) * cos(b), sin(a) * cos(b), sin(b)];
  const cases = [
    ["r*s - t^2 + 0.3*r", SPHERE, onSphere, (r, s, t) => r * s - t * t + 0.3 * r],
    ["sin(3*r + s*t)", SPHERE, onSphere, (r, s, t) => sin(3 * r + s * t)],
    ["r*t + s", [...SPHERE, "t == s"], (a) => [cos(a), sin(a) / sqrt(2), sin(a) / sqrt(2)], (r, s, t) => r * t + s],
    ["r - sqrt(1 - r^2 - s^2)", SPHERE, onSphere, (r, _, t) => r - Math.abs(t)],
  ];
  for (const [formula, where, place, value] of cases) {
    const { coordinator } = coordinatorOf(above(formula, cube("rst", [-1, 1]), where));
    const [lowerLevel] = await coordinator.lowerLevels();
    const bounder = new BoxBounder(lowerLevel.program);
    bounder.load(lowerLevel.exactUniforms(() => point(0)));
    for (let trial = 0; trial < 40; trial++) {
      const [t, size] = [place(7 * random(), 3 * random() ** 3), 10 ** (-3 * random())];
      const box = t.map((at) => between(at - size * random() ** 2 - 1e-15, at + size * random() ** 2 + 1e-15));
      expect(bounder.bound(0, box, value(...t) - 1e-9).ceiling).toBeGreaterThan(value(...t) - 1e-12);
    }
  }
});

test("a set that an equation leaves empty is refused", () => {
  expect(refusal(above("s", SQUARE, [...CIRCLE, "s + t == 1.5"])).message).toMatch(/"g" is empty/);
});

// biome-ignore format: a table
test.each([
  ["sqrt(1 - s - t)", cube("st"), ["s + t <= 1"], 1],
  ["sqrt(1 - s^2/9 - t^2)", cube("st", [-3, 3]), ["s^2 + 9*t^2 <= 9"], 1],
  ["acos(0.6*s + 0.8*t)", SQUARE, CIRCLE, PI],
])("%s, which has a value only on its set, is fitted and proved", async (formula, forAll, where, swing) => {
  const result = await solve(job({ ...vector(1), e: {} }, "e", [`abs(${formula} - x[1]) <= e`, forAll, where]), COARSE);
  expect([result.status, result.certificate.proved]).toEqual(["optimal", true]);
  expect(result.objective).toBeCloseTo(swing / 2, 7);
});

test("a formula that has no value on a sliver of its set is not mended", async () => {
  const { status, message } = await solve(above("-sqrt(0.999999999 - s^2)", SQUARE, CIRCLE), {
    ...COARSE,
    method: "exchange",
  });
  expect([status, message]).toEqual(["failed", expect.stringMatching(/is undefined/)]);
});
