/** Counts a fit's alternations with an evaluator and a search that share nothing with the solver's. */
import { formula } from "../support/formula.ts";

/** `count` + 1 points from `low` to `high`, evenly spaced in t, or in its logarithm. */
export const even = (low, high, count = 20_000) =>
  Array.from({ length: count + 1 }, (_, k) => low + (k * (high - low)) / count);
export const geometric = (low, high, count = 20_000) => even(Math.log(low), Math.log(high), count).map(Math.exp);

/**
 * The largest error on some points, and how often the error comes within 0.1% of that with alternating signs. By de la
 * Vallée Poussin's theorem, one more alternation than the fit has free parameters puts it within 0.1% of the best.
 */
export function errorCurve(text, definitions, values, points) {
  const curve = formula(text, { values, definitions, indices: ["t"] });
  const errors = points.map((t) => curve(t));
  const largest = errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0);
  const signs = errors.filter((error) => Math.abs(error) > 0.999 * largest).map(Math.sign);
  return { largest, alternations: signs.filter((sign, k) => sign !== signs[k - 1]).length };
}
