import { describe, expect, test } from "vitest";
import { BINARY, UNARY } from "../../src/expression/functions/catalogue.ts";
import { PRECISE_ERROR } from "../../src/expression/functions/entry.ts";
import { fromDecimal } from "../../src/linalg/wide/decimal.ts";
import * as W from "../../src/linalg/wide/wide.ts";
import { Decimal, exact, seeded, unary, wide } from "../evaluate/bounds/oracle.ts";
import { decimalOf, widened } from "../linalg/wide/exact.ts";

const ALLOWED = PRECISE_ERROR / 4;
const SUBNORMALS = exact(4 * Number.MIN_VALUE);
const SPECIAL = [0, -0, 1, -1, 2, -3, 0.5, Infinity, -Infinity, NaN, 800, -800, 1e308, -1e308, 5e-324];

/** The decimal logarithm of the largest argument at which a function is tried. */
const REACH = {
  sin: 15,
  cos: 15,
  tan: 12,
  asin: 0,
  acos: 0,
  exp: 2.85,
  sinh: 2.85,
  cosh: 2.85,
  tanh: 2,
  erf: 1.1,
  expm1: 2.85,
  atanh: 0,
  erfc: 1.45,
  gamma: 2.234,
};

function argumentsFor(name) {
  const random = seeded(name.length + name.charCodeAt(1));
  const top = REACH[name] ?? 308;
  const sizes = [
    () => 3 * random(),
    () => random(),
    () => 10 ** (top * random()),
    () => 10 ** (-20 * random()),
    () => 10 ** (-300 * random()),
    () => 1 + (random() - 0.5) * 10 ** (-15 * random()),
  ];
  return Array.from({ length: 300 }, (_, k) => widened((random() < 0.6 ? 1 : -1) * sizes[k % sizes.length](), random));
}

/** The error as a share of |truth| + sensitivity. */
const share = (found, truth, sensitivity) =>
  Decimal.max(0, decimalOf(found).minus(truth).abs().minus(SUBNORMALS))
    .div(truth.abs().plus(sensitivity).plus(SUBNORMALS))
    .toNumber();

const agrees = (found, host) =>
  Number.isFinite(host) && host !== 0 ? Math.abs(found / host - 1) < 2 ** -49 : Object.is(found + 0, host + 0);

const WIDE = { ...W, constant: (c) => (typeof c === "number" ? W.of(c) : c), apply: (f, u) => f.precise(u) };

describe.each(Object.entries(UNARY))("%s in extended precision", (name, f) => {
  test("is within a quarter of the error that is allowed for", () => {
    let checked = 0;
    for (const u of argumentsFor(name)) {
      const [truth, found] = [unary(name, decimalOf(u)), f.precise(u)];
      expect(Number.isNaN(W.high(found)), `at ${u}`).toBe(truth.isNaN());
      if (truth.isNaN()) continue;
      const slope = f.slope(W.high(u), truth.toNumber());
      const sensitivity = Number.isFinite(slope) ? exact(slope).times(W.high(u)).abs() : 0;
      expect(share(found, truth, sensitivity), `at ${u}`).toBeLessThan(ALLOWED);
      checked++;
    }
    expect(checked).toBeGreaterThan(40);
  });

  test("follows the double at special arguments", () => {
    const wrong = SPECIAL.filter((u) => !agrees(W.high(f.precise(W.of(u))), f.value(u)));
    expect(wrong).toEqual([]);
  });

  if (!f.derivative) return;
  test("has the derivative that it states", () => {
    const step = new Decimal("1e-17");
    const inside = [-0.7, 0.3, 1.9].filter((u) => !Number.isNaN(f.value(u)));
    for (const u of inside) {
      const [before, after] = [step.neg(), step].map((move) => unary(name, exact(u).plus(move)));
      const stated = f.derivative(WIDE, W.of(u), f.precise(W.of(u)));
      expect(share(stated, after.minus(before).div(step.times(2)), 1)).toBeLessThan(PRECISE_ERROR);
    }
    expect(inside).not.toEqual([]);
  });
});

test("whole logarithms are exact, and a floor sees the low part", () => {
  expect(UNARY.log10.precise(W.of(1000))).toEqual(W.of(3));
  expect(UNARY.log10.precise(fromDecimal("1e-7"))).toEqual(W.of(-7));
  expect(UNARY.log2.precise(W.of(2 ** -29))).toEqual(W.of(-29));
  expect(W.high(UNARY.floor.precise(W.of(3, -1e-20)))).toBe(2);
});

test("angles of any size are reduced without loss, near multiples of π too", () => {
  const turn = wide(1).constructor.clone({ precision: 400 }).acos(-1).times(2);
  for (const u of [Math.PI, 355, 1e9, 2 ** 30, -1e22, 6381956970095103 * 2 ** 797, -Number.MAX_VALUE]) {
    const reduced = new Decimal(wide(u).mod(turn).toSignificantDigits(70));
    for (const name of ["sin", "cos", "tan"])
      expect(share(UNARY[name].precise(W.of(u)), unary(name, reduced), 0), `${name}(${u})`).toBeLessThan(ALLOWED);
  }
});

describe("functions of two arguments in extended precision", () => {
  const random = seeded(9);
  const any = (decades) => widened((random() - 0.5) * 10 ** (decades * (2 * random() - 1)), random);

  test("atan2 is accurate in every quadrant, at any distance", () => {
    for (let k = 0; k < 200; k++) {
      const distance = 10 ** (540 * random() - 270);
      const [y, x] = [any(k % 2 ? 20 : 1), any(1)].map((side) => W.scale(distance, side));
      expect(share(BINARY.atan2.precise(y, x), Decimal.atan2(decimalOf(y), decimalOf(x)), 0)).toBeLessThan(ALLOWED);
    }
    const backwards = BINARY.atan2.precise(W.of(Infinity), W.of(-Infinity));
    expect(share(backwards, Decimal.acos(-1).times(0.75), 0)).toBeLessThan(ALLOWED);
  });

  test("pow is accurate, for negative bases with whole exponents and near overflow too", () => {
    const pairs = Array.from({ length: 200 }, (_, k) =>
      k % 2 ? [W.abs(any(3)), any(2)] : [any(3), W.of(Math.round(100 * random() - 50))],
    );
    for (const [a, b] of [...pairs, [W.of(-10), W.of(307)], [W.of(-1, 1e-20), W.of(1e18, 1)]]) {
      const truth = decimalOf(a).pow(decimalOf(b));
      const sensitivity = truth.abs().times(Math.abs(W.high(b)) * (1 + Math.abs(Math.log(Math.abs(W.high(a))))));
      expect(share(BINARY.pow.precise(a, b), truth, sensitivity), `${a} ^ ${b}`).toBeLessThan(ALLOWED);
    }
    expect(W.high(BINARY.pow.precise(W.of(-2), W.of(3, 1e-20)))).toBeNaN();
  });

  test.each(Object.entries(BINARY))("%s follows the double at special arguments", (_, f) => {
    const pairs = SPECIAL.flatMap((a) => SPECIAL.map((b) => [a, b]));
    expect(pairs.filter(([a, b]) => !agrees(W.high(f.precise(W.of(a), W.of(b))), f.value(a, b)))).toEqual([]);
  });
});
