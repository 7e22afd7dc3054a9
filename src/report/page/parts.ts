/** What the two kinds of chart share: axes, the marked points and the key. */
import type uPlot from "uplot";
import { type Dot, fromScale, type Scale, toScale } from "../charts.ts";

const INK = "#1f2933";
export const ALARM = "#c81e1e";
export const HOLE = "#b83dba";
const DOTS = { active: "#f59e0b", worst: "#ffffff" };
const FONT = "12px system-ui, sans-serif";

export function short(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const [fixed, scientific] = [String(rounded), rounded.toExponential().replace("e+", "e")];
  return (size < 1e-3 || size >= 1e6) && scientific.length < fixed.length ? scientific : fixed;
}

/** Labels with as few digits as tell evenly spaced ticks apart. */
function labels(ticks: readonly (number | null)[]): string[] {
  const [first, second] = ticks;
  const step = Math.abs((second ?? 0) - (first ?? 0));
  const label = (tick: number): string => {
    if (Math.abs(tick) < 1e-6 * step) return "0";
    return short(tick, step ? Math.max(2, Math.min(16, Math.ceil(Math.log10(Math.abs(tick) / step)) + 2)) : 6);
  };
  return ticks.map((tick) => (tick === null ? "" : label(tick)));
}

/** Multiples of 1, 2 or 5 times a power of ten. uPlot's own stop short of the sizes that violations can have. */
function ticksOf(low: number, high: number, most: number, whole: boolean): number[] {
  const least = Math.max((high - low) / Math.max(2, most), whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => (first + k) * step);
}

export const axis = (label: string, upright: boolean, whole = false): uPlot.Axis => ({
  label,
  font: FONT,
  labelFont: FONT,
  labelSize: 18,
  stroke: "#52606d",
  grid: { stroke: "#eef1f4", width: 1 },
  ticks: { stroke: "#cbd2d9", width: 1, size: 4 },
  // uPlot draws an axis only if one of these steps is wide enough.
  incrs: [Number.MAX_VALUE],
  splits({ width, height }, _, low, high) {
    const ticks = ticksOf(low, high, upright ? height / 42 : width / 75, whole);
    const widest = Math.max(...labels(ticks).map(({ length }) => length));
    return upright || widest < 8 ? ticks : ticksOf(low, high, width / (12 * widest), whole);
  },
  values: (_, ticks) => labels(ticks),
  size: (_, shown) => (upright ? 16 + 7 * Math.max(3, ...(shown ?? []).map(({ length }) => length)) : 28),
});

/** Positions of round values on an axis in decades: powers of ten, and zero if it is there. */
function decadeTicks(scale: Scale, low: number, high: number, most: number): number[] {
  const [from, to] = [low, high].map((end) => fromScale(scale, end));
  const top = Math.log10(Math.max(-from, to));
  const bottom = Math.log10(from > 0 ? from : to < 0 ? -to : 10 * scale.knee);
  const step = Math.max(1, Math.ceil(((top - bottom) * (from * to < 0 ? 2 : 1)) / Math.max(2, most - 1)));
  const first = Math.ceil(bottom / step - 1e-9);
  const count = Math.max(0, Math.floor(top / step + 1e-9) - first + 1);
  const sizes = Array.from({ length: count }, (_, k) => Number(`1e${(first + k) * step}`));
  const inView = (values: number[]): number[] =>
    values.map((value) => toScale(scale, value)).filter((at) => at >= low - 1e-9 && at <= high + 1e-9);
  const powers = inView([...sizes.map((size) => -size).reverse(), 0, ...sizes]);
  return powers.length > 1 ? powers : inView(ticksOf(from, to, most / 2, false));
}

/** An axis whose positions are those of `toScale`. */
export const scaledAxis = (label: string, upright: boolean, scale: Scale): uPlot.Axis => ({
  ...axis(label, upright),
  splits: ({ width, height }, _, low, high) => decadeTicks(scale, low, high, upright ? height / 42 : width / 75),
  values: (_, ticks) => ticks.map((tick) => short(fromScale(scale, tick), 10)),
});

/** The canvas position of a point, which is in device pixels. */
export const placed = (plot: uPlot, x: number, y: number): [number, number] => [
  plot.valToPos(x, "x", true),
  plot.valToPos(y, "y", true),
];

export function drawDots(plot: uPlot, dots: readonly Dot[]): void {
  const { ctx, bbox } = plot;
  const radius = (dots.length > 60 ? 2.5 : 4.5) * devicePixelRatio;
  ctx.save();
  ctx.setLineDash([]);
  ctx.strokeStyle = INK;
  ctx.lineWidth = radius / 3.5;
  // The worst point is larger and lies underneath, so that it shows as a ring around an active one.
  for (const { x, y, kind } of dots.toSorted((a, b) => Number(b.kind === "worst") - Number(a.kind === "worst"))) {
    const [left, top] = placed(plot, x, y);
    if (left < bbox.left - 1 || left > bbox.left + bbox.width + 1) continue;
    ctx.beginPath();
    ctx.arc(left, top, kind === "worst" ? 7 * devicePixelRatio : radius, 0, 2 * Math.PI);
    ctx.fillStyle = DOTS[kind];
    ctx.fill();
    ctx.stroke();
  }
  ctx.restore();
}

export function element(parent: HTMLElement, className: string, text = ""): HTMLElement {
  return parent.appendChild(Object.assign(document.createElement("span"), { className, textContent: text }));
}

export type Swatch = readonly [shape: "line" | "dot" | "patch" | "ramp", colour: string, text: string];

/** Adds a key below a chart, and returns the place in it for the values under the pointer. */
export function addKey(host: HTMLElement, swatches: readonly Swatch[], dots: readonly Dot[]): HTMLElement {
  const key = element(host, "key");
  const kinds = [...new Set(dots.map(({ kind }) => kind))].map((kind): Swatch => ["dot", DOTS[kind], `${kind} point`]);
  for (const [shape, colour, text] of [...swatches, ...kinds]) {
    const item = element(key, "item");
    element(item, shape).style.background = colour;
    item.append(text);
  }
  return element(host, "readout");
}
