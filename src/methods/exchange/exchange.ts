/**
 * The exchange method.
 *
 * Source: Gomoto, Yamashita, Okuno and Hayashi, "A new exchange method with a refined subproblem for solving convex
 * semi-infinite programs", where the form that adds one index at a time is called Exchange 2.
 *
 * The problem is to minimise f(x) subject to g(x, t) ≤ 0 for every t in T. Keeping only a finite set E of indices
 * gives a relaxation, which a finite solver can handle. Each iteration
 *
 *   1. solves the relaxation on E, for x and a multiplier at each index;
 *   2. searches T for the peaks of g(x, ·), and stops if none is violated: x is then feasible, and solves a relaxation;
 *   3. drops indices that have no multiplier, since x would solve the relaxation without them too;
 *   4. adds the violated peaks, which cut x off.
 *
 * On a convex problem the relaxations' values climb to the optimum from below. Step 3 keeps E small, but could lead
 * back to an earlier E. So it waits until the value has risen, and until an index has been idle for a few iterations.
 *
 * Step 1 is done in one of two ways. The active-set solver goes to a vertex (vertices.ts), and is the quicker on a small
 * job. A large conic job takes a few interior-point steps in each iteration (central.ts). If those do not finish it,
 * the active-set solver goes on from their best point. A large minimax fit by a series needs neither (remez/).
 */

import { conesIn, conicFormOf, openVariables } from "../../job/conic-form.ts";
import { degreeOf, type Problem } from "../../job/problem.ts";
import type { Method } from "../parts/method.ts";
import { nonConicObjection } from "../parts/method.ts";
import { fallbacks } from "../parts/records.ts";
import { vertexExchange } from "./vertices.ts";

/** From these sizes on, the interior-point solver is the quicker: the variables of an interval's, a box's or a cone's constraints, or all. Remez's algorithm is from `series` on. */
const LARGE = { interval: 100, box: 40, cone: 24, all: 200, series: 48 };
/** With more variables than this, the active-set solver's matrices are too large for it to take over. */
const MOST_VERTEX = 2000;

/** A sum of norms is often least where one of them is zero. It has no slope there, which only the conic solver can bear. */
function addsNorms(problem: Problem): boolean {
  const form = degreeOf(problem) === Infinity ? conicFormOf(problem) : undefined;
  if (!form) return false;
  const { objective, pieces } = form;
  return (
    (objective.norms.length > 0 && objective.linear.degree > 0) ||
    [objective, ...pieces.flat()].some((one) => conesIn(one) > 1)
  );
}

function suitsCentral(problem: Problem): boolean {
  const { size, constraints } = problem;
  if (addsNorms(problem)) return true;
  const form = size >= LARGE.cone || problem.restated ? conicFormOf(problem) : undefined;
  if (!form) return false;
  // In a robust counterpart, the multipliers of a condition that does not bind are at the tip of their cone.
  if (problem.restated && form.pieces.flat().some(({ norms }) => norms.length)) return true;
  const open = openVariables(problem).length;
  const inBox = constraints.some(({ set }) => set.names.length > 1);
  const inCone = constraints.some(({ set }, k) => set.names.length && form.pieces[k].some(conesIn));
  return size >= LARGE.all || open >= (inCone ? LARGE.cone : inBox ? LARGE.box : LARGE.interval);
}

/** The exchange method, with `onVertices` for the jobs that are left to the active-set solver. */
export const exchangeWith = (onVertices: Method["solve"]): Method => ({
  name: "exchange",
  objection: nonConicObjection,
  async solve(run, start) {
    const { problem, settings } = run;
    if (settings.newPoints && problem.size <= MOST_VERTEX) return onVertices(run, start);
    const fitted = problem.size >= LARGE.series && (await (await import("./remez/remez.ts")).remez(run, start));
    if (fitted) return fitted;
    if (!suitsCentral(problem)) return onVertices(run, start);
    const { unfinished, ...proposal } = await (await import("./central.ts")).centralExchange(run, start);
    if (!unfinished || run.problem.size > MOST_VERTEX) return proposal;
    const { x, cuts } = proposal;
    run.remark(fallbacks({ toVertices: true }));
    return onVertices(
      run,
      cuts.length ? { x, points: [...start.points, ...(proposal.active ?? [])].filter(({ t }) => t.length) } : start,
    );
  },
});

export const exchange = exchangeWith(vertexExchange);
