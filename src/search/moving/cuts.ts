/** The moving cuts of a problem. A cut keeps its index array from the working set to the verdict, and so stays one function. */

import { memoised } from "../../common/memo.ts";
import { kindsOfCuts } from "../../evaluate/point/equations.ts";
import { Region } from "../../evaluate/point/region.ts";
import type { Node } from "../../expression/node.ts";
import { hasRims } from "../../job/moving/movement.ts";
import type { Constraint, Movement, Problem } from "../../job/problem.ts";
import type { IndexPoint } from "../index-point.ts";
import { MovingCut } from "./moving-cut.ts";

function sorted(cuts: readonly Node[]): { equations: Node[]; inequalities: Node[] } {
  const { equations, inequalities } = kindsOfCuts(cuts);
  return { equations: equations.map((k) => cuts[k]), inequalities: inequalities.map((k) => cuts[k]) };
}

const makersOf = memoised(({ set, movement }: Constraint) => {
  const { inside, rims } = movement as Movement;
  const [fixed, moving] = [sorted(set.cuts), sorted(rims)];
  const box = new Region(set.lower, set.upper, []);
  const equations = [...fixed.equations, ...moving.equations];
  return inside.map((piece) =>
    memoised(
      (t: Float64Array) =>
        new MovingCut({ piece, rims: moving.inequalities, walls: fixed.inequalities, equations }, box, t),
    ),
  );
});

/** Undefined where an ordinary cut will do, as it does for moving ends. */
export function movingCutAt({ constraints }: Problem, { constraint, piece, t }: IndexPoint): MovingCut | undefined {
  return hasRims(constraints[constraint]) ? makersOf(constraints[constraint])[piece](t) : undefined;
}
