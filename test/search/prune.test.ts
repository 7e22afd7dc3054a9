import { describe, expect, it } from "vitest";
import { atLeast } from "../../src/search/grid/grid.ts";
import { above, coordinatorOf } from "../support/search.ts";

const POINTS = 2e7;
const unit = (names) => Object.fromEntries([...names].map((name) => [name, [0, 1]]));

async function scan(job, prune) {
  const { coordinator, x, meter } = coordinatorOf(job, { prune });
  const sweep = await coordinator.sweep(x, { grid: atLeast(POINTS) });
  return { ...sweep, points: meter.pointsScanned };
}

describe("pruning", () => {
  it.each([
    ["three indices", above("1.1*exp(-((a - 0.3)^2 + (b - 0.6)^2)/(1 + c)) + sin(a*b*c + 0.2)", unit("abc"))],
    ["four indices", above("log(1 + a*b + c)*cos(3*d - 0.3) + sqrt(1 + c*d)*sin(5*b + 2*a)", unit("abcd"))],
    ["a disc", above("sin(3*a + b)*b", unit("ab"), ["a^2 + b^2 <= 1"])],
    ["two sides", above("abs(exp(a) - 1 - 1.7*a)", unit("a"))],
    ["a spike that only the fine grid sees", above("a + 2*exp(-((a - 0.3123457)/2e-7)^2)", unit("a"))],
  ])("skips most of a grid and finds the same maximum, with %s", async (_, job) => {
    const [pruned, whole] = [await scan(job, true), await scan(job, false)];
    expect(whole.points).toBeGreaterThanOrEqual(POINTS);
    expect(pruned.points).toBeLessThan(POINTS / 10);
    expect(pruned.worst).toBeCloseTo(whole.worst, 11);
  });

  it("skips nearly all of a ridge that is almost level", async () => {
    const ridge = "1.3*cos(5*a + 3*(b*c + d)) + 0.4*log(1.5 + a*(c*d + b)) + 0.6*sqrt(1 + a*(b + c + d))";
    const { coordinator, x, meter } = coordinatorOf(above(ridge, unit("abcd")), { prune: true });
    const { worst } = await coordinator.sweep(x, { grid: atLeast(1e9) });
    expect(meter.pointsScanned).toBeLessThan(1e9 / 500);
    // At a = b = 1 and c = d, it is a function of one index.
    const along = (c) => 1.3 * Math.cos(5 + 6 * c) + 0.4 * Math.log(2.5 + c * c) + 0.6 * Math.sqrt(2 + 2 * c);
    expect(worst).toBeCloseTo(along(0.2235639), 11);
  });

  it("keeps a block that holds an undefined point, however low its values", async () => {
    const { hole } = await scan(above("10*a + sqrt((a - 0.1234567)^2 - 1e-13)", unit("a")), true);
    expect(hole.t[0]).toBeCloseTo(0.1234567, 6);
  });

  it("scans everything where bounds show nothing", async () => {
    const job = above("sin(1e5*a*b)*cos(1e5*a*b)", unit("ab"));
    const pruned = await scan(job, true);
    expect(pruned.points).toBeGreaterThan(0.9 * POINTS);
    expect(pruned.worst).toBeCloseTo(0.5, 9);
  });
});
