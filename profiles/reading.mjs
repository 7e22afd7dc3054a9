/**
 * What it costs to read a job: at a usual size and at ten times that, and past each limit. Each job is read in a
 * fresh process, and the best of three counts. Run `npm run build`, then `node profiles/reading.mjs`.
 */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const list = (count, item) => Array.from({ length: count }, (_, k) => item(k));
const job = (minimize, more) => JSON.stringify({ variables: { x: { size: 50 }, y: {} }, minimize, ...more });
const requiring = (require, forAll, where) => ({ constraints: [{ require, forAll, where }] });
const parameter = (text) => `{"name": "≤", "variables": {"y": {}}, "minimize": "y", "parameters": {"a": ${text}}}`;
const T = { t: [0, 1] };

const GROWING = {
  "300×300 matrices": [
    3,
    (count) =>
      job("trace(X)", {
        variables: { X: { psd: 300 } },
        parameters: { P: list(count, (k) => list(300, (i) => list(300, (j) => Math.sin(i * j + k)))) },
        ...requiring(`sum(t^k*dot(P[k], X) for k in 1:${count}) >= 1`, T),
      }),
  ],
  "rows of A*x, with 200 columns": [
    500,
    (count) =>
      job("norm(A*x - 1)", {
        variables: { x: { size: 200 } },
        parameters: { A: list(count, (i) => list(200, (j) => Math.round(1e4 * Math.sin(i * j + 1)) / 1e4)) },
      }),
  ],
  "terms of a sum": [3000, (count) => job("y", requiring(`sum(x[1]*cos(k*t) for k in 1:${count}) <= y`, T))],
  "members of a family": [
    1000,
    (count) => job("y", requiring("sum(sin(i*j)*x[i] for i in 1:50) <= y", { j: `1:${count}` })),
  ],
  "written constraints": [
    1000,
    (count) => job("y", { constraints: list(count, (k) => ({ require: `abs(x[1]*t - ${k}) <= y`, forAll: T })) }),
  ],
  definitions: [
    1000,
    (count) =>
      job(`d${count - 1}`, {
        define: Object.fromEntries(list(count, (k) => [`d${k}`, k ? `sin(d${k - 1}) + y` : "y"])),
      }),
  ],
};

const REFUSED = {
  "file size": () => " ".repeat(2 ** 26 + 1),
  numbers: () => parameter(`[${"0.1234567,".repeat(6.5e6)}]`),
  "JSON values": () => parameter(`[${'{"a": 1},'.repeat(7e6)}]`),
  nesting: () => "[".repeat(6e7),
  tokens: () => job(`${"y+".repeat(3e7)}y`),
  terms: () => job("sum(x[1]*x[2] + y^2 for i in 1:1e4 for j in 1:1e4)"),
  operations: () => job("sum(sin(y + i) for i in 1:1e6)"),
  variables: () => job("sum(abs(y - i) for i in 1:100001)"),
  constraints: () => job("y", requiring("abs(y - t) <= i*j", { i: "1:4e4", j: "1:4e4", t: [0, "i + j"] })),
  "index sets": () => job("y", requiring("y >= t", { i: "1:4e4", s: [0, 1], ...T }, ["(s - 0.1)^2 + t^2 <= 1/i"])),
};

/** Runs in the fresh process. jsonc-parser, the peer, only builds its tree of the JSON. */
async function measure(reader, path) {
  const read =
    reader === "peer"
      ? await import("jsonc-parser").then(
          ({ parseTree }) =>
            () =>
              parseTree(readFileSync(path, "utf8")),
        )
      : await import("semiinf").then(
          ({ loadJob }) =>
            () =>
              loadJob(path),
        );
  const start = performance.now();
  let refused = false;
  try {
    await read();
  } catch (error) {
    if (!/limit/.test(error.reason)) throw error;
    refused = true;
  }
  const seconds = (performance.now() - start) / 1000;
  // On Linux, maxRSS can be the parent's.
  const kilobytes =
    process.platform === "linux"
      ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]
      : process.resourceUsage().maxRSS;
  console.log(JSON.stringify({ refused, seconds, megabytes: kilobytes / 1024 }));
}

function report() {
  const folder = mkdtempSync(join(tmpdir(), "semiinf-reading-"));
  const path = join(folder, "job.json");
  const cost = (text, refused, reader = "own") => {
    writeFileSync(path, text);
    const runs = list(3, () =>
      JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url), reader, path])),
    );
    if (runs.some((run) => run.refused !== refused)) throw new Error(`a job was ${refused ? "accepted" : "refused"}`);
    const best = (key) => Math.min(...runs.map((run) => run[key]));
    return { seconds: Number(best("seconds").toFixed(3)), MB: Math.round(best("megabytes")) };
  };
  const ratio = (a, b) => Number((a / b).toFixed(1));
  const table = (title, cases, row) => {
    const rows = Object.entries(cases).map(([name, one]) => ({ [title]: name, ...row(one) }));
    const head = Object.keys(rows[0]);
    const lines = [head, head.map(() => "---"), ...rows.map(Object.values)];
    console.log(`${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
  };
  try {
    table("A job of many", GROWING, ([count, make]) => {
      const [usual, large] = [count, 10 * count].map((size) => cost(make(size), false));
      return {
        count,
        ...usual,
        "time at 10×": ratio(large.seconds, usual.seconds),
        "memory at 10×": ratio(large.MB, usual.MB),
      };
    });
    table("Refused for its", REFUSED, (make) => cost(make(), true));
    const matrices = GROWING["300×300 matrices"][1](8);
    table("Read", { "8 matrices: the whole job": "own", "8 matrices: jsonc-parser's tree": "peer" }, (reader) =>
      cost(matrices, false, reader),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[2]) await measure(process.argv[2], process.argv[3]);
else report();
