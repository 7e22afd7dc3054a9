import { expect, test } from "vitest";
import { affineAt } from "../../../src/evaluate/point/affine.ts";
import { reachable } from "../../../src/expression/node.ts";
import { read, refusal, values } from "../../job/helpers.ts";
import { job, solve, UNIT } from "../../support/solve.ts";

const CUBIC = { "q(u)": "bspline(c, u, 0, 1, 3)", "v(u)": "diff(q(u), u)", "a(u)": "diff(q(u), u, 2)" };
const bounding = (formula, size = 12) => job({ c: { size }, e: {} }, "e", [`${formula} <= e`, UNIT]);

test("a spline of many values is cut into short stretches, in which a row has degree + 1 entries", () => {
  const { constraints } = read(bounding("bspline(c, t, 0, 1, 3)", 600)).problem;
  // A spline whose values are the means of its knots is the identity.
  const knot = (k) => Math.min(Math.max(k, 0), 597) / 597;
  const x = [...Array.from({ length: 600 }, (_, j) => (knot(j - 2) + knot(j - 1) + knot(j)) / 3), 0];
  for (const { set, pieces } of constraints) {
    const t = 0.3 * set.lower[0] + 0.7 * set.upper[0];
    expect(reachable(pieces).length).toBeLessThan(400);
    expect(values(pieces, x, [t])[0]).toBeCloseTo(t, 14);
    expect([...affineAt(pieces[0], Float64Array.of(t)).factors].filter(Boolean)).toHaveLength(4 + 1);
  }
});

test("a spline takes its first and last values at its ends exactly, and may have variable ends", () => {
  const at = (formula, x) => values([read(job({ c: { size: 5 }, T: {} }, formula)).problem.objective], x)[0];
  const c = [0.1, 7, -3, 2, 0.7];
  expect([at("bspline(c, 0.2, 0.2, 0.9, 3)", c), at("bspline(c, T, 0.2, 0.9, 3)", [...c, 0.9])]).toEqual([0.1, 0.7]);
  expect(at("bspline(c, 3, 0, T, 1)", [...c, 8])).toBe(2);
});

test.each([
  // Jerk that switches at the quarters, and acceleration that is linear between them. Both are within the spline's reach.
  ["jumps", 11, "abs(diff(q(t), t, 3))", "[q(0), v(0), a(0), q(1), v(1), a(1)] == [0, 0, 0, 1, 0, 0]", 32],
  ["has kinks", 6, "abs(a(t))", "[q(0), v(0), q(1), v(1)] == [0, 0, 1, 0]", 54 / 13],
])("a bound on a derivative that %s at the knots is found and proved", async (_, size, formula, ends, optimum) => {
  const result = await solve({ ...job({ c: { size }, e: {} }, "e", [`${formula} <= e`, UNIT], ends), define: CUBIC });
  expect([result.status, result.certificate.proved]).toEqual(["optimal", true]);
  expect(result.objective).toBeCloseTo(optimum, 6);
});

test("the highest of a table's many peaks is found and proved", async () => {
  const xs = Array.from({ length: 260 }, (_, k) => k / 259 + Math.sin(k) / 600);
  const ys = xs.map((_, k) => Math.sin(k * k * k));
  const result = await solve({ ...job({ e: {} }, "e", ["interp(xs, ys, t) <= e", UNIT]), parameters: { xs, ys } });
  expect(result.certificate.proved).toBe(true);
  expect(result.objective).toBeCloseTo(Math.max(...ys), 9);
});

test("a stiff sum of squares is followed far below its terms: the least jerk from rest to rest is 720", async () => {
  const ends = "[q(0), v(0), a(0), q(1), v(1), a(1)] == [0, 0, 0, 1, 0, 0]";
  const result = await solve({
    ...job({ c: { size: 200 } }, "integral(diff(q(s), s, 3)^2 for s in [0, 1])", ends),
    define: { ...CUBIC, "q(u)": "bspline(c, u, 0, 1, 5)" },
  });
  expect(result.status).toBe("optimal");
  expect(Math.abs(result.objective / 720 - 1)).toBeLessThan(1e-6);
});

test("a high derivative stays small, and has no pole where its formula has none", () => {
  const piece = (formula) => read(bounding(formula)).problem.constraints[0].pieces;
  const product = piece("diff(exp(t)*sin(t), t, 40)");
  expect(reachable(product).length).toBeLessThan(12);
  expect(values(product, new Array(13).fill(0), [1])[0] / (2 ** 20 * Math.E * Math.sin(1))).toBeCloseTo(1, 13);
  expect(reachable(piece("diff(tan(t)/(1 + t^2), t, 20)")).length).toBeLessThan(2000);
  expect(piece("diff(sum(c[k]*(t^(k - 1) + chebyshev(k, t)) for k in 1:12), t, 3)")[0].total).toBe(true);
});

test.each([
  ["bspline(c, t, 0, 1, 12)", /at least 13 control values, but has 12/],
  ["bspline(c, t, 1, 1, 3)", /a < b/],
  ["interp([0, 2, 1], [1, 2, 3], t)", /entry 2 is 2 and entry 3 is 1/],
  ["interp([0, e], [1, 2], t)", /entry 2 is not/],
  ["interp([0, 1], [1, 2, 3], t)", /2 places, but 3 values/],
  ["factorial(171)", /from 0 to 170/],
  ["binomial(2000, 1000)", /too large/],
  ["diff(sin(t), t, 101)", /from 0 to 100/],
])("%s is refused", (formula, reason) => {
  expect(refusal(bounding(formula)).reason).toMatch(reason);
});
