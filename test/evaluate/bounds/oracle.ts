/** Random expressions, and their values in 50-digit decimal arithmetic. */
import Base from "decimal.js";
import { UNARY } from "../../../src/expression/functions/catalogue.ts";
import { Graph } from "../../../src/expression/graph.ts";
import { fold } from "../../../src/expression/node.ts";

export const Decimal = Base.clone({ precision: 50 });
const Wide = Base.clone({ precision: 1100 });

/** The double's exact value. */
export function exact(value) {
  if (!Number.isFinite(value) || value === 0) return new Decimal(value || (value === 0 ? 0 : NaN));
  const [bits] = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer);
  const exponent = Number(bits >> 52n);
  const mantissa = (bits & (2n ** 52n - 1n)) | (exponent ? 2n ** 52n : 0n);
  const twos = Math.max(exponent, 1) - 1075;
  const digits = twos >= 0 ? `${mantissa << BigInt(twos)}` : `${mantissa * 5n ** BigInt(-twos)}e${twos}`;
  return new Decimal(`${value < 0 ? "-" : ""}${digits}`);
}

/** The same, for arithmetic that must itself be exact. */
export const wide = (value) => new Wide(exact(value));

function erf(x) {
  if (x.abs().gt(11)) return new Decimal(x.s);
  let [term, sum] = [x, x];
  for (let k = 1; term.abs().gt(sum.abs().times("1e-52")); k++) {
    term = term.times(x.pow(2).times(2)).div(2 * k + 1);
    sum = sum.plus(term);
  }
  return sum.times(2).div(Decimal.acos(-1).sqrt()).times(x.pow(2).neg().exp());
}

/** Laplace's continued fraction, where 1 − erf would cancel. */
function erfc(x) {
  if (x.lt(3)) return erf(x).neg().plus(1);
  let below = x;
  for (let k = 300; k > 0; k--) below = x.plus(new Decimal(k / 2).div(below));
  return x.pow(2).neg().exp().div(below).div(Decimal.acos(-1).sqrt());
}

/** Euler's integral up to a point c beyond which it is negligible: Γ(x) = c^x e^−c Σ c^k / (x (x + 1) … (x + k)). */
function gamma(x) {
  if (x.isZero()) return new Decimal(Infinity);
  if (x.isNeg() && (x.isInteger() || !x.isFinite())) return new Decimal(NaN);
  if (x.abs().gt(1000)) return x.isNeg() ? new Decimal("1e-2000").times(x.floor().mod(2).isZero() ? 1 : -1) : x.exp();
  const c = new Decimal(130 + 3 * Math.max(0, Math.ceil(x.toNumber())));
  let [term, sum] = [x.pow(-1), x.pow(-1)];
  for (let k = 1; x.plus(k).lt(c) || term.abs().gt(sum.abs().times("1e-52")); k++) {
    term = term.times(c).div(x.plus(k));
    sum = sum.plus(term);
  }
  return sum.times(c.pow(x)).times(c.neg().exp());
}

/** Near zero, 1 + x would lose the digits of x, so three terms of Taylor's series serve. */
const nearZero = (second, third, elsewhere) => (x) =>
  x.abs().lt("1e-12") ? x.plus(x.pow(2).div(second)).plus(x.pow(3).div(third)) : elsewhere(x);

const OWN = {
  erf,
  erfc,
  gamma,
  // The library's tangent loses digits near a pole.
  tan: (x) => x.sin().div(x.cos()),
  log: (x) => x.ln(),
  log2: (x) => x.ln().div(Decimal.ln(2)),
  log10: (x) => x.ln().div(Decimal.ln(10)),
  log1p: nearZero(-2, 3, (x) => x.plus(1).ln()),
  expm1: nearZero(2, 6, (x) => x.exp().minus(1)),
  asinh: nearZero(Infinity, -6, (x) => x.abs().plus(x.pow(2).plus(1).sqrt()).ln().times(x.s)),
  acosh: (x) => x.plus(x.minus(1).sqrt().times(x.plus(1).sqrt())).ln(),
  atanh: nearZero(Infinity, 3, (x) => x.plus(1).ln().minus(x.neg().plus(1).ln()).div(2)),
};

/** decimal.js is very slow on hyperbolic functions of large arguments, so those are built from exp. */
const twice = (x, sign) => x.exp().plus(x.neg().exp().times(sign));
export function unary(name, x) {
  if (x.isNaN()) return x;
  if (name in OWN) return OWN[name](x);
  if (x.abs().gt(1) && name === "tanh") return x.abs().gt(200) ? new Decimal(x.s) : twice(x, -1).div(twice(x, 1));
  if (x.abs().gt(1) && (name === "sinh" || name === "cosh")) return twice(x, name === "sinh" ? -1 : 1).div(2);
  return x[name]();
}

function operate({ op, value, weights, name }, args, x, t) {
  const [a, b] = args;
  if (op === "select") {
    if (a.isNaN() || b.isNaN()) return new Decimal(NaN);
    return args[(name === "<" ? a.lt(b) : name === "<=" ? a.lte(b) : a.eq(b)) ? 2 : 3];
  }
  if (args.some((arg) => arg.isNaN())) return new Decimal(NaN);
  if (op === "constant") return exact(value);
  if (op === "variable") return exact(x[value]);
  if (op === "index") return exact(t[value]);
  if (op === "sum") return args.reduce((sum, arg, k) => sum.plus(arg.times(exact(weights[k]))), new Decimal(0));
  if (op === "mul" || op === "div" || op === "pow") return a[op](b);
  if (op === "power") return a.pow(exact(value));
  if (op === "atan2") return Decimal.atan2(a.isZero() ? 0 : a, b.isZero() ? 0 : b);
  if (op === "min" || op === "max") return Decimal[op](...args);
  return op === "chebyshev" ? a : unary(op, a);
}

export const exactValue = (root, x, t) => fold([root], (node, args) => operate(node, args, x, t))[0];

/** Whether the interval holds the value, to within the oracle's own rounding. */
export function encloses({ lo, hi }, value) {
  const slack = value.isFinite() ? value.abs().times("1e-40") : 0;
  return exact(lo).lte(value.plus(slack)) && exact(hi).gte(value.minus(slack));
}

/** Numbers in [0, 1) from a seed. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Uses every operation, two variables and the given number of indices. */
export function randomExpression(random, dimensions, depth, graph = new Graph()) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const number = () => pick([1, -1, 2, 0.5, 0.1, 4 * random() - 2, 4 * random() - 2]);
  const leaf = () => {
    if (random() < 0.8) return graph.index(Math.floor(random() * dimensions));
    return random() < 0.5 ? graph.variable(pick([0, 1])) : graph.constant(number());
  };
  const grow = (levels) => {
    if (levels === 0) return leaf();
    const below = () => grow(random() < 0.3 ? 0 : levels - 1);
    const sum = () => graph.sum([below(), below(), graph.constant(1)], [number(), number(), number()]);
    const call = () => graph.unary(pick(Object.keys(UNARY)), below());
    const times = () => graph.mul(below(), below());
    const rare = [
      () => graph.div(below(), below()),
      () => graph.pow(below(), below()),
      () => graph.binary("atan2", below(), below()),
      () => graph.extreme(pick(["min", "max"]), [below(), below(), below()]),
      () => graph.select(below(), pick(["<", "<=", "=="]), below(), below(), below()),
      () => graph.chebyshev(pick([2, 3, 7]), below()),
    ];
    const power = () => graph.power(below(), pick([2, 2, 3, 4, 15, -1, -2, 1.5, 0.3, -0.7]));
    return pick([sum, sum, call, call, call, times, power, pick(rare), pick(rare)])();
  };
  return grow(depth);
}

/** Some axes have no width, and some end at a round number. */
export function randomBox(random, dimensions) {
  const width = 2 * 10 ** (-3 * random() ** 2);
  return Array.from({ length: dimensions }, () => {
    const lo = random() < 0.2 ? Math.round(2 * random() - 1) : 3 * random() - 1.5;
    return { lo, hi: random() < 0.05 ? lo : lo + width * random() };
  });
}

/** Often on a face. */
export function randomPoint(random, box) {
  const t = new Float64Array(box.length);
  for (let axis = 0; axis < t.length; axis++) {
    const { lo, hi } = box[axis];
    t[axis] = Math.min(hi, Math.max(lo, lo + (hi - lo) * (1.4 * random() - 0.2)));
  }
  return t;
}

/** The expression as text, for a failure's message. */
export const spelt = (root) =>
  fold([root], ({ op, value, weights, name }, args) =>
    op === "sum"
      ? `(${args.map((arg, k) => `${weights[k]}*${arg}`).join(" + ")})`
      : `${op}${name}(${[...args, ...(args.length && !value ? [] : [value])].join(", ")})`,
  )[0];
