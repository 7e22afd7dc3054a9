import { expect, test } from "vitest";
import { atOnce } from "../../src/common/steps.ts";
import { solveWideLp } from "../../src/finite/wide-lp.ts";
import * as W from "../../src/linalg/wide/wide.ts";

const LIMITS = { zero: 1e-27, doubtful: 1e-20, work: 1e7 };

/** |t^n − p(t)| ≤ θ for p of lower degree, at t = centre + k for k from 0 to n. */
function levelling(n, centre) {
  return Array.from({ length: n + 1 }, (_, k) => W.of(centre + k)).flatMap((t) =>
    [1, -1].map((side) => ({
      slopes: Array.from({ length: n }, (_, j) => W.scale(-side, W.wholePower(t, j))),
      constant: W.scale(side, W.wholePower(t, n)),
      give: 1,
    })),
  );
}

test("the least error of monomials far from zero is n!/2^n, where doubles keep no digit of it", () => {
  const rows = levelling(6, 1000);
  const { x, multipliers } = atOnce(solveWideLp(rows, 6, LIMITS));
  const constants = rows.map(({ constant }) => constant);
  expect(W.high(W.dot(multipliers, constants))).toBeCloseTo(720 / 64, 8);
  const errors = rows.map(({ slopes, constant }) => W.high(W.add(W.dot(slopes, x), constant)));
  expect(Math.max(...errors)).toBeCloseTo(720 / 64, 8);
});

test("columns that it cannot tell from dependent ones are refused", () => {
  expect(atOnce(solveWideLp(levelling(14, 2000), 14, LIMITS))).toBeUndefined();
});

test("rows that do not give, and conflict, have no solution", () => {
  const rows = [1, -1].map((side) => ({ slopes: [W.of(side)], constant: W.ONE, give: 0 }));
  expect(atOnce(solveWideLp(rows, 1, LIMITS))).toBeUndefined();
});
