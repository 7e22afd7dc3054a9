/** Collects the terms of a sum, each with a constant weight. A sum of numbers alone makes no node. */

import { asPlain, type Entry, imaginaryPart, isComplex, realPart, type Scalar, toNode } from "../arrays.ts";
import type { Graph } from "../graph.ts";
import type { Node } from "../node.ts";
import { product } from "./real.ts";

/** Numbers of these sizes can be multiplied in another order without overflow or underflow. */
const MODERATE = { least: 1e-150, most: 1e150 };

export class Sum {
  /** The total of the numbers before the first node. It is the same whether it is added up here or by the graph. */
  private leading = 0;
  private rest: { readonly terms: Scalar[]; readonly weights: number[] } | undefined;
  /** The most roundings in a weight that exact arithmetic on the variable, in the written order, would not have. */
  private roundings = 0;

  add(term: Scalar, weight: number): this {
    if (!this.rest && typeof term === "number") this.leading += weight * term;
    else {
      this.rest ??= this.leading === 0 ? { terms: [], weights: [] } : { terms: [this.leading], weights: [1] };
      this.rest.terms.push(term);
      this.rest.weights.push(weight);
    }
    return this;
  }

  /** A constant factor becomes the term's weight at once, so that a linear sum costs no node for each term. */
  addProduct(graph: Graph, a: Scalar, b: Scalar, sign: number): this {
    const factor = typeof a === "number" ? a : b;
    if (typeof a !== typeof b && Number.isFinite(factor))
      return this.add(factor === a ? b : a, sign * (factor as number));
    return this.add(product(graph, a, b), sign);
  }

  /**
   * Adds a product of one variable and some numbers, as in `c[k]*cos(k*u[i])*w[i]`, and says whether it is one. The
   * numbers are multiplied first, which takes as many roundings as the order that was written.
   */
  addMultiple(factors: readonly Scalar[], divides: (k: number) => boolean): boolean {
    let variable: Node | undefined;
    let weight = 1;
    let roundings = 0;
    for (let k = 0; k < factors.length; k++) {
      const factor = factors[k];
      if (typeof factor === "number") {
        const before = weight;
        weight = divides(k) ? weight / factor : weight * factor;
        const zero = before === 0 || factor === 0;
        if (variable && !zero && (divides(k) || Math.abs(before) !== 1)) roundings++;
        const size = Math.abs(weight);
        if (!(size < MODERATE.most && (size > MODERATE.least || zero))) return false;
      } else if (variable || factor.op !== "variable" || divides(k)) return false;
      else variable = factor;
    }
    if (!variable) return false;
    this.add(variable, weight);
    this.roundings = Math.max(this.roundings, roundings);
    return true;
  }

  total(graph: Graph): Scalar {
    const { rest } = this;
    if (!rest) return this.leading;
    return graph.sum(
      rest.terms.map((term) => toNode(graph, term)),
      rest.weights,
      this.roundings,
    );
  }
}

const isNegation = (a: Scalar): a is Node =>
  typeof a !== "number" && a.op === "sum" && a.args.length === 1 && a.weights[0] === -1 && !a.value;

/**
 * Adds a product of two parts of complex numbers. A part that is zero is absent, whatever the other is. A minus sign
 * goes into the weight, so that Σ h_k exp(−jkw) has the very terms h_k sin(kw) of a sine series.
 */
function addParts(graph: Graph, sum: Sum, a: Scalar, b: Scalar, sign: number): void {
  if (a === 0 || b === 0) return;
  const [p, q] = [isNegation(a) ? a.args[0] : a, isNegation(b) ? b.args[0] : b];
  sum.addProduct(graph, p, q, (p === a) === (q === b) ? sign : -sign);
}

/** The same for terms that may be complex. The total is real if they all are. */
export class EntrySum {
  readonly re = new Sum();
  private im: Sum | undefined;

  add(term: Entry, sign: number): this {
    this.re.add(realPart(term), sign);
    if (isComplex(term)) this.imaginary().add(term.im, sign);
    return this;
  }

  addProduct(graph: Graph, a: Entry, b: Entry, sign: number): this {
    if (!isComplex(a) && !isComplex(b)) this.re.addProduct(graph, a, b, sign);
    else {
      addParts(graph, this.re, realPart(a), realPart(b), sign);
      addParts(graph, this.re, imaginaryPart(a), imaginaryPart(b), -sign);
      addParts(graph, this.imaginary(), realPart(a), imaginaryPart(b), sign);
      addParts(graph, this.imaginary(), imaginaryPart(a), realPart(b), sign);
    }
    return this;
  }

  total(graph: Graph): Entry {
    const re = this.re.total(graph);
    return this.im ? { re: asPlain(graph, re), im: asPlain(graph, this.im.total(graph)) } : re;
  }

  private imaginary(): Sum {
    this.im ??= new Sum();
    return this.im;
  }
}
