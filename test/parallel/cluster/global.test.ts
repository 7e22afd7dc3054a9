import { expect, test } from "vitest";
import { scratch, semiinfJson, withoutStats } from "../../support/cli.ts";
import { job, solve, UNIT } from "../../support/solve.ts";
import { describeWithRedis, startRedis, startWorker } from "./harness.ts";

describeWithRedis("a cluster", () => {
  test("examines the boxes of a global search, with the local answer", async () => {
    const redis = await startRedis();
    await startWorker(redis.url);
    const spec = job({ x: { lower: -4, upper: 4, start: 3 } }, "x^2/20 + sin(5*x)*sin(4*x + 1)", ["x*t <= 3.5", UNIT]);
    const flags = ["--global", "--gap", "1e-6", "--grid-points", "2000", "--redis", redis.url];
    const remote = await semiinfJson(["solve", scratch().write("job.json", spec), ...flags]);
    const local = await solve(spec, { global: true, gap: 1e-6, gridPoints: 2000 });
    expect(remote.global.proved).toBe(true);
    expect(remote.global.boxes).toBeGreaterThan(1);
    expect(withoutStats(remote)).toEqual(JSON.parse(JSON.stringify(withoutStats(local))));
  });
});
