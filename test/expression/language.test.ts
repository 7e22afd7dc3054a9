import fc from "fast-check";
import { expect, test } from "vitest";
import { UNARY } from "../../src/expression/functions/catalogue.ts";
import { erf } from "../../src/expression/functions/erf.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { read, requiring, values } from "../job/helpers.ts";
import { expressions } from "./generate.ts";

const parameters = {
  n: 3,
  v: [1, 2, 3],
  M: [
    [1, 2, 0],
    [4, 5, 0],
    [0, 1, 1],
  ],
  P: [
    [
      [1, 2],
      [3, 4],
    ],
    [
      [5, 6],
      [7, 8],
    ],
  ],
  u: [2, -1],
};
const nodeOf = (minimize, variables = { x: { size: 3 }, y: {} }) =>
  read({ parameters, variables, minimize }).problem.writtenObjective;

// At x = (2, 3, −1) and y = 0.
test.each(
  Object.entries({
    "1 + 2*3 - 8/4/2": 6,
    "10 - 4 - 3": 3,
    "-x[1]^2": -4,
    "2^-1": 0.5,
    "2^3^2": 512,
    "x[1]**x[2]": 8,
    "-2^-x[1]": -0.25,
    "2*-x[2]": -6,
    "y^0": 1,
    "sign(x[1]) + 10*sign(x[3]) + 100*sign(y) + 1000*sign(-2)": -1009,
    "floor(x[2]/2) + 10*floor(x[3]/2) + 100*floor(x[1]) + floor(-0.5)": 190,
    "hypot(x[1], hypot(x[3], 2)) + hypot(3, 4)": 8,
    "gamma(x[2] + 2) + log10(1000) + log2(x[1]) + cbrt(8*x[3])": 26,
    "x[3]^3": -1,
    ".5e1 + 2. + 1E-1": 7.1,
    "x[1]² − x[1]⁻¹ × 4 ÷ 2": 3,
    "cos(π)": -1,
    "M[2,1] + M[1][2] + P[2,1,2] + P[2][2,1]": 19,
    "x[n - 1]": 3,
    "sum(x[i]*v[i] for i in 1:n)": 5,
    "sum(1 for i in 0:n for j in 0:n-i)": 10,
    "sum(sum(i for i in 1:i) + i for i in 1:2)": 7,
    "sum(n for n ∈ -1:n) + n": 8,
    "sum(x[9] for i in 1:0) + prod(x[9] for i in 1:0)": 1,
    "prod(x[i] for i in 1:3)": -6,
    "max(x[1], x[2], 1) + min(x[i] for i in 1:3)": 2,
    "atan2(x[1], y)": Math.PI / 2,
    "ifelse(y > 0, log(y), 7) + ifelse(y >= 0, 1, 0) + ifelse(y == 0, 10, 0) + ifelse(y < 0, 100, 0)": 18,
    "ifelse(n <= 3, 1, x[n + 1])": 1,
    "dot(v, x) + dot(x, x) + dot(v, v)": 33,
    "dot(P[1], P[2]) + dot(M[2], x) + dot(M[3], x)": 95,
    "quad(M, x) + quad(P[1], u)": 81,
    "trace(M) + trace(P[2]) + trace(P[1])": 25,
    "chebyshev(0, y) + chebyshev(1, x[1]) + chebyshev(3, x[1])": 29,
  }),
)("%s is %d", (text, expected) => {
  expect(values([nodeOf(text)], [2, 3, -1, 0])[0]).toBeCloseTo(expected, 14);
});

// At X = [[1, 2], [2, 5]].
test.each(
  Object.entries({ "dot(P[1], X)": 31, "dot(X, P[2])": 71, "trace(X)": 6, "quad(X, u)": 1, "X[1,2] + X[2,1]": 4 }),
)("%s is linear in the matrix", (text, expected) => {
  const node = nodeOf(text, { y: {}, X: { psd: 2 } });
  expect([node.degree, ...values([node], [9, 1, 2, 5])]).toEqual([1, expected]);
});

test("a product with a matrix variable stays one node", () => {
  expect(nodeOf("dot(P[1], X)", { X: { psd: 2 } })).toMatchObject({ op: "form", args: [] });
});

test.each(
  Object.entries({
    "sin(t)*x[1]/(1 + t) - y": 1,
    "ifelse(t < 0.5, x[1], y)": 1,
    "dot(x, x)*t + y": 2,
    "(x[1] + t)^2*y": 3,
    "ifelse(y < 0.5, x[1], y)": Infinity,
    "1/y": Infinity,
    "y^t": Infinity,
    "0*y^2 + t": 0,
  }),
)("%s has degree %d in x", (text, degree) => {
  expect(read(requiring(`${text} <= 0`)).problem.constraints[0].pieces[0].degree).toBe(degree);
});

test("an undefined term is not lost to a zero factor", () => {
  expect(values([nodeOf("0*log(y)")], [0, 0, 0, -1])).toEqual([Number.NaN]);
});

test("chebyshev(k, cos θ) is cos kθ", () => {
  for (const k of [2, 5, 6, 7, 16, 33, 100, 1023]) {
    expect(values([nodeOf(`chebyshev(${k}, y)`)], [0, 0, 0, Math.cos(0.7)])[0]).toBeCloseTo(Math.cos(0.7 * k), 11);
  }
});

test("erf has its values at 30 digits, rounded", () => {
  const table = [
    [1e-10, 1.1283791670955126e-10],
    [0.3, 0.3286267594591274],
    [1, 0.8427007929497149],
    [1.0001, 0.8427422995485203],
    [1.7, 0.9837904585907745],
    [3, 0.9999779095030014],
    [5.5, 0.9999999999999927],
  ];
  for (const [x, expected] of table) expect(Math.abs(erf.value(-x) / -expected - 1)).toBeLessThan(2 * Number.EPSILON);
  expect([erf.value(Infinity), erf.value(Number.NaN)]).toEqual([1, Number.NaN]);
});

test.each(Object.entries(UNARY))("the derivatives of %s match differences", (name, { value, slope, bend }) => {
  const [u, h] = [{ acosh: 1.4, gamma: 1.4 }[name] ?? 0.4, 1e-4];
  expect(slope(u, value(u))).toBeCloseTo((value(u + h) - value(u - h)) / (2 * h), 6);
  expect(bend(u, value(u))).toBeCloseTo((value(u + h) - 2 * value(u) + value(u - h)) / h ** 2, 5);
});

test("simplified and split, a random constraint keeps its violation", () => {
  const random = seededRandom(1);
  const property = fc.property(expressions(5, /^\(A [+-]|\*|\(-|\^2|abs|max|min|ifelse/), ({ text, at }) => {
    const { problem } = read(requiring(`${text} <= 0`, {}, { forAll: { t: [-1, 1] } }));
    for (let k = 0; k < 8; k++) {
      const [t, ...x] = Array.from({ length: 5 }, () => 2 * random() - 1);
      const lifted = [
        ...x,
        ...values(
          problem.lifts.map(({ original }) => original),
          x,
        ),
      ];
      const found = Math.max(...values(problem.constraints[0].pieces, lifted, [t]));
      expect(Math.abs(found - at(x, t)), text).toBeLessThan(1e-12 * (1 + Math.abs(found)));
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

test.each(["k*x[k+1]*y^(k-1)", "x[k+1]*y^(k-1)*k", "k*y^(k-1)*x[k+1]"])(
  "a polynomial's derivative, as a sum of %s from 0, is defined at zero",
  (term) => {
    const derivative = nodeOf(`sum(${term} for k in 0:2)`);
    expect(values([derivative], [5, 7, 11, 0])).toEqual([7]);
    expect(values([derivative], [5, 7, 11, 2])).toEqual([51]);
  },
);
