import { expect, test } from "vitest";
import { read, refusal, requiring } from "./helpers.ts";

const over = (t, require = "y >= sin(t)", more = {}) => requiring(require, more, { forAll: { t } });
const setOf = (...args: Parameters<typeof over>) => read(over(...args)).problem.constraints[0].set;

test("a logarithmic range has the box of a plain one", () => {
  expect(setOf({ log: [1e-6, "10^3"] })).toEqual({ ...setOf([1e-6, 1e3]), logarithmic: [true] });
});

test.each([
  [[0, "inf"], 0, 1e30, [false, true]],
  [["-inf", "+inf"], -1e30, 1e30, [true, true]],
  [["−∞", 3], -1e30, 3, [true, false]],
  [{ log: [1e25, "Infinity"] }, 1e25, 1e35, [false, true]],
])("%j ends at a far point", (t, lower, upper, sides) => {
  const set = setOf(t);
  expect([set.lower[0] / lower || 1, set.upper[0] / upper]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
  expect(set.unbounded).toEqual([sides]);
});

test.each([
  ["y >= exp(t)/(1 + exp(t))", 100, 346],
  ["y >= t^12/(1 + t^12)", 1e11, 3.2e12],
  ["y >= exp(y*t)/(1 + exp(y*t))", 100, 710],
  ["y >= log(exp(-t))", 100, 746],
  ["y >= sqrt(-y*t)", 1e29, 1e30],
])("the far end of %s is where it does not overflow", (require, least, most) => {
  const [upper] = setOf([0, "inf"], require).upper;
  expect(upper).toBeGreaterThanOrEqual(least);
  expect(upper).toBeLessThanOrEqual(most);
});

test("a job's own inf keeps its meaning", () => {
  const set = setOf(["-inf", "inf"], "y >= t", { parameters: { inf: 7 } });
  expect([set.lower, set.upper, set.unbounded]).toEqual([[-7], [7], undefined]);
});

test.each([
  [{ log: [0, 1] }, /must start above zero, but this is 0/],
  [{ log: ["-inf", 1] }, /must start above zero/],
  [{ log: [2, 1] }, /reversed/],
  [{ log: [1] }, /2 ends/],
  [{ lg: [1, 2] }, /unknown key "lg"/],
  [{}, /no "log"/],
  [["inf", 0], /reversed/],
  [["inf", "inf"], /holds no number/],
])("%j is refused", (t, reason) => {
  expect(refusal(over(t)).message).toMatch(reason);
});
