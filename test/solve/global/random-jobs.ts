/** Seeded random jobs that are not convex, each with an evaluator that shares nothing with the solver. */
import { seededRandom } from "../../../src/linalg/sequences.ts";
import { job } from "../../support/solve.ts";

/** A point counts as feasible only with this slack on the samples, which covers the gaps between them. */
const MARGIN = 2e-3;

const steps = (count, at) => Array.from({ length: count + 1 }, (_, k) => at(k / count));
const turn = (radius, share) => [radius * Math.cos(2 * Math.PI * share), radius * Math.sin(2 * Math.PI * share)];

const SETS = [
  { forAll: { t: [0, 1] }, points: steps(400, (u) => [0, u]) },
  { forAll: { t: [-1, 0.5] }, points: steps(600, (u) => [0, 1.5 * u - 1]) },
  {
    forAll: { s: [-0.2, 0.2], t: [-0.2, 0.2] },
    where: "s^2 + t^2 <= 0.04",
    points: steps(24, (r) => steps(8 + 6 * Math.round(24 * r), (u) => turn(0.2 * r, u))).flat(),
  },
];

const compiled = (text) =>
  new Function(
    "x",
    "s",
    "t",
    `const { sin, cos, exp, log, sqrt, abs, min, max, atan, tanh, acos } = Math;
     const ifelse = (test, yes, no) => (test ? yes : no);
     return ${text.replaceAll("^", "**").replace(/x\[(\d)\]/g, (_, j) => `x[${j - 1}]`)};`,
  );

export function randomJob(seed) {
  const random = seededRandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const number = (size) => `(${(size * (2 * random() - 1)).toFixed(2)})`;
  const size = pick([1, 2, 2, 3]);
  const set = pick([SETS[0], SETS[0], SETS[1], SETS[2]]);
  const x = () => `x[${1 + Math.floor(random() * size)}]`;
  // Jumps and edges of domains keep clear of the indices, where samples could step over them.
  const plain = (depth) =>
    pick([
      () => `ifelse(${x()} < ${number(1)}, ${term(depth, [])}, ${term(depth, [])})`,
      () => `sqrt(1.5 + ${x()})`,
      () => `log(1.8 - ${x()}*${x()}/2)`,
      () => `acos(${x()}/1.7)`,
    ])();
  const term = (depth, indices) => {
    if (!depth) return `(${number(1.5)}*${x()} + ${number(1)}${indices.length ? `*${pick(indices)}` : ""})`;
    const [a, b] = [() => term(depth - 1, indices), () => term(Math.floor(random() * depth), indices)];
    return pick([
      () => `sin(${number(3)}*${a()})`,
      () => `cos(${a()} + ${b()})`,
      () => `${a()}*${b()}/2`,
      () => `${a()}*${x()}`,
      () => `((${a()})/2)^${pick([2, 3, 4])}`,
      () => `exp(0 - (${a()})^2)`,
      () => `exp(${a()}/3)`,
      () => `${a()}/(1 + (${b()})^2)`,
      () => `${pick(["atan", "tanh", "abs"])}(${a()})`,
      () => `${pick(["min", "max"])}(${a()}, ${b()})`,
      () => `${pick(["sqrt", "log"])}(0.3 + (${a()})^2)`,
      () => (random() < 0.5 ? plain(0) : a()),
    ])();
  };
  const sum = (indices) => [1, 1, 2].map((depth) => `${number(1)}*(${term(depth, indices)})`).join(" + ");
  const [cost, limit] = [sum([]), `${sum(Object.keys(set.forAll))} + 0.1*t + ${number(0.5)}`];
  const kind = pick(["minimize", "minimize", "maximize", "minimax"]);
  const variables = { x: { size, lower: -2, upper: 2, start: Array.from({ length: size }, () => 2 * random() - 1) } };
  const [f, g] = [compiled(cost), compiled(limit)];
  const worst = (point, most = Infinity) => {
    let top = -Infinity;
    for (let k = 0; k < set.points.length && top <= most; k++) {
      const [s, t] = set.points[k];
      top = Math.max(top, g(point, s, t) + MARGIN);
    }
    return top;
  };
  const sense = kind === "maximize" ? -1 : 1;
  return {
    size,
    sense,
    spec:
      kind === "minimax"
        ? job({ ...variables, err: {} }, "err", [`${limit} <= err`, set.forAll, set.where])
        : job(variables, `${sense < 0 ? "max " : ""}${cost}`, [`${limit} <= 0`, set.forAll, set.where]),
    /** What is minimised at a point, if that is feasible and below `bar`, and otherwise +∞. A minimax job's `err` is this too. */
    valueAt(point, bar = Infinity) {
      const value = kind === "minimax" ? worst(point, bar) : sense * f(point);
      return value < bar && (kind === "minimax" || worst(point, 0) <= 0) ? value : Infinity;
    },
  };
}

/** The least feasible value that random points find, and then ever smaller steps from the best of them. */
export function denseSearch({ size, valueAt }, count) {
  const random = seededRandom(1);
  let [best, at] = [Infinity, new Array(size).fill(0)];
  for (let k = 0; k < 1.25 * count; k++) {
    const reach = 1e-4 ** random();
    const point = at.map((value) =>
      k < count ? 4 * random() - 2 : Math.min(2, Math.max(-2, value + reach * (2 * random() - 1))),
    );
    const value = valueAt(point, best);
    if (value < best) [best, at] = [value, point];
  }
  return best;
}
