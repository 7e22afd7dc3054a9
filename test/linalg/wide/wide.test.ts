import { describe, expect, test } from "vitest";
import { asDecimal, fromDecimal, toDecimal } from "../../../src/linalg/wide/decimal.ts";
import * as W from "../../../src/linalg/wide/wide.ts";
import { Decimal, seeded } from "../../evaluate/bounds/oracle.ts";
import { decimalOf, fully, widened } from "./exact.ts";

const random = seeded(5);
const any = (decades) => widened((random() - 0.5) * 10 ** (decades * (2 * random() - 1)), random);
const relativeError = (found, truth) => fully(found).minus(truth).div(truth).abs().toNumber();

describe("arithmetic", () => {
  test.each([
    ["add", W.add, "plus"],
    ["subtract", W.subtract, "minus"],
    ["multiply", W.multiply, "times"],
    ["divide", W.divide, "div"],
  ])("%s is within WIDE_EPS, where the operands cancel too", (_, operation, method) => {
    for (let k = 0; k < 300; k++) {
      const a = any(100);
      const b = k % 3 ? any(k % 2 ? 100 : 1) : widened((-1) ** k * W.high(a), random);
      expect(relativeError(operation(a, b), fully(a)[method](fully(b)))).toBeLessThan(W.WIDE_EPS);
    }
  });

  test("so are roots and multiples, and a whole power for each of its factors", () => {
    for (let k = 1; k < 60; k++) {
      const [a, n] = [W.abs(any(2)), k % 2 ? k : -k];
      expect(relativeError(W.sqrt(a), decimalOf(a).sqrt())).toBeLessThan(W.WIDE_EPS);
      expect(relativeError(W.scale(n, a), fully(a).times(n))).toBeLessThan(W.WIDE_EPS);
      expect(relativeError(W.wholePower(a, n), decimalOf(a).pow(n))).toBeLessThan(k * W.WIDE_EPS);
    }
    expect(relativeError(W.PI, Decimal.acos(-1))).toBeLessThan(2 ** -106);
  });

  test("follows doubles at zeros, infinities and overflow", () => {
    const some = [0, 1, -2, 1e308, Infinity, -Infinity, NaN];
    for (const [a, b] of some.flatMap((one) => some.map((other) => [one, other]))) {
      const found = [W.add, W.subtract, W.multiply, W.divide].map((op) => W.high(op(W.of(a), W.of(b))) + 0);
      expect(found, `${a}, ${b}`).toEqual([a + b, a - b, a * b + 0, a / b + 0]);
    }
  });

  test("compares, and sums products, by the low parts too", () => {
    expect(W.compare(W.of(1, 1e-20), W.ONE)).toBeGreaterThan(0);
    expect(W.compare(W.of(Infinity), W.of(Infinity))).toBe(0);
    expect(W.compare(W.of(NaN), W.ONE)).toBeNaN();
    expect(W.high(W.dot([W.of(1, 1e-20), W.ONE], [W.ONE, W.of(-1)]))).toBe(1e-20);
  });

  test("scales by powers of two across the whole range", () => {
    expect(W.timesTwoTo(W.of(Number.MIN_VALUE), 1074)).toEqual(W.ONE);
    expect(W.timesTwoTo(W.of(1, 2 ** -60), 1023)).toEqual(W.of(2 ** 1023, 2 ** 963));
    expect(W.timesTwoTo(W.of(1, -(2 ** -60)), 1100)).toEqual(W.of(Infinity));
  });
});

describe("decimal text", () => {
  test.each(["0.1", "-.3", "+7.", "1e23", " 1.2345678901234567890123456789012345E-200 ", "-9.87654321e+250"])(
    "%s is read to the last bit",
    (text) => expect(relativeError(fromDecimal(text), text.trim())).toBeLessThan(2 ** -106),
  );

  test("is written to 34 digits, and read back", () => {
    for (let k = 0; k < 300; k++) {
      const a = any(k % 2 ? 280 : 3);
      expect(fully(a).toSignificantDigits(34).eq(toDecimal(a)), toDecimal(a)).toBe(true);
      expect(relativeError(fromDecimal(toDecimal(a)), fully(a))).toBeLessThan(2 ** -105);
    }
  });

  test.each([
    [W.ZERO, "0"],
    [W.of(-1.5), "-1.5"],
    [W.of(1000), "1e3"],
    [W.of(1, -1e-40), "1"],
    [W.of(1, -(2 ** -100)), "9.999999999999999999999999999992111e-1"],
    [W.of(Number.MIN_VALUE), "4.940656458412465441765687928682214e-324"],
    [W.of(-Infinity), "-Infinity"],
  ])("of %j is %s", (value, text) => expect(toDecimal(value)).toBe(text));

  test("takes a double for its shortest decimal", () => {
    for (const value of [0.1, -273.15, 1e-7, 6.02214076e23, 3])
      expect(relativeError(asDecimal(value), String(value))).toBeLessThan(2 ** -106);
    for (const value of [0, 1e-320, Infinity, NaN]) expect(asDecimal(value)).toEqual(W.of(value));
  });
});
