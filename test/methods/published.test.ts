/**
 * Jobs with known answers: closed forms, or values from SciPy, mpmath or CSDP. Each point is measured by an audit that
 * shares no code with the solver.
 */
import { describe, expect, test } from "vitest";
import { audit } from "../support/audit.ts";
import { published, solve } from "../support/solve.ts";

const expected = Object.entries(published("expected"));

/** What the message of each job without an optimum must say: the finding, what it rests on, and where. */
const MESSAGES = {
  "edge-infeasible": /^no point is feasible, which is proved.* convex: nothing satisfies "c1" at t = /,
  "edge-unbounded": /^the objective improves without limit.* feasible point/,
  "edge-undefined": /^constraint "floor" at t = 0(\.([01]\d*|2([0-4]\d*|5)?))? is undefined/,
  "paper-sisdp-q2p-open-10": /^the objective improves without limit along a ray from this feasible point/,
  "user-empty-index-set": /the index set of constraint "load" is empty/,
  "user-infeasible-quadratic": /^no point is feasible, which is proved.* convex: nothing satisfies "c1" at t = -0\.\d/,
};

async function expectRight(name, want, overrides) {
  const spec = published(name);
  const tolerance = spec.solver?.tolerance ?? 1e-8;
  const solving = solve(spec, { certify: want.flags?.includes("--certify") || undefined, ...overrides });
  if (want.status === "refused") return expect(solving).rejects.toThrow(MESSAGES[name]);
  const result = await solving;
  expect(result.status, result.message).toBe(want.status ?? "optimal");
  if (overrides.method) expect(result.method).toBe(overrides.method);
  const { objective, violation } = audit(spec, result);
  expect(Math.abs(result.objective - objective)).toBeLessThanOrEqual(1e-12 * Math.max(1, Math.abs(objective)));
  // Both `optimal` and `unbounded` claim a feasible point, and the other statuses that there is none to show.
  if (["optimal", "unbounded"].includes(result.status)) expect(violation).toBeLessThanOrEqual(tolerance);
  else expect(violation).toBeGreaterThan(tolerance);
  if (want.status) return expect(result.message).toMatch(MESSAGES[name]);
  const excess = (spec.maximize ? -1 : 1) * (objective - (want.worstLocal ?? want.objective));
  expect(excess).toBeLessThanOrEqual(want.within);
  if (want.convex !== false) expect(excess).toBeGreaterThanOrEqual(-want.within);
  expect(result.maxViolation).toBeLessThanOrEqual(tolerance);
  expect(result.message).toBeUndefined();
  if (overrides.certify === undefined) expect(result.certificate.proved, result.certificate.message).toBe(true);
  if (result.convex && !overrides.method)
    expect((spec.maximize ? -1 : 1) * (result.bound - want.objective)).toBeLessThanOrEqual(want.within / 10);
}

test("every job without an optimum has its message here", () => {
  expect(expected.flatMap(([name, want]) => (want.status ? [name] : []))).toEqual(Object.keys(MESSAGES));
});

/** The default proof is the same whichever method found the point, so it is made only where it has a spike to find. */
const proofFor = (want) => (want.flags ? {} : { certify: false });

describe("with default settings", () => {
  test.each(expected)("%s", (name, want) => expectRight(name, want, {}));
});

describe("by each method that is known to suit", () => {
  const pairs = expected.flatMap(([name, want]) => (want.methods ?? []).map((method) => [name, method, want]));
  test.each(pairs)("%s by %s", (name, method, want) => expectRight(name, want, { method, ...proofFor(want) }));
});

/** Each job reaches its best optimum within five starts, but for this one, which takes 26. */
const startsFor = (name) => (name === "classic-price-u" ? 32 : 10);

describe("from several starts, to the best known optimum", () => {
  const several = expected.filter(([, want]) => "worstLocal" in want);
  test.each(several)("%s", (name, want) =>
    expectRight(
      name,
      { ...want, worstLocal: want.objective },
      { starts: startsFor(name), gridPoints: 20_000, certify: false },
    ),
  );
});
