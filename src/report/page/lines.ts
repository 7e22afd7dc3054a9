/** Curves, and values by position. */

import uPlot from "uplot";
import { type LineChart, toScale } from "../charts.ts";
import { ALARM, addKey, axis, drawDots, HOLE, placed, type Swatch, scaledAxis, short } from "./parts.ts";

const COLOURS = ["#2563eb", "#0d9488", "#7c3aed", "#b45309", "#be185d", "#475569"];
const MOST_MARKERS = 150;

function yRange({ level, logarithmic }: LineChart, least: number | null, most: number | null): [number, number] {
  const known = [least, most, level].filter((value) => typeof value === "number");
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  if (logarithmic) return [10 ** Math.floor(Math.log10(low) - 0.2), 10 ** Math.ceil(Math.log10(high) + 0.2)];
  const margin = Math.max(0.07 * (high - low || Math.abs(high)), 1e-9 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

/** Powers of ten, at most about six of them. */
function decades(low: number, high: number): number[] {
  const [from, to] = [low, high].map((end) => Math.round(Math.log10(end)));
  const step = Math.ceil((to - from) / 6);
  const powers = Array.from({ length: to - from + 1 }, (_, k) => from + k);
  return powers.filter((power) => power % step === 0).map((power) => Number(`1e${power}`));
}

function overlay(plot: uPlot, { level, holes = [], dots, xScale }: LineChart): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.fillStyle = `${HOLE}40`;
  for (const x of holes)
    ctx.fillRect(
      placed(plot, toScale(xScale, x), 0)[0] - devicePixelRatio,
      bbox.top,
      2 * devicePixelRatio,
      bbox.height,
    );
  if (level !== undefined) {
    const [, top] = placed(plot, 0, level);
    ctx.beginPath();
    ctx.setLineDash([6 * devicePixelRatio, 4 * devicePixelRatio]);
    ctx.moveTo(bbox.left, top);
    ctx.lineTo(bbox.left + bbox.width, top);
    ctx.strokeStyle = ALARM;
    ctx.lineWidth = devicePixelRatio;
    ctx.stroke();
  }
  ctx.restore();
  drawDots(
    plot,
    dots.map((dot) => ({ ...dot, x: toScale(xScale, dot.x) })),
  );
}

export function drawLines(host: HTMLElement, chart: LineChart): uPlot {
  const { x, series, discrete, logarithmic, holes, xLabel, yLabel, xScale } = chart;
  const colour = (k: number): string => COLOURS[k % COLOURS.length];
  const upright: uPlot.Axis = logarithmic
    ? {
        ...axis(yLabel, true),
        splits: (_, __, low, high) => decades(low, high),
        filter: (_, ticks) => ticks,
        values: (_, ticks) => ticks.map((tick) => short(tick)),
      }
    : axis(yLabel, true);
  const showValues = ({ cursor: { idx } }: uPlot): void => {
    const values = series.flatMap(({ label, y }) => {
      const value = y[idx ?? -1];
      return typeof value === "number" ? [`${label}: ${short(value, 6)}`] : [];
    });
    readout.textContent = typeof idx === "number" ? [`${xLabel} = ${short(x[idx], 8)}`, ...values].join(", ") : "";
  };
  const options: uPlot.Options = {
    width: host.clientWidth,
    height: host.clientWidth < 400 ? 200 : 270,
    padding: [10, 20, 0, 0],
    legend: { show: false },
    scales: {
      x: { time: false, range: (_, low, high) => (discrete ? [low - 0.5, high + 0.5] : [low, high]) },
      y: { distr: logarithmic ? 3 : 1, range: (_, low, high) => yRange(chart, low, high) },
    },
    axes: [xScale ? scaledAxis(xLabel, false, xScale) : axis(xLabel, false, discrete), upright],
    series: [
      {},
      ...series.map(({ label }, k) => ({
        label,
        stroke: colour(k),
        width: 1.5,
        pxAlign: 0,
        points: { show: Boolean(discrete) && x.length <= MOST_MARKERS, size: 5, fill: colour(k) },
      })),
    ],
    hooks: { draw: [(plot) => overlay(plot, chart)], setCursor: [showValues] },
  };
  const plot = new uPlot(
    options,
    [x.map((at) => toScale(xScale, at)), ...series.map(({ y }) => y)] as uPlot.AlignedData,
    host,
  );
  const swatches = series.length > 1 ? series.map(({ label }, k): Swatch => ["line", colour(k), label]) : [];
  if (holes?.length) swatches.push(["patch", `${HOLE}60`, "undefined"]);
  const readout = addKey(host, swatches, chart.dots);
  return plot;
}
