/** Where a semidefinite subproblem gets its next cuts. One adds next to nothing to its cost, so a peak gets several. */
import type { Problem } from "../../job/problem.ts";
import type { Cut, IndexPoint } from "../../search/index-point.ts";
import { calculusOf } from "../../search/points/calculus.ts";
import type { Cluster } from "../parts/conic/clusters.ts";
import { centreOf } from "../parts/conic/clusters.ts";

/** Cuts nearer than this, as a share of each axis, are one. */
const SAME = 1e-13;
/** How far a star reaches along each axis, as a share of the spacing that it refines. */
const STAR_RADIUS = 1 / 4;

/** New cuts for a violated peak: the peak itself and, if `generous`, a star of points about its cluster's centre. */
export function pointsAround(problem: Problem, cluster: Cluster<Cut>, generous: boolean): IndexPoint[] {
  const { constraint, piece, t: highest } = cluster.peak;
  const region = calculusOf(problem).region(constraint);
  const spacing = cluster.cuts.reduce((least, { t }) => Math.min(least, region.distance(t, highest)), 0.5);
  if (!(spacing > SAME)) return [];
  const points = [highest];
  const offer = (t: Float64Array | undefined): void => {
    if (t && points.every((other) => region.distance(t, other) > spacing / 256)) points.push(t);
  };
  const centre = centreOf(problem, cluster).t;
  offer(centre);
  for (let axis = 0; generous && axis < highest.length; axis++)
    for (const side of [-1, 1])
      offer(
        region.project(centre.with(axis, centre[axis] + side * STAR_RADIUS * spacing * region.lengthsAt(centre)[axis])),
      );
  return points.map((t) => ({ constraint, piece, t }));
}
