/** Values and derivatives in extended precision, against differences in arithmetic of 90 digits. */
import Decimal from "decimal.js";
import { expect, test } from "vitest";
import { tapeOf } from "../../src/evaluate/point/compiled-tape.ts";
import { readJob } from "../../src/job/load.ts";

const D = Decimal.clone({ precision: 90 });
const H = new D("1e-25");
const sum = (count, term) => D.sum(...Array.from({ length: count }, (_, k) => term(k + 1)));

const FORMULAS = [
  ["exp(x*t)/(1.1 + t^3) + tanh(x - t)", (x, t) => x.times(t).exp().div(t.pow(3).plus("1.1")).plus(x.minus(t).tanh())],
  [
    "t^x*log(1 + x^2) - sqrt(t)*atan(x)",
    (x, t) => t.pow(x).times(x.pow(2).plus(1).ln()).minus(t.sqrt().times(x.atan())),
  ],
  [
    "x^2*sum(cos(k*t)/k + t^k for k in 1:40)",
    (x, t) => x.pow(2).times(sum(40, (k) => t.times(k).cos().div(k).plus(t.pow(k)))),
  ],
  [
    "sum(sin(0.3*(k - 0.5)*t*x) for k in 1:20)",
    (x, t) =>
      sum(20, (k) =>
        t
          .times(x)
          .times("0.3")
          .times(k - 0.5)
          .sin(),
      ),
  ],
  [
    "x*sum(sin(0.3*(k - 0.5)*t) for k in 1:20)",
    (x, t) =>
      x.times(
        sum(20, (k) =>
          t
            .times("0.3")
            .times(k - 0.5)
            .sin(),
        ),
      ),
  ],
];

test.each(FORMULAS)("%s keeps its digits when all but the last of them cancel", (text, exact) => {
  const [x, t] = [0.75, 0.625];
  const f = (dx, dt) => exact(H.times(dx).plus(x), H.times(dt).plus(t));
  const slopes = [f(1, 0).minus(f(-1, 0)), f(0, 1).minus(f(0, -1))].map((rise) => rise.div(H).div(2));
  const bends = [
    f(2, 0).plus(f(-2, 0)).minus(f(0, 0).times(2)),
    f(1, 1).plus(f(-1, -1)).minus(f(1, -1)).minus(f(-1, 1)),
    f(0, 2).plus(f(0, -2)).minus(f(0, 0).times(2)),
  ].map((rise) => rise.div(H.pow(2)).div(4));
  // The formula less its own quadratic, cut to 18 digits, leaves only what doubles cannot see.
  const all = [f(0, 0), ...slopes, ...bends];
  const cut = all.map((one) => one.toSignificantDigits(18));
  const [u, v] = [`(x - ${x})`, `(t - ${t})`];
  const quadratic = ["1", u, v, `${u}^2/2`, `${u}*${v}`, `${v}^2/2`]
    .map((term, k) => `(${cut[k]})*${term}`)
    .join(" + ");
  const spec = {
    variables: { x: {} },
    minimize: "x",
    constraints: [{ require: `${text} <= ${quadratic}`, forAll: { t: [0.1, 1] } }],
  };
  const { problem } = readJob({ text: JSON.stringify(spec), file: "job.json", folder: "." }, true);
  const tape = tapeOf(problem.constraints[0].pieces[0], 1, 1);
  const { value, gradient } = tape.read(Float64Array.of(x), Float64Array.of(t));
  const hessian = new Float64Array(4);
  tape.addHessian(hessian);
  for (const [k, found] of [value, ...gradient, hessian[0], hessian[1], hessian[3]].entries())
    expect(Math.abs(found - all[k].minus(cut[k]).toNumber())).toBeLessThan(
      1e-27 * Math.max(1, all[k].abs().toNumber()),
    );
});
