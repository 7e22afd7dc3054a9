import { describe, expect, it } from "vitest";
import { Enclosure, signsOver } from "../../../src/evaluate/bounds/enclose.ts";
import { BINARY, UNARY } from "../../../src/expression/functions/catalogue.ts";
import { powerDerivatives, powerRange } from "../../../src/expression/functions/power.ts";
import { Graph } from "../../../src/expression/graph.ts";
import {
  add,
  between,
  divide,
  isDefined,
  multiply,
  point,
  square,
  subtract,
} from "../../../src/linalg/interval/interval.ts";
import {
  Decimal,
  encloses,
  exact,
  exactValue,
  randomBox,
  randomExpression,
  randomPoint,
  seeded,
  unary,
  wide,
} from "./oracle.ts";

const holdsExactly = ({ lo, hi }, value) => exact(lo).lte(value) && exact(hi).gte(value);

describe("arithmetic", () => {
  it("rounds outwards at every magnitude, through underflow and overflow", () => {
    const random = seeded(1);
    const any = (spread) => (random() - 0.5) * 2 ** Math.max(-1072, Math.min(1023, (2 * random() - 1) * spread));
    for (let k = 0; k < 600; k++) {
      const [a, b] = [any(k % 2 ? 1100 : 20), any(k % 3 ? 20 : 1100) || 1];
      expect(holdsExactly(add(point(a), point(b)), wide(a).plus(wide(b))), `${a} + ${b}`).toBe(true);
      expect(holdsExactly(multiply(point(a), point(b)), wide(a).times(wide(b))), `${a} * ${b}`).toBe(true);
      expect(holdsExactly(divide(point(a), point(b)), wide(a).div(wide(b))), `${a} / ${b}`).toBe(true);
    }
  });

  it("keeps exact results exact, and inexact ones within one step", () => {
    expect(subtract(point(1), square(between(-1, 1))).lo === 0).toBe(true);
    expect(divide(point(3), point(4))).toEqual(point(0.75));
    expect(UNARY.sqrt.range(between(4, 9))).toEqual(between(2, 3));
    expect(add(point(1), point(1e-30))).toEqual(between(1, 1 + Number.EPSILON));
    expect(multiply(point(1e-200), point(1e-200)).lo >= 0).toBe(true);
  });

  it.each([
    ["a divisor that holds zero", divide(point(1), between(-1, 0))],
    ["zero times infinity", multiply(between(0, 1), between(-Infinity, -1))],
    ["infinity minus infinity", add(between(0, Infinity), between(-Infinity, 0))],
    ["a root of a negative number", UNARY.sqrt.range(between(-1e-300, 1))],
    ["a logarithm of a negative number", UNARY.log.range(between(-1, 1))],
    ["an arcsine beyond one", UNARY.asin.range(between(0, 1 + Number.EPSILON))],
    ["a tangent across a pole", UNARY.tan.range(between(1.5, 1.6))],
    ["a tangent across a distant pole", UNARY.tan.range(between(1e15, 1e15 + 4))],
    ["a gamma function across a pole", UNARY.gamma.range(between(-1.1, -0.9))],
    ["a gamma function up to a pole", UNARY.gamma.range(between(-0.5, 0))],
    ["an acosh below one", UNARY.acosh.range(between(1 - Number.EPSILON, 2))],
    ["an atanh beyond one", UNARY.atanh.range(between(0, 1 + Number.EPSILON))],
    ["a log1p below minus one", UNARY.log1p.range(between(-1.1, 0))],
    ["the slope of a floor at a jump", UNARY.floor.slopeRange(between(0.9, 1), between(0, 1))],
    ["a sine of infinity", UNARY.sin.range(between(0, Infinity))],
    ["an odd negative power of zero", powerRange(between(0, 1), point(-1))],
    ["a fractional power of a negative number", powerRange(between(-1, 1), point(1.5))],
  ])("gives no value for %s", (_, range) => expect(isDefined(range)).toBe(false));
});

describe("elementary functions", () => {
  it.each(Object.keys(UNARY))("%s is enclosed, and Math's error is under half of what is allowed for", (name) => {
    const random = seeded(name.length + name.charCodeAt(0));
    const unlimited = /^(log.*|sqrt|cbrt|atan|asinh|acosh)$/.test(name);
    const top = { sin: 22, cos: 22, tan: 22, erfc: 1.42, gamma: 2.22 }[name] ?? (unlimited ? 300 : 2.8);
    for (let k = 0; k < 60; k++) {
      const size = k % 2 ? 3 * random() ** 2 : 10 ** (k % 4 ? top * random() : -30 * random());
      const u = k % 3 ? size : -size;
      const truth = unary(name, exact(u));
      const range = UNARY[name].range(point(u));
      expect(isDefined(range), `${name}(${u})`).toBe(!truth.isNaN());
      if (truth.isNaN()) continue;
      expect(encloses(range, truth), `${name}(${u})`).toBe(true);
      expect(
        truth
          .minus(exact(UNARY[name].value(u)))
          .abs()
          .lte(truth.abs().times(2 ** -50)),
      ).toBe(true);
    }
  });

  it.each(Object.entries(UNARY))("%s and its slope keep within their ranges, on wide intervals too", (_, f) => {
    const random = seeded(7);
    const holds = ({ lo, hi }, value) =>
      !(lo - value > 1e-13 * (1 + Math.abs(lo)) || value - hi > 1e-13 * (1 + Math.abs(hi)));
    let checked = 0;
    for (let k = 0; k < 600; k++) {
      const lo = 8 * random() - 4;
      const box = between(lo, lo + 2 * random() ** 3);
      const range = f.range(box);
      if (!isDefined(range)) continue;
      const slopes = f.slopeRange(box, range);
      const inside = Array.from({ length: 12 }, () => randomPoint(random, [box])[0]);
      expect(inside.filter((u) => !holds(range, f.value(u)) || !holds(slopes, f.slope(u, f.value(u))))).toEqual([]);
      checked++;
    }
    expect(checked).toBeGreaterThan(80);
  });

  it("finds the crests of waves far from the origin", () => {
    for (const turns of [1, 1e3, 1e9, 1e14]) {
      const crest = Decimal.acos(-1)
        .times(2 * turns)
        .toNumber();
      const round = between(crest * (1 - 3e-16), crest * (1 + 3e-16));
      expect(UNARY.cos.range(round).hi).toBe(1);
    }
  });

  it("encloses results that underflow or overflow", () => {
    expect(UNARY.exp.range(point(-800)).hi).toBeGreaterThan(0);
    expect(UNARY.erfc.range(point(30)).hi).toBeGreaterThan(0);
    expect(UNARY.gamma.range(point(-300.5)).lo).toBeLessThan(0);
    expect(UNARY.gamma.range(point(300)).lo).toBeLessThan(Infinity);
    expect(UNARY.exp.range(point(800)).lo).toBeLessThan(Infinity);
    expect(powerRange(point(1e-200), point(2.5)).hi).toBeGreaterThan(0);
    expect(BINARY.atan2.range(point(-1e-300), point(1e300)).lo).toBeLessThan(0);
  });

  it("encloses powers with large exponents", () => {
    const random = seeded(3);
    for (let k = 0; k < 40; k++) {
      const [base, exponent] = [10 ** (4 * random() - 2), 300 * random() - 150];
      expect(encloses(powerRange(point(base), point(exponent)), exact(base).pow(exact(exponent)))).toBe(true);
    }
  });

  const powers = [3, 19, -1, -2, 1.5, 0.1].map((p) => [`u^${p}`, powerDerivatives(p), (u) => u.pow(exact(p))]);
  const named = Object.entries(UNARY)
    .filter(([, f]) => f.derivatives)
    .map(([name, f]) => [name, (u, n) => f.derivatives(f, u, n), (u) => unary(name, u)]);
  const left = ["gamma on the left", ...named.find(([name]) => name === "gamma").slice(1)];
  it.each([...named, left, ...powers])(
    "the derivatives of %s agree with divided differences",
    (name, derivatives, f) => {
      const from = { acosh: 1.4, "gamma on the left": -2.6 }[name] ?? 0.4;
      const step = new Decimal("1e-6");
      let row = Array.from({ length: 7 }, (__, j) => f(exact(from).plus(step.times(j))));
      // Each divided difference is the derivative somewhere among its points.
      for (const range of derivatives(between(from, from + 7e-6), 6)) {
        expect(row[0].toNumber()).toBeGreaterThanOrEqual(range.lo - 1e-9);
        expect(row[0].toNumber()).toBeLessThanOrEqual(range.hi + 1e-9);
        expect(range.hi - range.lo).toBeLessThan(0.01 * (1 + Math.abs(range.hi)));
        row = row.slice(1).map((next, j) => next.minus(row[j]).div(step));
      }
    },
  );
});

describe("expressions", () => {
  it("hold their exact values, and have none unless every point has one", () => {
    let checked = 0;
    for (let seed = 1; seed <= 500; seed++) {
      const random = seeded(seed);
      const root = randomExpression(random, 2, 3);
      const x = [2 * random() - 1, 3 * random()];
      const whole = randomBox(random, 2);
      const t = randomPoint(random, whole);
      const ranges = [whole, Array.from(t, point)]
        .map((box) => new Enclosure([root], new Map()).over((k) => point(x[k]), box)[0])
        .filter(({ lo, hi }) => Math.max(-lo, hi) < 1e20);
      const truth = ranges.length ? exactValue(root, x, t) : undefined;
      for (const range of ranges) expect(encloses(range, truth), `seed ${seed}`).toBe(true);
      checked += ranges.length;
    }
    expect(checked).toBeGreaterThan(500);
  });

  it("ignore a branch that is not taken", () => {
    const graph = new Graph();
    const t = graph.index(0);
    const enclosure = new Enclosure([graph.select(t, "<", graph.constant(0), t, graph.unary("sqrt", t))]);
    expect(enclosure.over(point, [between(-2, -1)])).toEqual([between(-2, -1)]);
    expect(enclosure.over(point, [between(0, 4)])).toEqual([between(0, 2)]);
    expect(isDefined(enclosure.over(point, [between(-1, 1)])[0])).toBe(false);
  });

  it("have signs over unbounded variables", () => {
    const graph = new Graph();
    const [free, positive, t] = [graph.variable(0), graph.variable(1), graph.index(0)];
    const sign = signsOver([-Infinity, 0], [Infinity, Infinity], [0], [1]);
    expect(sign(graph.mul(graph.power(free, 2), t))).toBe(1);
    expect(sign(graph.mul(positive, graph.sub(t, graph.constant(1))))).toBe(-1);
    expect(sign(graph.add(graph.unary("sin", free), graph.constant(1)))).toBe(1);
    expect(sign(graph.extreme("max", [graph.constant(0), graph.mul(free, t)]))).toBe(1);
    expect(sign(graph.extreme("min", [graph.constant(0), graph.mul(free, t)]))).toBe(-1);
    expect(sign(graph.extreme("min", [t, graph.mul(free, t)]))).toBe(0);
    expect(sign(graph.mul(free, t))).toBe(0);
    expect(sign(graph.sub(positive, t))).toBe(0);
  });
});
