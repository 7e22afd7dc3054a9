/**
 * The part of G_kl = ⟨F_k, X F_l Z⁻¹⟩ between sparse functionals. As Fujisawa, Kojima and Nakata do, it takes the longest
 * first, and picks for each the cheaper formula: the whole product X F_k Z⁻¹, or only the entries that the later ones read.
 */

import { memoised } from "../../../common/memo.ts";
import type { Steps } from "../../../common/steps.ts";
import type { Call } from "../../../linalg/tiles/calls.ts";
import { inQuads } from "../../../linalg/tiles/kernels.ts";
import type { Workspace } from "../../../linalg/tiles/workspace.ts";
import type { Entries, Functionals, GramTarget, Metric } from "./functionals.ts";

/** Operations in one call, so that there are enough to share. A scattered multiplication is as dear as so many in a row. */
const CALL_FLOPS = 4e5;
const SCATTERED = 8;

interface Half {
  readonly leads: readonly number[];
  readonly others: readonly number[];
  readonly weights: readonly number[];
}

/** F = H + Hᵀ, with each entry in the row of whichever of its two lines has more, so that H has few rows. */
const byLeads = memoised(({ rows, columns, weights }: Entries): Half => {
  const counts: number[] = [];
  for (const lines of [rows, columns]) for (const line of lines) counts[line] = (counts[line] ?? 0) + 1;
  const leads = rows.map((row, e) => (counts[row] >= counts[columns[e]] ? row : columns[e]));
  const order = leads.map((_, e) => e).sort((a, b) => leads[a] - leads[b]);
  return {
    leads: order.map((e) => leads[e]),
    others: order.map((e) => rows[e] + columns[e] - leads[e]),
    weights: order.map((e) => weights[e] / 2),
  };
});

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
    const count = halves.reduce((sum, { leads }) => sum + leads.length, 0);
    const all = { leads: new Int32Array(count), others: new Int32Array(count), weights: new Float64Array(count) };
    const starts = [0];
    let mostLeads = 0;
    for (const [k, own] of halves.entries()) {
      const { length } = own.leads;
      let leads = 0;
      for (let e = 0, at = starts[k]; e < length; e++, at++) {
        if (!e || own.leads[e] !== own.leads[e - 1]) leads++;
        all.leads[at] = own.leads[e];
        all.others[at] = own.others[e];
        all.weights[at] = own.weights[e];
      }
      const later = SCATTERED * (count - starts[k]);
      const [whole, partly] = [4 * leads * side ** 2 + 2 * later, 4 * leads * later];
      this.extendRuns(k, whole < partly, Math.min(whole, partly) + 4 * side * length);
      starts.push(starts[k] + length);
      mostLeads = Math.max(mostLeads, leads);
    }
    this.space = space;
    this.side = side;
    this.target = target;
    this.room = side * (side + 4 * mostLeads);
    this.list = space.putWhole([
      sparse.length,
      space.putWhole(starts),
      space.putWhole(all.leads),
      space.putWhole(all.others),
      space.put(all.weights),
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
