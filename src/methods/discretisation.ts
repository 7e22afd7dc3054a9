/**
 * Nested grids. The problem on each grid is solved on a working subset of its nodes, and the next grid divides the
 * spacing, until the solution holds between the nodes too.
 */
import { product } from "../kernel/bulk.ts";
import type { Peak, Site, Sweep } from "../scan/coordinator.ts";
import { atLeast, digitsOf } from "../scan/grid.ts";
import { calculusOf } from "./calculus.ts";
import { dropIdle, noMatrices } from "./exchange.ts";
import type { Method } from "./method.ts";
import { Relaxation } from "./relaxation.ts";
import type { Run } from "./run.ts";
import { Search, violated } from "./search.ts";
import { firstCount, firstSites } from "./sites.ts";

/** With so many cells on an axis, every double near a peak is a node. */
const FINEST = 2 ** 60;
const MOST_CORNERS = 64;

/**
 * The highest corner of the grid cell that holds a peak. A corner outside a `where` set is moved onto its rim.
 * The grid's highest nodes lie beside the peaks, so a grid of any size is searched without being scanned.
 */
function highestCorner(run: Run, x: Float64Array, peak: Peak, cellsFor: (axes: number) => number): Peak {
  const calculus = calculusOf(run.problem);
  const region = calculus.region(peak.constraint);
  const { lower, upper, widths } = region;
  const cells = cellsFor(widths.filter(Boolean).length || 1);
  if (cells >= FINEST) return peak;
  const places = Array.from(peak.t, (value, axis) => ((value - lower[axis]) / widths[axis]) * cells || 0);
  const choices = places.map((place): number => (Number.isInteger(place) ? 1 : 2));
  let best: Peak = { ...peak, value: -Infinity };
  for (let k = 0; k < Math.min(MOST_CORNERS, product(choices)); k++) {
    const node = Float64Array.from(digitsOf(k, choices), (far, axis) => {
      const near = Math.round(places[axis]);
      const index = near + far * Math.sign(places[axis] - near);
      return index === cells ? upper[axis] : lower[axis] + (index * widths[axis]) / cells;
    });
    const t = region.project(node);
    const value = t ? calculus.value(x, { ...peak, t }) : NaN;
    if (t && value > best.value) best = { ...peak, t, value };
  }
  return best;
}

export const discretisation: Method = {
  name: "discretisation",
  objection: noMatrices,
  async solve(run, start) {
    const { growth, initialPoints = firstCount(run.problem) } = run.settings;
    const relaxation = new Relaxation(run, start.x);
    const search = new Search(run, start.sites.length > 0);
    let level = 0;
    const cellsFor = (axes: number): number => (atLeast(initialPoints)(axes) - 1) * growth ** level;
    const violatedNodes = (sweep: Sweep, threshold: number): Site[] =>
      violated(sweep, threshold)
        .map((peak) => highestCorner(run, relaxation.x, peak, cellsFor))
        .filter(({ value }) => value > threshold);
    const even = run.problem.constraints.every(({ set }) => set.names.length <= 8);
    relaxation.add([...firstSites(run.problem, initialPoints, even), ...start.sites]);
    for (;;) {
      const unsolvable = await relaxation.solve();
      if (unsolvable) return unsolvable;
      const { x, aim, set } = relaxation;
      const sweep = await search.above(aim, x, set.cuts);
      const outcome = relaxation.review("discretisation", sweep, { level });
      if (outcome) return outcome;
      dropIdle(run, relaxation, sweep);
      // A grid's problem counts as solved once its nodes are violated far less than the points between them.
      const threshold = Math.max(aim / 4, sweep.worst / 4);
      if (!(sweep.worst > threshold)) continue;
      while (!violatedNodes(sweep, threshold).length && violated(sweep, threshold).length) level++;
      relaxation.add(violatedNodes(sweep, aim / 4));
    }
  },
};
