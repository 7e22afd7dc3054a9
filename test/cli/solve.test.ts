import { chmodSync, closeSync, existsSync, lstatSync, openSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { scratch, semiinf, semiinfJson, startSemiinf, withoutStats } from "../support/cli.ts";
import { LINE, LINE_ERROR, RIPPLE } from "../support/jobs.ts";

const ENDLESS = ["--grid-points", "1e12", "--no-prune"];

describe("solve", () => {
  test("prints the result alone with --json, and the same in --out", async () => {
    const { write, path, folder } = scratch();
    const run = await semiinf(["solve", write("job.json", LINE), "--json", "--out", path("out.json")]);
    expect(run).toMatchObject({ code: 0, stderr: "" });
    expect(JSON.parse(run.stdout).objective).toBeCloseTo(LINE_ERROR, 7);
    expect(readFileSync(path("out.json"), "utf8")).toBe(run.stdout);
    expect(readdirSync(folder).sort()).toEqual(["job.json", "out.json"]);
  });

  test("gives the same bits on the calling thread and on a pool", async () => {
    const job = scratch().write("job.json", RIPPLE);
    const [alone, pooled] = await Promise.all(["0", "3"].map((n) => semiinfJson(["solve", job, "--workers", n])));
    expect([alone.stats.workers, pooled.stats.workers]).toEqual([0, 3]);
    expect(withoutStats(pooled)).toEqual(withoutStats(alone));
  });

  test("says whether feasibility was proved or only sampled", async () => {
    const job = scratch().write("job.json", LINE);
    const [sampled, proved] = await Promise.all([semiinf(["solve", job, "--no-certify"]), semiinf(["solve", job])]);
    expect(sampled.stdout).toMatch(/^line: optimal.*feasibility +only sampled.*err +0\.105933/s);
    expect(proved.stdout).toMatch(/feasibility +proved/);
  });

  test("lets flags override parameters and settings", async () => {
    const job = scratch().write("job.json", { ...LINE, solver: { method: "exchange" } });
    const result = await semiinfJson(["solve", job, "--set", "top=-1+3", "--method=discretisation"]);
    expect(result.method).toBe("discretisation");
    expect(result.variables.b).toBeCloseTo((Math.E ** 2 - 1) / 2, 6);
    expect((await semiinfJson(["solve", job, "--solver", "maxIterations=1"])).status).toBe("limit");
  });

  test("exits with 1 for another status", async () => {
    const job = { ...LINE, variables: { ...LINE.variables, err: { upper: 0.1 } } };
    const run = await semiinf(["solve", scratch().write("job.json", job)]);
    expect(run.code).toBe(1);
    expect(run.stdout).toMatch(/^line: infeasible: /);
  });

  test("keeps the job's control characters from the terminal", async () => {
    const hostile = "x\u001b[2J\u009b\u202e\u0007y";
    const job = { ...LINE, name: hostile, constraints: [{ ...LINE.constraints[0], name: hostile }] };
    const { write } = scratch();
    const good = write("good.json", job);
    const bad = write("bad.json", { ...job, [hostile]: 1 });
    const runs = await Promise.all(
      [
        ["solve", good],
        ["solve", good, "--json"],
        ["solve", bad],
      ].map((args) => semiinf(args)),
    );
    for (const { stdout, stderr } of runs) expect(stdout + stderr).toMatch(/^[^\p{Cc}\u202e]+(\n[^\p{Cc}\u202e]*)+$/u);
    expect(JSON.parse(runs[1].stdout).active[0].constraint).toBe(hostile);
  });

  test("is quiet when its reader has gone", async () => {
    const { child, ended } = startSemiinf(["solve", scratch().write("job.json", LINE), "--json"]);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
  });
});

describe("outputs", () => {
  test.each([
    [["--out", "missing/out.json"], /cannot write missing\/out.json: its folder does not exist/],
    [["--report", "."], /cannot write \.: it is a folder/],
    [["--out", "link.json"], /would overwrite the job/],
    [["--checkpoint", "./job.json"], /would overwrite the job/],
    [["--out", "a", "--report", "./a"], /would overwrite the file of --out/],
  ])("%j is refused before the solve", async (flags, message) => {
    const { write, path, folder } = scratch();
    symlinkSync(write("job.json", RIPPLE), path("link.json"));
    const run = await semiinf(["solve", "job.json", ...ENDLESS, ...flags], { cwd: folder });
    expect(run).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
    expect(JSON.parse(readFileSync(path("job.json"), "utf8"))).toEqual(RIPPLE);
  });

  test("a file that is replaced keeps its link and its permissions", async () => {
    const { write, path } = scratch();
    chmodSync(write("old.json", "{}"), 0o600);
    symlinkSync(path("old.json"), path("link.json"));
    await semiinf(["solve", write("job.json", LINE), "--out", path("link.json")]);
    expect(lstatSync(path("link.json")).isSymbolicLink()).toBe(true);
    expect(lstatSync(path("old.json")).mode & 0o777).toBe(0o600);
    expect(JSON.parse(readFileSync(path("old.json"), "utf8")).status).toBe("optimal");
  });

  test.runIf(existsSync("/dev/full"))("a full disk does not lose the result", async () => {
    const { write, path } = scratch();
    const job = write("job.json", LINE);
    const run = await semiinf(["solve", job, "--out", "/dev/full"]);
    expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(/the disk is full/) });
    expect(JSON.parse(run.stdout).objective).toBeCloseTo(LINE_ERROR, 7);
    const full = openSync("/dev/full", "w");
    const other = await semiinf(["solve", job, "--out", path("out.json")], { stdio: ["ignore", full, "pipe"] });
    closeSync(full);
    expect(other.code).toBe(2);
    expect(JSON.parse(readFileSync(path("out.json"), "utf8")).status).toBe("optimal");
  });
});

describe("stopping", () => {
  test("the time limit returns the best point so far", async () => {
    const job = scratch().write("job.json", RIPPLE);
    const result = await semiinfJson(["solve", job, ...ENDLESS, "--time-limit", "1.2"]);
    expect(result).toMatchObject({ status: "limit", message: expect.stringContaining("time limit") });
    expect(result.variables.r).toBeGreaterThan(1);
  });

  test.each(["SIGINT", "SIGTERM"])("%s does too", async (signal) => {
    const { write, path } = scratch();
    const args = ["solve", write("job.json", RIPPLE), ...ENDLESS, "--json", "--checkpoint", path("state")];
    const { child, ended } = startSemiinf(args);
    // The checkpoint appears once the solve is under way.
    await expect.poll(() => existsSync(path("state")), { timeout: 30_000 }).toBe(true);
    await sleep(100);
    child.kill(signal);
    const { code, stdout } = await ended;
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ status: "limit", message: expect.stringContaining("interrupted") });
  });
});
