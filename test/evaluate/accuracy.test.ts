import Decimal from "decimal.js";
import { describe, expect, test } from "vitest";
import { atOnce } from "../../src/common/steps.ts";
import { planOf } from "../../src/evaluate/block/plan.ts";
import { specialise } from "../../src/evaluate/program.ts";
import { UNARY } from "../../src/expression/functions/catalogue.ts";
import { LIBRARY_ERROR } from "../../src/linalg/interval/rounding.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import * as W from "../../src/linalg/wide/wide.ts";
import { evaluatorsOf, nodesOf } from "./formulas.ts";

const Exact = Decimal.clone({ precision: 50 });
/** A double's own value, and not its shortest decimal. */
const exactly = (value) => new Exact(value.toPrecision(60));
const ulp = (value) => Math.max(2 ** (Math.floor(Math.log2(Math.abs(value))) - 52), Number.MIN_VALUE);
const vector = (text, points, dimensions = 1, x = []) =>
  evaluatorsOf([text], dimensions, x).simd.points(new Float64Array(points))[0];

function draw(count, shape) {
  const random = seededRandom(count);
  return Array.from({ length: count }, () => shape(2 * random() - 1, 2 * random() - 1));
}

const within = (reach) => draw(20000, (u) => reach * u);
const everySize = draw(20000, (u, v) => Math.sign(u) * 10 ** (315 * v - 7));
const SPECIAL = [0, -0, 1, -1, Infinity, -Infinity, NaN, Number.MIN_VALUE, 2 ** -1022, Number.MAX_VALUE, 1e6, 1e22];
const EXP_EDGES = [709.78, 709.79, 710, 710.4, 711, -708.4, -744, -745.13, -745.14, -746, 700, 700.1];
/** The doubles nearest to the zeros of sin and cos, where a short reduction loses every digit. */
const nearZeros = draw(20000, (u, v) => (Math.round(u * 10 ** (3.5 + 3 * v)) * Math.PI) / 2);
/** Multiples of a quarter and the doubles beside them, near zero and where doubles are that far apart. */
const QUARTERS = [0, 2 ** 50, 2 ** 51, 2 ** 52, -(2 ** 51), -(2 ** 52)]
  .flatMap((base) => Array.from({ length: 33 }, (_, k) => base + k / 4 - 4))
  .flatMap((u) => [u, u * (1 - 2 ** -53), u * (1 + 2 ** -52)]);

describe("vector functions", () => {
  // The host's functions are themselves up to one ulp out.
  test.each([
    ["sin", 3, [...within(10), ...within(2e6), ...nearZeros]],
    ["cos", 3, [...within(10), ...within(2e6), ...nearZeros]],
    ["exp", 2, [...within(2), ...within(750)]],
    ["log", 2, [...within(4), ...within(1e-3).map((u) => 1 + u)]],
    ["tan", 5, [...within(10), ...nearZeros]],
    ["atan", 3, within(5)],
    ["asin", 4, within(1.1)],
    ["acos", 4, within(1.1)],
    ["sinh", 4, [...within(3), ...within(720)]],
    ["cosh", 3, [...within(3), ...within(720)]],
    ["tanh", 5, within(25)],
    ["sqrt", 0, within(4)],
    ["expm1", 3, [...within(2), ...within(750)]],
    ["log1p", 2, [...within(4), ...within(1e-3).map((u) => u - 1)]],
    ["log2", 3, [...within(4), ...within(1e-3).map((u) => 1 + u)]],
    ["log10", 3, [...within(4), ...within(1e-3).map((u) => 1 + u)]],
    ["cbrt", 2, within(10)],
    ["asinh", 3, within(5)],
    ["acosh", 3, [...within(5), ...within(1e-3).map((u) => 1 + u)]],
    ["atanh", 3, within(1.1)],
    ["floor", 0, [...within(5), ...QUARTERS]],
    ["sign", 0, within(1)],
    // The host has neither of these, so the value in extended precision stands in.
    ["erfc", 6, [...within(3), ...within(28)]],
    ["gamma", 8, [...within(11), ...within(180), ...QUARTERS]],
  ])("%s is within %i ulp of the host's, at arguments of every size", (name, ulps, usual) => {
    const points = [...usual, ...everySize, ...SPECIAL, ...EXP_EDGES];
    const values = vector(`${name}(a)`, points);
    const wrong = points.filter((u, k) => {
      const exact = Math[name]?.(u) ?? W.high(UNARY[name].precise(W.of(u)));
      return Number.isFinite(exact)
        ? !(Math.abs(values[k] - exact) <= ulps * ulp(exact))
        : !Object.is(values[k], exact);
    });
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  test.each([
    ["sin", "sin", 100],
    ["cos", "cos", 100],
    ["exp", "exp", 100],
    ["log", "ln", 3],
  ])("%s is within 2.5 ulp of the true value", (name, method, reach) => {
    const points = draw(150, (u) => reach * Math.abs(u));
    const values = vector(`${name}(a)`, points);
    const errors = points.map((u, k) => Math.abs(exactly(u)[method]().minus(exactly(values[k]))) / ulp(values[k]));
    expect(Math.max(...errors)).toBeLessThan(2.5);
  });

  test("the scalar erfc keeps within half of the error that its ranges allow for, all along its tail", () => {
    const error = (u) =>
      Math.abs(W.high(W.subtract(W.divide(W.of(UNARY.erfc.value(u)), UNARY.erfc.precise(W.of(u))), W.ONE)));
    expect(Math.max(...[...within(2), ...within(26)].map(error))).toBeLessThan(LIBRARY_ERROR / 2);
  });

  test("erf has its published values", () => {
    const values = vector("erf(a)", [0.5, -1, 2, 3, Infinity, NaN]);
    const table = [0.5204998778130465, -0.8427007929497149, 0.9953222650189527, 0.9999779095030014, 1];
    for (const [k, exact] of table.entries()) expect(Math.abs(values[k] - exact)).toBeLessThanOrEqual(2 * ulp(exact));
    expect(values[5]).toBeNaN();
  });

  test.each([
    ["atan2(a, b)", Math.atan2, 4],
    ["a^b", Math.pow, 160],
  ])("%s agrees with the host on all pairs of ordinary and special arguments", (text, host, ulps) => {
    const some = [...SPECIAL, 2, -2, 3, -3, 0.5, ...draw(60, (u, v) => u * 10 ** (2 * v))];
    const pairs = some.flatMap((a) => some.map((b) => [a, b]));
    const values = vector(text, pairs.flat(), 2);
    const wrong = pairs.filter(([a, b], k) => {
      const exact = host(a, b);
      return Number.isFinite(exact)
        ? !(Math.abs(values[k] - exact) <= ulps * ulp(exact))
        : !Object.is(values[k], exact);
    });
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  test("a value does not depend on its neighbours in the pack", () => {
    const alone = within(50).slice(0, 64);
    const mixed = vector(
      "sin(a) + log(a)",
      alone.flatMap((u, k) => [u, SPECIAL[k % SPECIAL.length]]),
    );
    expect(mixed.filter((_, k) => k % 2 === 0)).toEqual(vector("sin(a) + log(a)", alone));
  });
});

describe("series", () => {
  /** F_0 to F_(n−1), where F_(k+1) = m F_k − F_(k−1). */
  function recurrence(n, m, first, second) {
    const all = [first, second];
    while (all.length < n) all.push(all.at(-1).times(m).minus(all.at(-2)));
    return all;
  }
  const waves = (op, first, second) => (u, n) => recurrence(n, u.cos().times(2), first(u)[op](), second(u)[op]());

  describe.each([5, 33, 34, 151, 1000])("of %i terms", (n) => {
    const x = draw(n, (u) => u);
    test.each([
      ["a^(i-1)", "horner", 1, (u) => Array.from({ length: n }, (_, k) => u.pow(k))],
      ["chebyshev(i-1, a)", "chebyshev", 1, (u) => recurrence(n, u.times(2), new Exact(1), u)],
      [
        "cos((i-1)*a)",
        "chebyshev",
        Math.PI,
        waves(
          "cos",
          () => new Exact(0),
          (u) => u,
        ),
      ],
      [
        "sin((i-0.5)*a + 0.25)",
        "clenshaw",
        Math.PI,
        waves(
          "sin",
          (u) => u.div(2).plus(0.25),
          (u) => u.times(1.5).plus(0.25),
        ),
      ],
    ])("in %s is summed by the %s loop, right to round-off", (term, op, reach, basis) => {
      const text = `sum(x[i] * ${term} for i in 1:${n})`;
      const { steps } = atOnce(planOf(atOnce(specialise(nodesOf([text], n), [], 1)).program)).plan.points;
      expect(steps.some((step) => step.op === op)).toBe(n > 5);
      expect(steps.length).toBeLessThan(n > 5 ? 20 : 50);
      const points = [-0.83, 0, 1e-5, 0.002, 0.37, 0.9999, 1].map((share) => share * reach);
      const values = vector(text, points, 1, x);
      const weights = x.map(exactly);
      const errors = points.map((u, k) =>
        Math.abs(basis(exactly(u), n).reduce((sum, f, i) => sum.plus(f.times(weights[i])), exactly(-values[k]))),
      );
      // Each ulp in the argument moves u^k by k ulp and T_k(u) by k², and a cosine may be 2.5 ulp out.
      // The signs of the terms are random.
      const moved = Math.hypot(...x.map((weight, k) => weight * (k + 1) ** (op === "horner" ? 1 : 2)));
      expect(Math.max(...errors)).toBeLessThan((reach === 1 ? 1 : 2.5) * moved * Number.EPSILON);
    });
  });
});
