/** The functions of a matrix in every evaluator, against ml-matrix and differences of its values. */
import { determinant, EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { atOnce } from "../../src/common/steps.ts";
import { SimdBulk } from "../../src/evaluate/block/simd.ts";
import { BoxBounder } from "../../src/evaluate/bounds/box-bound.ts";
import { tapeOf } from "../../src/evaluate/point/compiled-tape.ts";
import { Evaluator } from "../../src/evaluate/point/scalar.ts";
import { specialise } from "../../src/evaluate/program.ts";
import { Graph } from "../../src/expression/graph.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { Spectrum } from "../../src/linalg/spectrum.ts";
import { packed, packedLength } from "../../src/linalg/symmetric.ts";

const NONE = new Float64Array(0);
const random = seededRandom(5);
const signed = () => 2 * random() - 1;
const whole = (lower, n) =>
  new Matrix(Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => lower[packed(i, j)])));
const valuesOf = (matrix) => new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues;
const ORACLES = { eigenvalue: (m) => Math.max(...valuesOf(m)), logdet: (m) => Math.log(determinant(m)) };

/** A definite matrix whose entries are waves in d indices. With `twice`, every eigenvalue is double. */
function wavy(name, size, d, twice = false) {
  const graph = new Graph();
  const wave = () => {
    const axes = Array.from({ length: d }, (_, axis) => graph.index(axis));
    return graph.unary("sin", graph.sum([...axes, graph.constant(3 * signed())], [...axes.map(signed), 1]));
  };
  const own = Array.from({ length: packedLength(size) }, wave);
  const n = twice ? 2 * size : size;
  const lower = [];
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = twice && i % 2 !== j % 2 ? graph.constant(0) : own[packed(i >> twice, j >> twice)];
      lower.push(i === j ? graph.add(entry, graph.constant(size + 1)) : entry);
    }
  }
  const entries = new Evaluator(lower);
  const root = graph[name](lower);
  const exact = (t) => ORACLES[name](whole(entries.all(NONE, Float64Array.from(t)), n));
  return { root, exact, program: atOnce(specialise([root], [], d)).program };
}

test.each([1, 2, 3, 7, 24])("the spectrum of a matrix with %i rows", (n) => {
  for (const [scale, density] of [
    [1, 1],
    [1e-200, 1],
    [1e200, 0.3],
    [1, 0.1],
    [0, 1],
  ]) {
    const lower = Array.from({ length: packedLength(n) }, () => (random() < density ? signed() : 0));
    const { values, vectors } = Spectrum.of(n)
      .load(lower.map((entry) => scale * entry))
      .solve(true);
    const matrix = whole(lower, n).mul(Math.sign(scale));
    const own = Array.from(values, (value) => value / (scale || 1));
    const v = Matrix.from1DArray(n, n, vectors);
    expect(v.mmul(v.transpose()).sub(Matrix.eye(n)).norm()).toBeLessThan(1e-13);
    expect(v.transpose().mmul(Matrix.diag(own)).mmul(v).sub(matrix).norm()).toBeLessThan(1e-13);
  }
  expect(
    Spectrum.of(n)
      .load(new Array(packedLength(n)).fill(NaN))
      .solve().highest,
  ).toBeNaN();
});

describe.each([
  ["eigenvalue", 2, 1, false],
  ["eigenvalue", 6, 2, false],
  ["eigenvalue", 3, 1, true],
  ["eigenvalue", 3, 3, true],
  ["logdet", 4, 2, false],
])("%s with %i rows in %i indices (doubled: %s)", (name, size, d, twice) => {
  const { root, exact, program } = wavy(name, size, d, twice);
  const points = Array.from({ length: 40 }, () => Array.from({ length: d }, signed));

  test("has its values at a point and in a kernel", () => {
    const bulk = atOnce(SimdBulk.of(program));
    bulk.load(NONE);
    const [values] = bulk.points(Float64Array.from(points.flat()));
    for (const [k, t] of points.entries()) {
      expect(new Evaluator([root]).value(NONE, Float64Array.from(t))).toBeCloseTo(exact(t), 12);
      expect(values[k]).toBeCloseTo(exact(t), 12);
    }
  });

  test("has its first and second derivatives", () => {
    const tape = tapeOf(root, 0, d);
    const h = 1e-4;
    for (const t of points.slice(0, 5)) {
      const { gradient } = tape.read(NONE, Float64Array.from(t));
      const hessian = new Float64Array(d * d);
      tape.addHessian(hessian);
      const slope = (at, i) => (exact(at.with(i, at[i] + h)) - exact(at.with(i, at[i] - h))) / (2 * h);
      for (let i = 0; i < d; i++) {
        expect(gradient[i]).toBeCloseTo(slope(t, i), 6);
        for (let j = 0; j < d; j++)
          expect(hessian[i * d + j]).toBeCloseTo(
            (slope(t.with(j, t[j] + h), i) - slope(t.with(j, t[j] - h), i)) / (2 * h),
            4,
          );
      }
    }
  });

  test("is below its bound on every box, and close to it on a small one", () => {
    const bounder = new BoxBounder(program);
    for (const [k, centre] of points.entries()) {
      const reach = 2 ** -(k % 16);
      const box = centre.map((middle) => ({ lo: middle - reach, hi: middle + reach }));
      const corners = Array.from({ length: 2 ** d }, (_, c) =>
        box.map(({ lo, hi }, axis) => ((c >> axis) & 1 ? hi : lo)),
      );
      const inside = points.slice(0, 12).map((t) => t.map((share, axis) => centre[axis] + reach * share));
      const highest = Math.max(...[...corners, ...inside].map(exact));
      const { ceiling } = bounder.bound(0, box, highest);
      expect(ceiling).toBeGreaterThanOrEqual(highest - 1e-14);
      if (reach < 1e-3) expect(ceiling - highest).toBeLessThan(10 * reach ** 2);
    }
  });
});

test("a bound is of high order where the eigenvalue is level, and of second order where two cross", () => {
  const graph = new Graph();
  const t = graph.index(0);
  const ceiling = (lower, lo, hi) =>
    new BoxBounder(atOnce(specialise([graph.eigenvalue(lower)], [], 1)).program).bound(0, [{ lo, hi }], 0).ceiling;
  const [c, s] = ["cos", "sin"].map((name) => graph.unary(name, t));
  const projector = [graph.mul(c, c), graph.mul(c, s), graph.mul(s, s)].map((entry) => graph.scale(-1, entry));
  expect(ceiling(projector, 0.3, 0.4)).toBeGreaterThanOrEqual(0);
  expect(ceiling(projector, 0.3, 0.4)).toBeLessThan(1e-13);
  const parting = [graph.scale(-1, s), graph.scale(0.5, s), graph.scale(-2, t)];
  expect(ceiling(parting, 0, 1e-4)).toBeGreaterThanOrEqual(0);
  expect(ceiling(parting, 0, 1e-4)).toBeLessThan(1e-11);
});
