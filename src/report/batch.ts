/** A batch as people see it: summary.csv, a line for each job, the progress bar and the closing count. */

import { counted, figure } from "../common/words.ts";
import type { BatchRow } from "../runner/batch.ts";
import { RESULT_ENDING } from "../runner/batch-plan.ts";
import { type Cell, csv } from "./csv.ts";
import { duration, inline } from "./text.ts";
import { partNames, partsOf } from "./values.ts";

const BAR = 24;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export const statusOf = ({ result, error }: BatchRow): string => result?.status ?? (error ? "error" : "interrupted");

const BEFORE: Record<string, (row: BatchRow) => Cell> = { job: ({ file }) => file, name: ({ name }) => name };
const AFTER: typeof BEFORE = {
  status: statusOf,
  objective: ({ result }) => result?.objective,
  maxViolation: ({ result }) => result?.maxViolation,
  feasibility: ({ result }) => result && (result.certificate?.proved ? "proved" : "sampled"),
  method: ({ result }) => result?.method,
  iterations: ({ result }) => result?.iterations,
  seconds: ({ result }) => result && Number(result.seconds.toPrecision(4)),
  result: ({ result, stem }) => result && stem + RESULT_ENDING,
  // An error's later lines only quote the job.
  message: ({ result, error }) => result?.message ?? error?.split("\n")[0],
};

/** A column for each output that is a number, and two for a complex one. */
function outputCells({ result }: BatchRow): Map<string, number> {
  const all = Object.entries(result?.outputs ?? {}).flatMap(([name, value]) => {
    const parts = partsOf(value);
    const numbers = [...parts.real, ...(parts.imaginary ?? [])];
    return partNames(name, parts).map((label, k) => [label, numbers[k]] as const);
  });
  return new Map(all);
}

/** Swept parameters have a column each after the job's name, and outputs at the end. */
export function summaryCsv(rows: readonly BatchRow[]): string {
  const swept = Object.keys(rows[0]?.swept ?? {});
  const isFixed = (name: string): boolean => Object.hasOwn({ ...BEFORE, ...AFTER }, name);
  const cells = rows.map(outputCells);
  const outputs = [...new Set(cells.flatMap((row) => [...row.keys()]))];
  const header = [
    ...Object.keys(BEFORE),
    ...swept.map((name) => (isFixed(name) ? `sweep ${name}` : name)),
    ...Object.keys(AFTER),
    ...outputs.map((name) => (isFixed(name) || swept.includes(name) ? `output ${name}` : name)),
  ];
  const line = (row: BatchRow, k: number): Cell[] => [
    ...Object.values(BEFORE).map((cell) => cell(row)),
    ...swept.map((name) => (DECIMAL.test(row.swept[name]) ? Number(row.swept[name]) : row.swept[name])),
    ...Object.values(AFTER).map((cell) => cell(row)),
    ...outputs.map((name) => cells[k].get(name)),
  ];
  return csv([header, ...rows.map(line)]);
}

export function rowLine(row: BatchRow): string {
  const { result, stem, skipped } = row;
  const time = result && (skipped ? "skipped: finished earlier" : duration(result.seconds));
  const detail = result ? `  ${result.message ?? figure(result.objective)}  (${time})` : "";
  return `${inline(`${statusOf(row).padEnd(10)}  ${stem}${detail}`)}\n`;
}

/** `solved` of the `done` jobs took the time; the others were skipped. */
export function progressBar(done: number, solved: number, total: number, seconds: number): string {
  const filled = Math.floor((BAR * done) / total);
  const left = solved ? `, about ${Math.ceil((seconds / solved) * (total - done))} s left` : "";
  return `[${"█".repeat(filled)}${"░".repeat(BAR - filled)}] ${done}/${total}  ${Math.floor(seconds)} s${left}`;
}

export function closingLine(rows: readonly BatchRow[], seconds: number, summary: string): string {
  const counts = new Map<string, number>();
  for (const status of rows.map(statusOf)) counts.set(status, (counts.get(status) ?? 0) + 1);
  const skipped = rows.filter((row) => row.skipped).length;
  const parts = [...counts].map(([status, count]) => `${count} ${status}`).join(", ");
  const earlier = skipped ? ` (${skipped} skipped)` : "";
  return `${inline(`${counted(rows.length, "job")} in ${duration(seconds)}: ${parts}${earlier}. See ${summary}`)}\n`;
}
