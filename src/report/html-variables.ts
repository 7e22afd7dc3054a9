/** The part of a report that shows the variables. Long ones are abridged in the table, and drawn whole. */

import { figure, grouped } from "../common/words.ts";
import { eigenpairs } from "../linalg/eigen.ts";
import type { Value } from "../solve/result.ts";
import { type HeatChart, type LineChart, plotted } from "./charts.ts";
import { type Content, grid, html, type Markup, note, plot, row } from "./markup.ts";
import { digitRows } from "./summary.ts";

const MOST_ENTRIES = 24;
const MOST_ROWS = 6;
const MOST_CELLS = 150;

const listed = (values: readonly number[]): Markup =>
  html`<div class="entries">${values.slice(0, MOST_ENTRIES).map((value) => html`<span>${figure(value)}</span> `)}${
    values.length > MOST_ENTRIES && html`<em>and ${grouped(values.length - MOST_ENTRIES)} more</em>`
  }</div>`;

const byPosition = (xLabel: string, label: string, values: readonly number[]): LineChart => ({
  kind: "lines",
  xLabel,
  yLabel: label,
  x: values.map((_, k) => k + 1),
  series: [{ label, y: values.map(plotted) }],
  discrete: true,
  dots: [],
});

/** Where a cell stands for several entries, it shows the largest in magnitude. */
function matrixChart(rows: readonly number[][]): HeatChart {
  const n = rows.length;
  const side = Math.min(n, MOST_CELLS);
  const values = new Array<number>(side ** 2).fill(0);
  for (const [i, entries] of rows.entries()) {
    for (const [j, entry] of entries.entries()) {
      const cell = Math.floor((i * side) / n) * side + Math.floor((j * side) / n);
      if (Math.abs(entry) > Math.abs(values[cell])) values[cell] = entry;
    }
  }
  const range = [0.5, n + 0.5] as const;
  const labels = { xLabel: "column", yLabel: "row" };
  return { kind: "heat", ...labels, xRange: range, yRange: range, values: values.map(plotted), dots: [] };
}

function matrixPart(name: string, rows: readonly number[][]): Markup {
  const n = rows.length;
  const corner = rows
    .slice(0, MOST_ROWS)
    .map((entries, i) => [i + 1, ...entries.slice(0, MOST_ROWS).map((entry) => figure(entry, 7))]);
  const spectrum = eigenpairs(Float64Array.from(rows.flat()), n)
    .map(({ value }) => value)
    .reverse();
  const large = n > MOST_ROWS && [
    note(`These are the first ${MOST_ROWS} of ${n} rows and columns. The result in JSON has them all.`),
    row([
      plot(matrixChart(rows), `the entries of ${name}`, "half"),
      plot(byPosition("position", "eigenvalue", spectrum), `the eigenvalues of ${name}, largest first`, "half"),
    ]),
  ];
  const facts = [
    ["trace", figure(rows.reduce((sum, entries, k) => sum + entries[k], 0))],
    ["eigenvalues", listed(spectrum.slice(0, MOST_ROWS).map((value) => Number(value.toPrecision(7))))],
  ];
  return html`<h3>${name}, a ${n}×${n} semidefinite matrix</h3>${grid([], facts, "facts")}
${grid(["", ...corner.map(([k]) => `${k}`)], corner)}${large}`;
}

export function variablesPart(variables: Record<string, Value>): Content {
  const rows: Content[][] = [];
  const after: Content[] = [];
  for (const [name, value] of Object.entries(variables)) {
    if (typeof value !== "number" && Array.isArray(value[0])) after.push(matrixPart(name, value as number[][]));
    else {
      const entries = [value as number | number[]].flat();
      rows.push([name, listed(entries)]);
      if (entries.length > MOST_ENTRIES) after.push(row(plot(byPosition("entry", name, entries), `all of ${name}`)));
    }
  }
  return [rows.length > 0 && grid([], rows, "facts"), after];
}

/** The variables of a result in extended precision, with all their digits. */
export function digitsPart(variables: Record<string, string | string[]>): Content {
  return grid(
    [],
    Object.entries(variables).flatMap(([name, digits]) => digitRows(name, digits)),
    "facts",
  );
}
