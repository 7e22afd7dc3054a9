/** Heat maps: a constraint over a plane, or the entries of a matrix. */

import uPlot from "uplot";
import type { Scale } from "../charts.ts";
import { fromScale, type HeatChart, logarithmicFloor, toScale } from "../charts.ts";
import { ALARM, addKey, axis, drawDots, HOLE, type Swatch, scaledAxis, short } from "./parts.ts";

/** From much slack to none, from a small violation to the largest, and from negative to positive. */
const SLACK = ["#f0f6e8", "#a5d8bd", "#3fa7c0", "#2361a8", "#16255f"];
const VIOLATION = ["#fca5a5", ALARM];
const SIGNED = ["#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"];
const LARGEST_SIDE = 440;

interface Ramp {
  readonly stops: readonly string[];
  readonly low: number;
  readonly high: number;
  readonly label: string;
  /** Beyond this size, colours follow the logarithm. */
  readonly floor?: number;
}

function shade({ stops, low, high, floor }: Ramp, value: number): string {
  const [least, most, here] = [low, high, value].map((one) => (floor ? Math.asinh(one / floor) : one));
  const position = (most > least ? (here - least) / (most - least) : 0.5) * (stops.length - 1);
  const k = Math.min(stops.length - 2, Math.floor(position));
  const channel = (at: number): number => {
    const [from, to] = [stops[k], stops[k + 1]].map((stop) => Number.parseInt(stop.slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (position - k));
  };
  return `rgb(${[1, 3, 5].map(channel)})`;
}

/** Ramps that between them span every value, lowest first. */
function rampsOf({ values, tolerance }: HeatChart): Ramp[] {
  const numbers = Float64Array.from(values.filter((value) => typeof value === "number")).sort();
  if (tolerance === undefined) {
    const high = numbers.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return [{ stops: SIGNED, low: -high, high, label: "" }];
  }
  const spanning = (some: Float64Array, stops: string[], state: string): Ramp[] => {
    const floor = logarithmicFloor([...some], tolerance);
    const label = `${state}${floor ? " (logarithmic)" : ""}: `;
    return some.length ? [{ stops, low: some[0], high: some[some.length - 1], label, floor }] : [];
  };
  return [
    ...spanning(
      numbers.filter((value) => value <= tolerance),
      SLACK,
      "holds",
    ),
    ...spanning(
      numbers.filter((value) => value > tolerance),
      VIOLATION,
      "violated",
    ),
  ];
}

/** One pixel for each cell. */
function picture({ values, tolerance }: HeatChart, side: number, ramps: readonly Ramp[]): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  for (const [cell, value] of values.entries()) {
    if (value === null) continue;
    const row = Math.floor(cell / side);
    context.fillStyle = value === "undefined" ? HOLE : shade(ramps[Number(value > ramps[0].high)], value);
    context.fillRect(cell % side, tolerance === undefined ? row : side - 1 - row, 1, 1);
  }
  return canvas;
}

export function drawHeat(host: HTMLElement, chart: HeatChart): uPlot {
  const { xScale, yScale, xLabel, yLabel, values } = chart;
  const positions = (scale: Scale | undefined, [low, high]: readonly number[]): [number, number] => [
    toScale(scale, low),
    toScale(scale, high),
  ];
  const [xRange, yRange] = [positions(xScale, chart.xRange), positions(yScale, chart.yRange)];
  const dots = chart.dots.map((dot) => ({ ...dot, x: toScale(xScale, dot.x), y: toScale(yScale, dot.y) }));
  const matrix = chart.tolerance === undefined;
  const side = Math.round(Math.sqrt(values.length));
  const ramps = rampsOf(chart);
  const image = picture(chart, side, ramps);
  const paint = (plot: uPlot): void => {
    const { ctx, bbox } = plot;
    ctx.imageSmoothingEnabled = false;
    ctx.drawImage(image, bbox.left, bbox.top, bbox.width, bbox.height);
    drawDots(plot, dots);
  };
  const showValue = (plot: uPlot): void => {
    const { left = -1, top = -1 } = plot.cursor;
    const [x, y] = [plot.posToVal(left, "x"), plot.posToVal(top, "y")];
    const cell = (at: number, [low, high]: readonly number[]): number =>
      Math.min(side - 1, Math.floor((side * (at - low)) / (high - low)));
    const value = values[cell(y, yRange) * side + cell(x, xRange)] ?? "outside the set";
    const [across, up] = [fromScale(xScale, x), fromScale(yScale, y)].map((at) => short(matrix ? Math.round(at) : at));
    const shown = typeof value === "number" ? short(value) : value;
    readout.textContent = left < 0 ? "" : `${xLabel} = ${across}, ${yLabel} = ${up}: ${shown}`;
  };
  const height = Math.min(matrix ? 270 : LARGEST_SIDE, host.clientWidth - 20);
  const options: uPlot.Options = {
    width: height + 20,
    height,
    padding: [10, 16, 0, 0],
    legend: { show: false },
    cursor: { drag: { x: false, y: false }, points: { show: false } },
    scales: { x: { time: false, range: () => [...xRange] }, y: { dir: matrix ? -1 : 1, range: () => [...yRange] } },
    axes: [
      xScale ? scaledAxis(xLabel, false, xScale) : axis(xLabel, false, matrix),
      yScale ? scaledAxis(yLabel, true, yScale) : axis(yLabel, true, matrix),
    ],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [paint], setCursor: [showValue] },
  };
  const plot = new uPlot(options, [[...xRange], [...yRange]], host);
  const swatches = ramps.map(
    ({ stops, low, high, label }): Swatch => [
      "ramp",
      `linear-gradient(to right, ${stops})`,
      `${label}${short(low, 3)} to ${short(high, 3)}`,
    ],
  );
  if (values.includes("undefined")) swatches.push(["patch", HOLE, "undefined"]);
  const readout = addKey(host, swatches, dots);
  return plot;
}
