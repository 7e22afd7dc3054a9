/**
 * The part of G_kl = ⟨F_k, X F_l Z⁻¹⟩ between sparse functionals. As Fujisawa, Kojima and Nakata do, it takes the longest
 * first, and picks for each the cheaper formula: the whole product X F_k Z⁻¹, or only the entries that the later ones read.
 */

import type { Steps } from "../../../common/steps.ts";
import type { Call } from "../../../linalg/tiles/calls.ts";
import { inQuads } from "../../../linalg/tiles/kernels.ts";
import type { Workspace } from "../../../linalg/tiles/workspace.ts";
import type { Entries, Functionals, GramTarget, Metric } from "./functionals.ts";

/** Operations in one call, so that there are enough to share. A scattered multiplication is as dear as so many in a row. */
const CALL_FLOPS = 4e5;
const SCATTERED = 8;

/** F = H + Hᵀ, with each entry in the row of whichever of its two lines has more, so that H has few rows. */
function byLeads({ rows, columns, weights }: Entries): { lead: number; other: number; weight: number }[] {
  const counts = new Map<number, number>();
  for (const line of [...rows, ...columns]) counts.set(line, (counts.get(line) ?? 0) + 1);
  const halves = weights.map((weight, e) => {
    const byRow = (counts.get(rows[e]) as number) >= (counts.get(columns[e]) as number);
    return { lead: byRow ? rows[e] : columns[e], other: byRow ? columns[e] : rows[e], weight: weight / 2 };
  });
  return halves.sort((a, b) => a.lead - b.lead);
}

export class SparseGram {
  private readonly space: Workspace;
  private readonly side: number;
  private readonly target: GramTarget;
  private readonly list: number;
  /** Each thread's scratch. */
  private readonly room: number;
  /** Runs of functionals that take one formula. */
  private readonly runs: { from: number; to: number; whole: boolean; flops: number }[] = [];

  constructor(space: Workspace, n: number, { sparse }: Pick<Functionals, "sparse">, target: GramTarget) {
    const side = inQuads(n);
    const halves = sparse.map(byLeads);
    const entries = halves.flat();
    const starts = [0];
    let mostLeads = 0;
    for (const [k, own] of halves.entries()) {
      const leads = own.filter(({ lead }, e) => lead !== own[e - 1]?.lead).length;
      const later = SCATTERED * (entries.length - starts[k]);
      const [whole, partly] = [4 * leads * side ** 2 + 2 * later, 4 * leads * later];
      this.extendRuns(k, whole < partly, Math.min(whole, partly) + 4 * side * own.length);
      starts.push(starts[k] + own.length);
      mostLeads = Math.max(mostLeads, leads);
    }
    this.space = space;
    this.side = side;
    this.target = target;
    this.room = side * (side + 4 * mostLeads);
    this.list = space.putWhole([
      sparse.length,
      space.putWhole(starts),
      space.putWhole(entries.map(({ lead }) => lead)),
      space.putWhole(entries.map(({ other }) => other)),
      space.put(entries.map(({ weight }) => weight)),
      space.putWhole(sparse.map(({ id }) => target.places[id])),
      space.put(sparse.map(({ id }) => target.factors?.[id] ?? 1)),
    ]);
  }

  get flops(): number {
    return this.runs.reduce((sum, run) => sum + run.flops, 0);
  }

  *add({ x, zInverse }: Pick<Metric, "x" | "zInverse">): Steps {
    const { space, list, room, side, runs, flops } = this;
    const { at, pitch, alpha } = this.target;
    const { mark } = space;
    const work = space.reserve(room * space.membersFor(runs.length, flops));
    const calls = runs.map(
      ({ from, to, whole }): Call => [
        "sparseGram",
        0,
        at,
        list,
        x,
        zInverse,
        work,
        room,
        pitch,
        side,
        from,
        to,
        Number(whole),
        alpha,
      ],
    );
    yield* space.run(calls, flops);
    space.rewind(mark);
  }

  private extendRuns(k: number, whole: boolean, flops: number): void {
    const last = this.runs.at(-1);
    if (last?.whole === whole && last.flops < CALL_FLOPS) [last.to, last.flops] = [k + 1, last.flops + flops];
    else this.runs.push({ from: k, to: k + 1, whole, flops });
  }
}
