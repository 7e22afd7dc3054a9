/**
 * Repeats the experiments of the papers, and prints Markdown tables.
 * Usage: node profiles/papers.mjs [kkt] [refined-exchange] [sisdp]. With no name, it runs all.
 */
import { readFileSync } from "node:fs";
import { solve } from "../dist/index.js";

const published = (name) => JSON.parse(readFileSync(new URL(`../test/problems/${name}.json`, import.meta.url), "utf8"));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const milliseconds = (seconds) => (1000 * seconds).toPrecision(3);

function table(title, head, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`${title}\n`, line(head), line(head.map(() => "---")), ...rows.map(line), ""].join("\n"));
}

/** The first feasible iterate is where the papers' algorithms stop. Ours go on if it is not stationary. */
async function run(job, settings) {
  const result = await solve(job, { workers: 0, certify: false, ...settings });
  if (result.status !== "optimal") throw new Error(`${job.name}, ${JSON.stringify(settings)}: ${result.message}`);
  if (result.own.overruled) throw new Error(`${job.name}: ${settings.method} did not reach the optimum by itself`);
  const own = result.history.filter(({ detail }) => !detail?.helper);
  return {
    ...result,
    own,
    stop: own.find(({ violation, detail }) => violation <= settings.tolerance && !detail?.boxed),
  };
}

async function kktTable() {
  const rows = [];
  for (const problem of [1, 1, 2, 3, 4]) {
    for (const variant of ["5.1", "5.2"]) {
      // The method aims at half the tolerance, so this is the paper's δ of 1e-6.
      const settings = { method: "kkt-newton", variant, initialPoints: 2001, tolerance: 2e-6 };
      const { own, objective, maxViolation, stats } = await run(published(`paper-kkt-6-${problem}`), settings);
      const restarts = own.reduce((sum, { detail }) => sum + detail.restarts, 0);
      rows.push([
        `6.${problem}`,
        variant,
        own.length,
        own.at(-1).indices,
        restarts,
        stats.seconds.toFixed(2),
        objective.toPrecision(7),
        maxViolation.toExponential(1),
      ]);
    }
  }
  // The first two runs only warm the process up.
  table(
    "KKT paper, Table 1",
    ["Problem", "Algorithm", "KKT systems", "Indices", "Restarts", "s", "f", "Violation"],
    rows.slice(2),
  );
}

/** Numbers that are uniform on [−1, 1], by the generator of Park and Miller. */
function uniform(seed) {
  let state = 1 + 40_000_000 * seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return (2 * state) / 2147483647 - 1;
  };
}

/** Problem (5.1) of the refined-exchange paper. */
function randomProgram(seed) {
  const draw = uniform(seed);
  const list = (length, entry = draw) => Array.from({ length }, entry);
  const parameters = { N: list(20, () => list(20)), c: list(20), alpha: list(6, () => list(20)), beta: list(5) };
  return { ...published("paper-random-qp-1"), name: `seed ${seed}`, parameters };
}

const PAPER = { initialPoints: 21, newPoints: 1, tolerance: 2e-5 };
const refined = (lipschitz) => [`Algorithm 1, L = ${lipschitz}`, { ...PAPER, method: "refined-exchange", lipschitz }];
const ONE_POINT = ["Exchange 2", { ...PAPER, method: "exchange" }];

async function randomTable() {
  const jobs = Array.from({ length: 50 }, (_, seed) => randomProgram(seed + 1));
  const rows = [];
  for (const [name, settings] of [refined(30), refined(40), refined(100), ONE_POINT]) {
    const runs = [];
    for (const job of jobs) runs.push(await run(job, settings));
    const cutOff = runs.filter(({ stop, objective }) => stop.objective > objective + 1e-4 * Math.abs(objective)).length;
    const average = (figure) => mean(runs.map(figure));
    rows.push([
      name,
      average(({ stop }) => stop.iteration).toFixed(2),
      average(({ stop }) => stop.objective).toFixed(4),
      cutOff,
      average(({ own }) => own.length).toFixed(2),
      average(({ objective }) => objective).toFixed(4),
      milliseconds(average(({ stats }) => stats.seconds)),
    ]);
  }
  table(
    "Refined-exchange paper, Table 1: means of 50 instances",
    ["Method", "Iterations to feasible", "f there", "Cut off", "Iterations to optimal", "f", "ms"],
    rows,
  );
}

async function chebyshevTables() {
  const [values, points] = [[], []];
  for (const [name, settings] of [ONE_POINT, refined(30), refined(10)]) {
    const { stop, own, objective, maxViolation, stats, active } = await run(published("paper-chebyshev"), settings);
    values.push([
      name,
      stop.iteration,
      stop.objective.toFixed(4),
      own.length,
      objective.toFixed(4),
      maxViolation.toExponential(1),
      milliseconds(stats.seconds),
    ]);
    points.push([name, active.map(({ at }) => at.t.toFixed(2)).join(", ")]);
  }
  table(
    "Refined-exchange paper, Table 2",
    ["Method", "Iterations to feasible", "f there", "Iterations to optimal", "f", "Violation", "ms"],
    values,
  );
  table("Refined-exchange paper, Table 3", ["Method", "Active indices, on the two sides by turns"], points);
}

/** Section 4 of the SISDP paper: a cost, and a matrix polynomial of degree 6, with entries uniform on [−3, 3]. */
function randomMatrices(n, seed) {
  const draw = uniform(seed);
  const symmetric = () => {
    const lower = Array.from({ length: n }, (_, i) => Array.from({ length: i + 1 }, () => 3 * draw()));
    return lower.map((_, i) => lower.map((_, j) => lower[Math.max(i, j)][Math.min(i, j)]));
  };
  return { C: symmetric(), P: Array.from({ length: 7 }, symmetric) };
}

const PATH = "sum(t^(k-1) * dot(P[k], X) for k in 1:7)";
const along = (require) => ({ require, forAll: { t: [1, 3] } });
/** The paper gives no b(t). With b = 1 its relaxations are unbounded, so ours also bound the trace. */
const relaxations = (n) => [{ require: "X[1,1] == 1" }, along(`${PATH} <= 1`), { require: `trace(X) <= ${n}` }];
const eigenvalues = () => [{ require: "trace(X) == 1" }, along(`${PATH} >= 0`)];

/** The paper's seconds, SDPs and steps for each SDP, by the side of the matrix: each the mean, with the largest. */
const SISDP_TABLES = [
  {
    title: "Table 1: relaxations of quadratic programs",
    constraints: relaxations,
    paper: {
      10: ["39.3 (40.2)", "9.8 (14)", "8.4 (11.3)"],
      20: ["154.5 (156.8)", "10.6 (15)", "9.7 (13.2)"],
      40: ["618.6 (635.4)", "11.7 (15)", "11.8 (20.3)"],
      60: ["1419.5 (1441.4)", "11.8 (15)", "13.0 (15.9)"],
      80: ["2544.9 (2720.1)", "9.6 (15)", "13.2 (28.8)"],
      100: ["3975.2 (4016.0)", "10.5 (12)", "15.4 (18.2)"],
    },
  },
  {
    title: "Table 2: eigenvalue problems",
    constraints: eigenvalues,
    paper: {
      10: ["38.5 (38.9)", "4.4 (5)", "8.0 (14.8)"],
      20: ["152.3 (153.9)", "4.4 (6)", "8.3 (23.2)"],
      40: ["606.7 (611.7)", "4.2 (5)", "11.4 (19.0)"],
      60: ["1402.3 (1483.5)", "4.1 (5)", "10.5 (18.6)"],
      80: ["2474.1 (2482.6)", "4.2 (5)", "7.9 (12.0)"],
      100: ["3886.5 (3894.2)", "4.1 (5)", "7.8 (10.0)"],
    },
  },
];

async function sisdpTable({ title, constraints, paper }) {
  const instance = (n, seed) => ({
    name: `${title}, n = ${n}, seed ${seed}`,
    parameters: randomMatrices(n, seed),
    variables: { X: { psd: n } },
    maximize: "dot(C, X)",
    constraints: constraints(n),
  });
  const settings = { method: "sisdp", tolerance: 1e-6 };
  // This only warms the process up.
  await run(instance(10, 1), settings);
  const rows = [];
  for (const [n, [seconds, programs, steps]] of Object.entries(paper)) {
    const runs = [];
    for (let seed = 1; seed <= 10; seed++) runs.push(await run(instance(Number(n), seed), settings));
    const spread = (figure, digits, digitsOfLargest = digits) =>
      `${mean(runs.map(figure)).toFixed(digits)} (${Math.max(...runs.map(figure)).toFixed(digitsOfLargest)})`;
    rows.push([
      n,
      spread(({ own }) => own.length, 1, 0),
      programs,
      spread(({ own }) => mean(own.map(({ detail }) => detail.steps)), 1),
      steps,
      spread(({ stats }) => stats.seconds, 2),
      seconds,
    ]);
  }
  table(`SISDP paper, ${title}`, ["n", "SDPs", "Paper", "Steps an SDP", "Paper", "Seconds", "Paper"], rows);
}

const EXPERIMENTS = {
  kkt: [kktTable],
  "refined-exchange": [randomTable, chebyshevTables],
  sisdp: SISDP_TABLES.map((one) => () => sisdpTable(one)),
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(EXPERIMENTS);
const unknown = names.find((name) => !Object.hasOwn(EXPERIMENTS, name));
if (unknown) {
  console.error(`there is no experiment "${unknown}"; choose from ${Object.keys(EXPERIMENTS).join(", ")}`);
  process.exit(2);
}
for (const name of names) for (const experiment of EXPERIMENTS[name]) await experiment();
