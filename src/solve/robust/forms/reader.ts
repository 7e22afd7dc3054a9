/**
 * Reads an expression at one x as a convex form in the index. Nothing is folded in doubles on the way, so a bound on the
 * form is a bound on the expression as it was written.
 */

import { memoised } from "../../../common/memo.ts";
import { Enclosure, type Variables } from "../../../evaluate/bounds/enclose.ts";
import { type Node, reachable } from "../../../expression/node.ts";
import * as I from "../../../linalg/interval/interval.ts";
import { addUp, sqrtTowards } from "../../../linalg/interval/rounding.ts";
import { EPS } from "../../../linalg/vectors.ts";
import {
  type Atom,
  constantRow,
  type Form,
  isFiniteRow,
  type Row,
  RowSum,
  rowsOf,
  type Term,
  timesRow,
} from "./rows.ts";
import { type Algebra, spread } from "./spread.ts";
import { type Product, squaresOf } from "./squares.ts";

/** Functions inside one another, beyond which a term counts as curved. */
const MOST_DEPTH = 6;

export const NO_VARIABLES: Variables = () => I.UNDEFINED;

export const rootOf = ({ lo, hi }: I.Interval): I.Interval =>
  I.between(sqrtTowards(Math.max(lo, 0), -1), sqrtTowards(hi, 1));

/** The largest parts of an expression that are free of the index. */
const uniformsOf = memoised((root: Node) => {
  const nodes = reachable([root], ({ indices }) => !indices).filter(({ indices }) => !indices);
  return { nodes, enclosure: new Enclosure(nodes) };
});

class Reader implements Algebra<I.Interval> {
  readonly one = I.ONE;
  private readonly values: Map<Node, I.Interval>;
  private readonly affines = new Map<Node, Row | undefined>();

  constructor(root: Node, x: Variables) {
    const { nodes, enclosure } = uniformsOf(root);
    this.values = new Map(enclosure.over(x, []).map((range, k) => [nodes[k], range]));
  }

  total: Algebra<I.Interval>["total"] = (shares) =>
    shares.reduce((sum, [weight, factor, roundings]) => {
      const share = I.scale(factor, weight);
      return I.add(sum, roundings ? I.multiply(share, I.between(1 - roundings * EPS, 1 + roundings * EPS)) : share);
    }, I.ZERO);

  times(weight: I.Interval, factor: Node): I.Interval {
    return I.multiply(weight, this.values.get(factor) as I.Interval);
  }

  over(weight: I.Interval, divisor: Node): I.Interval {
    return I.divide(weight, this.values.get(divisor) as I.Interval);
  }

  /** With `whole`, the linear terms go into the squares if they can. */
  form(root: Node, scale: I.Interval, whole: boolean, depth = 0): Form {
    let linear = new RowSum();
    const atoms: Atom[] = [];
    const [curved, quadratic]: Term[][] = [[], []];
    const products: Product[] = [];
    for (const term of this.bent(root, scale, linear)) {
      const product = this.productOf(term);
      const atom = product || depth >= MOST_DEPTH ? undefined : this.atomOf(term, linear, depth + 1);
      if (product) products.push(product);
      if (atom) atoms.push(atom);
      else (product ? quadratic : curved).push(term);
    }
    if (!products.length) return { linear: linear.row, atoms, curved };
    const plain = products.every(([weight, a, b]) => a === b && weight.lo >= 0);
    const taken = whole && !atoms.length && linear.row.axes.length > 0;
    const found = plain && !taken ? undefined : squaresOf(products, taken ? linear.row : constantRow(I.ZERO));
    if (found) linear = (taken ? new RowSum() : linear).add(found.rest);
    const rows = found?.rows ?? (plain ? products.map(([weight, a]) => timesRow(rootOf(weight), a)) : undefined);
    if (rows) atoms.push({ kind: "squares", rows, floor: 0 });
    return { linear: linear.row, atoms, curved: rows ? curved : [...curved, ...quadratic] };
  }

  /** The terms that are not linear. The others are added to `linear`. */
  private bent(root: Node, scale: I.Interval, linear: RowSum): Term[] {
    return spread(root, this).flatMap(([node, own]): Term[] => {
      const weight = I.multiply(scale, own);
      if (!node.indices) linear.addConstant(this.times(weight, node));
      else if (node.op === "index") linear.addEntry(node.value, weight);
      else if (I.magnitude(weight) !== 0 || !node.total) return [[node, weight]];
      return [];
    });
  }

  private affine(node: Node): Row | undefined {
    if (!this.affines.has(node)) {
      const sum = new RowSum();
      this.affines.set(node, this.bent(node, I.ONE, sum).length ? undefined : sum.row);
    }
    return this.affines.get(node);
  }

  private productOf([{ op, args, value }, weight]: Term): Product | undefined {
    if (op !== "mul" && !(op === "power" && value === 2)) return undefined;
    const [a, b] = [this.affine(args[0]), this.affine(args[args.length - 1])];
    return a && b && [weight, a, b];
  }

  /** What a root loses to round-off is taken off `linear`. */
  private atomOf([{ op, args }, weight]: Term, linear: RowSum, depth: number): Atom | undefined {
    if (op === "min" ? !(weight.hi <= 0) : !(weight.lo >= 0)) return undefined;
    if (op === "max" || op === "min") return this.largest(args, weight, depth);
    if (op === "abs") {
      const row = this.affine(args[0]);
      return row && { kind: "max", rows: [weight, I.negate(weight)].map((side) => timesRow(side, row)), floor: 0 };
    }
    const under = op === "sqrt" ? this.form(args[0], I.ONE, true, depth) : undefined;
    if (!under || under.curved.length || under.linear.axes.length || under.atoms.length !== 1) return undefined;
    const [{ kind, rows }] = under.atoms;
    const { lo, hi } = under.linear.constant;
    if (kind !== "squares" || !(hi >= 0)) return undefined;
    if (lo < 0) linear.addConstant(I.negate(I.multiply(weight, rootOf(I.point(-lo)))));
    const all = lo > 0 ? [...rows, constantRow(rootOf(I.point(lo)))] : rows;
    return { kind: "norm", rows: all.map((row) => timesRow(weight, row)), floor: 0 };
  }

  private largest(options: readonly Node[], weight: I.Interval, depth: number): Atom | undefined {
    const rows: Row[] = [];
    let floor = -Infinity;
    for (const option of options) {
      const { linear, atoms, curved } = this.form(option, weight, false, depth);
      const [inner] = atoms;
      if (curved.length || atoms.length > 1 || (inner && inner.kind !== "max")) return undefined;
      for (const row of inner?.rows ?? [constantRow(I.ZERO)]) rows.push(new RowSum().add(row).add(linear).row);
      if (!linear.axes.length) floor = Math.max(floor, -addUp(-linear.constant.lo, -(inner?.floor ?? 0)));
    }
    return { kind: "max", rows, floor };
  }
}

/** The form of `side` times the root. Undefined where a coefficient has no value. `whole` suits a condition of a set. */
export function formOf(root: Node, side: 1 | -1, x: Variables, whole = false): Form | undefined {
  const form = new Reader(root, x).form(root, I.point(side), whole);
  return rowsOf(form).every(isFiniteRow) ? form : undefined;
}
