/** Gauss–Legendre rules on [0, 1] in extended precision. That of n points is exact up to degree 2n − 1. */
import * as W from "./wide.ts";

export interface Rule {
  readonly nodes: readonly W.Wide[];
  readonly weights: readonly W.Wide[];
}

/** Newton's method doubles the digits of a start that has two or more. */
const NEWTON_STEPS = 5;

/** P_(n−1)(x) and P_n(x), by (k + 1) P_(k+1) = (2k + 1) x P_k − k P_(k−1). */
export function legendrePair(n: number, x: W.Wide): [W.Wide, W.Wide] {
  let [before, here] = [W.ZERO, W.ONE];
  for (let k = 0; k < n; k++) {
    const next = W.divide(W.subtract(W.scale(2 * k + 1, W.multiply(x, here)), W.scale(k, before)), W.of(k + 1));
    before = here;
    here = next;
  }
  return [before, here];
}

const rules = new Map<number, Rule>();

export function gaussRule(n: number): Rule {
  const known = rules.get(n);
  if (known) return known;
  const [nodes, weights]: W.Wide[][] = [new Array(n), new Array(n)];
  for (let k = 0; 2 * k < n; k++) {
    let x = W.of(2 * k + 1 === n ? 0 : (1 - (n - 1) / (8 * n ** 3)) * Math.cos((Math.PI * (k + 0.75)) / (n + 0.5)));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const [before, here] = legendrePair(n, x);
      const room = W.multiply(W.subtract(W.ONE, x), W.add(W.ONE, x));
      // This is (1 − x²) P_n′.
      const slope = W.scale(n, W.subtract(before, W.multiply(x, here)));
      weights[k] = weights[n - 1 - k] = W.divide(room, W.multiply(slope, slope));
      x = W.subtract(x, W.divide(W.multiply(here, room), slope));
    }
    [nodes[k], nodes[n - 1 - k]] = [W.scale(0.5, W.subtract(W.ONE, x)), W.scale(0.5, W.add(W.ONE, x))];
  }
  rules.set(n, { nodes, weights });
  return { nodes, weights };
}
