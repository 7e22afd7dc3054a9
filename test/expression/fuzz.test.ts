/** Any text gives a problem or a tidy refusal. Set FUZZ_RUNS for a longer search, and FUZZ_SEED for another. */
import { expect, test } from "vitest";
import { JobError } from "../../src/job/error.ts";
import { readJob } from "../../src/job/load.ts";
import { seededRandom } from "../../src/linalg/sequences.ts";
import { full, values } from "../job/helpers.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 1200);
const random = seededRandom(Number(process.env.FUZZ_SEED ?? 14));
const pick = (options) => options[Math.floor(random() * options.length)];
const words = (text) => text.trim().split(/\s*;\s*/);

/**
 * Forms by the kind of their value: a real Number, a Complex one, a Vector of 2, a 2×2 Matrix, or a Whole number.
 * `#N` stands for a part of that kind. The first list of each kind has no parts.
 */
const FORMS = {
  N: [
    "y; t; 0; 1; 2.5; -1; x[1]; p; pi; 1e308; 1e-320",
    `#N + #N; #N - #N*#N; #N/#N; #N^#W; -#N; sin(#N); sqrt(#N); abs(#C); abs2(#C); angle(#C); real(#C); imag(#C); #V'*#V;
     #V[#W]; #M[#W, #W]; sum(#V); prod(#V); max(#V); min(#N, #N); norm(#V); norm(#V, 1); norm(#M); norm(#M, inf);
     frobenius(#M); trace(#M*#M); dot(#V, #V); quad(#M, #V); logdet(#M + #M'); logdet(X); ifelse(#N < #N, #N, #N); f(#N);
     slope(#N); diff(#N, t); diff(#N, t, #W); integral(#N for t in [0, #W]); sum(#N for y in #W:#W); sinc(#N);
     legendre(#W, #N); besselj(#W, #N); binomial(#W, #W); factorial(#W); interp(v, #V, #N); bspline([#V, #V], #N, 0, 1, #W)`,
  ],
  C: [
    "1j; s; z[1]; 0j",
    "#C*#C; #C/#C; #N + #C; #C^#W; #C^#C; exp(#C); sqrt(#C); log(#C); tanh(#C); #C'; z'*#V; f(#C); #N*1j",
  ],
  V: [
    "x; v; z; zeros(2)",
    `[#N, #N]; [#C, #N]; [#N for t in 1:2]; #M*#V; #V + #N; #V - #V; #N*#V; #V .* #V; #V ./ #V; #V .^ #W; exp(#V); abs(#V);
     #M[#W]; #M[:, #W]; [#V, #V][#W:#W]; diag(#M); max(#V, #N); f(#V); slope(#V); (#V'*#M)'; diff(#V, t); #V[[#W, #W]]`,
  ],
  M: [
    "A; K; P; X; eye(2); B[1]",
    `#M*#M; #M + #M; #N*#M; #C*#M; #M'; #M^#W; #V*#V'; diag(#V); [[#N, #N], [#N, #C]]; [[#V, #V]]; [#V for y in 1:2];
     [[#M, 0], [#V', #N]][#W:#W, 1:2]; sum(#M for t in 1:#W); ifelse(#N < #N, #M, #M); zeros(#W, #W); transpose(#M)`,
  ],
  W: ["1; 2; 1; 2; 0; 3; -1; []; B", "length(#V); #W + #W"],
};
const KINDS = Object.keys(FORMS);
const [LEAVES, BRANCHES] = [0, 1].map((k) => Object.fromEntries(KINDS.map((kind) => [kind, words(FORMS[kind][k])])));
const RELATIONS = words(
  `#N <= #N; #N <= #N <= #N; #V >= #V; #M <= #N; #M + #M' >> 0; P << #M*P*#M'; #M >> #M; #C == #C; #M == #M`,
);
const NOISE = [..."()[]',:;.*/^@=<> j0", ".*", "<<", " for ", " in ", "1e9", "np.", "inf", "\\", "\ud83d"];

/** One part in twenty is of the wrong kind. */
function filled(form, depth) {
  return form.replace(/#(.)/g, (_, wanted) => {
    const kind = random() < 0.05 ? pick(KINDS) : wanted;
    if (!depth || random() < (kind === "W" ? 0.9 : 0.3)) return pick(LEAVES[kind]);
    return `(${filled(pick(BRANCHES[kind]), depth - 1)})`;
  });
}

/** One text in five is damaged. */
function written(form) {
  const text = filled(form, pick([1, 2, 2, 3]));
  const at = Math.floor(random() * text.length);
  return random() < 0.2 ? text.slice(0, at) + pick(NOISE) + text.slice(at + pick([0, 1, 2])) : text;
}

// biome-ignore format: a job
const BASE = {
  parameters: { v: [1, 2], A: [[1, 2], [0, -1]], B: [[[1, 0], [0, 1]], [[0, 1], [1, 0]]] },
  variables: { x: { size: 2 }, y: {}, s: { complex: true }, z: { size: 2, complex: true }, K: { size: [2, 2] }, P: { symmetric: 2 }, X: { psd: 2 } },
  define: { p: "y*t", "f(u)": "u .* u + p", "slope(u)": "diff(f(u), u)" },
  minimize: "y",
};

const over = (require, more = {}) => ({
  constraints: [{ require, forAll: { t: require.includes("==") ? "1:2" : [0, 1] }, ...more }],
});
const any = () => written(`#${pick(KINDS)}`);
const USES = [
  ...Array(6).fill(() => over(written(pick(RELATIONS)))),
  () => ({ minimize: written("#N").replace(/\b[tp]\b/g, "y") }),
  () => ({ ...over("y >= t"), outputs: { value: any() } }),
  () => over("y >= t", { where: written(pick(RELATIONS)).replace(/\b[xyzsKPXp]\b/g, "t") }),
  () => ({
    parameters: {
      ...BASE.parameters,
      c: any()
        .replace(/\b[xz]\b/g, "v")
        .replace(/\b[ytsp]\b/g, "2")
        .replace(/\b[KPX]\b/g, "A"),
    },
  }),
  () => ({
    variables: { ...BASE.variables, c: { size: 2, complex: random() < 0.5, [pick(["lower", "start"])]: any() } },
  }),
];

test("any formula gives a problem that can be evaluated, or a tidy refusal", { timeout: 60_000 + 100 * RUNS }, () => {
  let accepted = 0;
  for (let run = 0; run < RUNS; run++) {
    const use = pick(USES)();
    try {
      const text = JSON.stringify({ ...BASE, ...use });
      const { problem } = readJob({ text, file: "job.json", folder: "." }, run % 8 === 0);
      const roots = [problem.objective, ...problem.constraints.flatMap(({ pieces }) => pieces)];
      // No placeholder of a derivative or of an integral is left behind.
      expect(roots.every(({ indices }) => indices <= 1)).toBe(true);
      expect(
        values(
          roots,
          full(
            problem,
            problem.start.map(() => 0.5),
          ),
          [0.3],
        ),
      ).toHaveLength(roots.length);
      accepted++;
    } catch (error) {
      if (!(error instanceof JobError)) throw new Error(`${JSON.stringify(use)}: ${error.stack}`);
      expect(error.message, JSON.stringify(use)).toMatch(/^\P{Cc}{10,2500}(\n\P{Cc}{1,500}){0,3}$/u);
      expect(`${error.reason} ${error.suggestion ?? ""}`, JSON.stringify(use)).not.toMatch(
        /\[object|(?<!is |be |are )undefined/,
      );
    }
  }
  expect(accepted / RUNS).toBeGreaterThan(0.25);
  expect(accepted / RUNS).toBeLessThan(0.75);
});
