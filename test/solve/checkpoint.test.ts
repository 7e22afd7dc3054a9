import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { scratch, semiinf, semiinfJson, startSemiinf, withoutStats } from "../support/cli.ts";
import { LINE, LINE_BY_MODULE, LINE_ERROR, RIPPLE, TWO_ENDS } from "../support/jobs.ts";

const textOf = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

describe("after kill -9", () => {
  test.each([
    ["a long scan", RIPPLE, ["--grid-points", "1e8", "--no-prune"]],
    ["many starts", TWO_ENDS, ["--starts", "200"]],
  ])("%s goes on to the same bits", async (_, job, flags) => {
    const { write, path } = scratch();
    const plain = ["solve", write("job.json", job), ...flags];
    const saving = [...plain, "--checkpoint", path("state")];
    const signals = [];
    for (const workers of ["0", "2"]) {
      const before = textOf(path("state"));
      const { child, ended } = startSemiinf([...saving, "--workers", workers]);
      const moved = (text) => child.exitCode !== null || (text !== before && text.includes('"draft"'));
      await expect.poll(() => moved(textOf(path("state"))), { timeout: 60_000, interval: 5 }).toBe(true);
      child.kill("SIGKILL");
      signals.push((await ended).signal);
    }
    // On a fast machine the second sitting may reach the end before its first save.
    expect(signals[0]).toBe("SIGKILL");
    const [resumed, unbroken] = await Promise.all([semiinfJson(saving), semiinfJson(plain)]);
    expect(resumed.status).toBe("optimal");
    expect(withoutStats(resumed)).toEqual(withoutStats(unbroken));
    expect(resumed.stats.pointsScanned).toBeLessThan(unbroken.stats.pointsScanned);
  });
});

describe("a checkpoint", () => {
  test("goes on under other limits, from a job that was laid out anew", async () => {
    const { write, path } = scratch();
    const checkpoint = path("state");
    expect((await solve({ ...RIPPLE, solver: { maxIterations: 1 } }, { checkpoint })).status).toBe("limit");
    const job = write("job.json", `// again\n${JSON.stringify(RIPPLE, null, 4)}`);
    const unbroken = withoutStats(await solve(RIPPLE));
    expect(withoutStats(await solve(job, { checkpoint, timeLimit: 100 }))).toEqual(unbroken);
    const replayed = await solve(job, { checkpoint });
    expect(withoutStats(replayed)).toEqual(unbroken);
    expect(replayed.stats.pointsScanned).toBe(0);
  });

  test.each([
    ["another job", (text) => text, { set: { top: 2 } }, /belongs to another job/],
    ["other settings", (text) => text, { tolerance: 1e-6 }, /other settings \(tolerance\)/],
    ["a newer format", (text) => text.replace('"format":1', '"format":2'), {}, /format 2, from a newer release/],
    ["a changed digit", (text) => text.replace(/"piece":0/, '"piece":1'), {}, /is damaged/],
    ["a lost end", (text) => text.slice(0, text.lastIndexOf("\n", text.length - 2) + 1), {}, /is damaged/],
    ["half a header", (text) => text.slice(0, 40), {}, /is damaged/],
    ["nothing", () => "", {}, /is damaged/],
    ["other text", () => "my notes", {}, /not a checkpoint/],
  ])("with %s is refused and left as it is", async (_, spoil, options, message) => {
    const { write, path } = scratch();
    await solve(LINE, { checkpoint: path("state") });
    const text = spoil(textOf(path("state")));
    await expect(solve(LINE, { ...options, checkpoint: write("state", text) })).rejects.toThrow(message);
    expect(textOf(path("state"))).toBe(text);
  });

  test("is refused, with exit code 2, once a module has changed", async () => {
    const { write, path } = scratch();
    const args = ["solve", write("job.json", LINE_BY_MODULE), "--allow-modules", "--checkpoint", path("state")];
    write("model.mjs", "export const curve = Math.exp;");
    expect((await semiinf(args)).code).toBe(0);
    write("model.mjs", "export const curve = Math.cos;");
    expect(await semiinf(args)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("another job") });
  });

  test("is rid of the halves that killed runs left beside it, and of nothing else", async () => {
    const { write, path, folder } = scratch();
    const { child, ended } = startSemiinf(["--version"]);
    await ended;
    const kept = [`.other.${child.pid}.tmp`, `.state.${process.ppid}.tmp`];
    for (const name of [...kept, `.state.${child.pid}.tmp`]) write(name, "half");
    await solve(LINE, { checkpoint: path("state") });
    expect(readdirSync(folder).sort()).toEqual([...kept, "state"]);
  });

  test("that can no longer be saved does not cost the result", async () => {
    const { folder, path } = scratch();
    const onProgress = () => rmSync(folder, { recursive: true, force: true });
    expect((await solve(LINE, { checkpoint: path("state"), onProgress })).objective).toBeCloseTo(LINE_ERROR, 7);
  });
});
