/** Why a job's optimum cannot be proved global by a search over its variables. */

import { atOnce } from "../../common/steps.ts";
import { hasEquations } from "../../evaluate/point/equations.ts";
import { variablesIn } from "../../job/conic-form.ts";
import { entryName } from "../../job/layout.ts";
import type { CheckedJob } from "../../job/load.ts";
import { hasMatrices, type Movement, ownSize, type Problem } from "../../job/problem.ts";
import { magnitude } from "../../linalg/interval/interval.ts";
import { impliedBounds } from "./boxes/examine.ts";
import { finderOf } from "./boxes/finder.ts";
import type { GlobalProgram } from "./program.ts";

/** The tables of monomials hold no more axes, and each box's linear program is dense. */
const MOST = { branched: 32, linear: 300 };
/** Stands for the objective of a feasible point, while none is known. */
const ANY_CUTOFF = 1e100;

function nameOf({ variables }: Problem, position: number): string {
  const variable = variables.findLast(({ offset }) => offset <= position) ?? variables[0];
  return entryName(variable, position - variable.offset);
}

/**
 * The first variable that lacks bounds and needs them. The objective's one variable needs none, and nor does one that
 * enters linearly if the constraints, or a limit on the objective, bound it on one side.
 */
function unboundedIn(problem: Problem, program: GlobalProgram): number | undefined {
  const { bounds, branched, linear, objective } = program;
  const costly = objective.degree === 1 ? variablesIn([objective]) : [];
  const isOpen = (j: number): boolean => j < ownSize(problem) && magnitude(bounds[j]) === Infinity;
  const bent = branched.find((j) => isOpen(j) && !(costly.length === 1 && costly[0] === j));
  if (bent !== undefined || !linear.some(isOpen)) return bent;
  const implied = atOnce(impliedBounds(program, ANY_CUTOFF));
  return implied && linear.find((j) => isOpen(j) && implied[j].lo === -Infinity && implied[j].hi === Infinity);
}

/** The search bounds a constraint on both sides of a moving rim, and needs indices that are strictly inside. */
const isSpread = ({ rims, inside }: Movement): boolean =>
  inside.every(({ total }) => total) && !hasEquations({ cuts: rims });

/** What rules the search out whatever the variables are. */
export function objectionToKind({ problem, rules }: CheckedJob): string | undefined {
  if (problem.functions.length) return "calls functions of its own, and nothing bounds a module between samples";
  if (hasMatrices(problem)) return "is not convex and has a psd variable, an eigenvalue or a determinant";
  if (rules.length) return "is not convex and has an integral whose error depends on the variables";
  const wide = problem.constraints.find(({ set }) => set.gridless);
  if (wide)
    return `is not convex and has more than 12 index dimensions, or a vector index without bounds, in "${wide.name}"`;
  const moving = problem.constraints.find(({ movement }) => movement?.rims.length && !isSpread(movement));
  return (
    moving &&
    `has a "where" condition that depends on the variables, in "${moving.name}", and either it is an equation or the formula may have no value outside it`
  );
}

export function objectionTo(problem: Problem, program: GlobalProgram): string | undefined {
  const { branched, linear, constraints } = program;
  if (branched.length > MOST.branched)
    return `has ${branched.length} variables that enter nonlinearly, and the limit is ${MOST.branched}`;
  if (linear.length > MOST.linear)
    return `has ${linear.length} variables that enter linearly, counting one for each kink, and the limit is ${MOST.linear}`;
  const open = unboundedIn(problem, program);
  if (open !== undefined)
    return `has an unbounded variable, ${nameOf(problem, open)}. Give it a finite "lower" and "upper"`;
  const thin = finderOf(program).withoutMembers();
  return thin === undefined
    ? undefined
    : `has an index set, in "${constraints[thin].name}", in which no point could be proved to lie`;
}
