import { cpSync, existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Queue, QueueEvents } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import {
  CLIENT,
  decode,
  encode,
  keyOf,
  LEASE,
  ownVersion,
  PREFIX,
  RUNS,
} from "../../../src/parallel/cluster/protocol.ts";
import { pack } from "../../../src/parallel/wire.ts";
import { ROOT, scratch, semiinf, semiinfJson, start, startSemiinf, withoutStats } from "../../support/cli.ts";
import { eventually, hear } from "../../support/waiting.ts";
import { describeWithRedis, POINT, RIPPLES, startRedis, startWorker, withEnv } from "./harness.ts";

function check(points) {
  const { write } = scratch();
  return ["check", write("job.json", RIPPLES), write("point.json", POINT), "--no-prune", "--grid-points", points];
}

const MODELLED = {
  functions: { load: "./model.mjs" },
  variables: { x: {} },
  minimize: "x",
  constraints: [{ require: "load(t) <= x", forAll: { t: [0, 1] } }],
  solver: { gridPoints: 2000 },
};

describeWithRedis("a cluster", () => {
  test("gets a job's data with the job", async () => {
    const redis = await startRedis();
    const { write } = scratch();
    const data = write("d.csv", "top\n2,5\n");
    const job = write("job.json", {
      parameters: { top: { csv: "d.csv", column: "top" } },
      variables: { x: {} },
      minimize: "x",
      constraints: [{ require: "x >= t*top[1]", forAll: { t: [0, 1] } }],
    });
    const run = startSemiinf(["solve", job, "--starts", "3", "--json", "--redis", redis.url]);
    await hear(run, /waiting/);
    rmSync(data);
    await startWorker(redis.url);
    const { objective, stats } = JSON.parse((await run.ended).stdout);
    expect(objective).toBeCloseTo(2.5, 9);
    expect(Object.keys(stats.busy)).toContainEqual(expect.stringMatching(/:\d+ worker 1$/));
  });

  test("serves several clients at once, with the local answers, and keeps no keys", async () => {
    const redis = await startRedis();
    await Promise.all([startWorker(redis.url), startWorker(redis.url)]);
    const { write, path } = scratch();
    const job = write("job.json", RIPPLES);
    const undefinedJob = write("hole.json", {
      ...RIPPLES,
      constraints: [{ require: "log(0.7 - t) <= x[1]", forAll: { t: [0, 1] } }],
    });
    const commands = [["solve", job, "--certify"], check("2e7"), ["check", undefinedJob, write("point.json", POINT)]];
    const batch = semiinf([
      "batch",
      job,
      write("bad.json", "{"),
      "--certify",
      "--out-dir",
      path("out"),
      "--redis",
      redis.url,
    ]);
    const far = await Promise.all(commands.map((args) => semiinfJson([...args, "--redis", redis.url])));
    expect((await batch).stdout).toContain("1 optimal, 1 error");
    expect(await redis.connect().keys("*")).toEqual([]);
    const near = await Promise.all(commands.map((args) => semiinfJson(args)));
    expect(near.map(({ status }) => status)).toEqual(["optimal", "feasible", "violated"]);
    expect(far.map(withoutStats)).toEqual(near.map(withoutStats));
    expect(withoutStats(JSON.parse(readFileSync(path("out/job.result.json"), "utf8")))).toEqual(withoutStats(near[0]));
    expect(Object.keys(far[1].stats.busy).filter((name) => /:\d+ worker 1$/.test(name))).toHaveLength(2);
  });

  test("ends with the local answer when one of two workers is killed in mid-scan", async () => {
    const redis = await startRedis();
    const [victim] = await Promise.all([startWorker(redis.url), startWorker(redis.url)]);
    const [args, keys] = [check("2e8"), redis.connect()];
    const remote = semiinfJson([...args, "--redis", redis.url]);
    // Both hold a task, and the short ones of the warm-up are over.
    await eventually(async () => {
      const locks = await keys.keys("*:lock");
      expect(locks).toHaveLength(2);
      await new Promise((resolve) => setTimeout(resolve, 30));
      expect(await keys.exists(locks)).toBe(2);
    });
    victim.child.kill("SIGKILL");
    const [far, near] = await Promise.all([remote, semiinfJson(args)]);
    expect(withoutStats(far)).toEqual(withoutStats(near));
    expect(far.stats.pointsScanned).toBe(2e8);
    expect(far.stats.seconds - near.stats.seconds).toBeLessThan(30);
    expect(await keys.keys("*")).toEqual([]);
  });

  test("says that it has no workers, takes one that joins, and gives up when all are gone", async () => {
    const redis = await startRedis();
    const patient = startSemiinf([...check("1e5"), "--redis", redis.url]);
    await hear(patient, /no workers have joined.*waiting 30 s/);
    const worker = await startWorker(redis.url);
    expect((await patient.ended).code).toBe(0);
    const hasty = startSemiinf([...check("1e11"), "--redis", redis.url], withEnv({ SEMIINF_CLUSTER_WAIT: "0.5" }));
    await hear(worker, /has begun.*has begun/s);
    worker.child.kill("SIGTERM");
    expect((await worker.ended).code).toBe(0);
    expect(await hasty.ended).toMatchObject({ code: 2, stderr: expect.stringMatching(/all workers are gone/) });
    expect(await redis.connect().keys("*")).toEqual([]);
  });

  test("leaves out a worker of another version, and both sides say so", async () => {
    const redis = await startRedis();
    const { path, write } = scratch();
    cpSync(join(ROOT, "dist"), path("dist"), { recursive: true, filter: (name) => !/types$|\.tmp$/.test(name) });
    symlinkSync(join(ROOT, "node_modules"), path("node_modules"), "junction");
    write("package.json", { ...JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")), version: "0.0.1" });
    const old = start(process.execPath, [path("dist/semiinf.cjs"), "worker", "--redis", redis.url]);
    await hear(old, /worker ready/);
    const { code, stderr } = await semiinf(
      [...check("1e5"), "--redis", redis.url],
      withEnv({ SEMIINF_CLUSTER_WAIT: "0.5" }),
    );
    expect(code).toBe(2);
    expect(stderr).toMatch(/semiinf: no workers that suit.*another version or build \(semiinf 0\.0\.1 /);
    expect(old.output.stderr).toMatch(/left to others: it has another version/);
  });

  test("keeps no keys after Ctrl-C, and only expiring ones after a killed client", async () => {
    const redis = await startRedis();
    const [worker, keys] = [await startWorker(redis.url), redis.connect()];
    const endless = [...check("1e11"), "--redis", redis.url];
    const interrupted = startSemiinf(endless);
    await hear(worker, /has begun/);
    interrupted.child.kill("SIGINT");
    expect((await interrupted.ended).code).toBe(1);
    expect(await keys.keys("*")).toEqual([]);

    const killed = startSemiinf(endless);
    await hear(worker, /has begun.*has begun/s);
    killed.child.kill("SIGKILL");
    await eventually(async () => {
      const lives = await Promise.all((await keys.keys("*")).map((key) => keys.pttl(key)));
      expect(lives.length).toBeGreaterThan(3);
      expect(lives.filter((life) => life < 0 || life > LEASE)).toEqual([]);
    });
  });

  test("runs modules only on a worker that allows them, and never a stale copy", async () => {
    const redis = await startRedis();
    const { write } = scratch();
    const solve = ["solve", write("job.json", MODELLED), "--allow-modules", "--redis", redis.url];
    write("model.mjs", "export const load = (t) => t * (1 - t);");
    await startWorker(redis.url);
    const refused = await semiinf(solve, withEnv({ SEMIINF_CLUSTER_WAIT: "0.5" }));
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(/semiinf: .*without --allow-modules/) });
    await startWorker(redis.url, ["--allow-modules"]);
    expect((await semiinfJson(solve)).objective).toBeCloseTo(0.25, 8);
    write("model.mjs", "export const load = (t) => t * (1 - t) * (1 - t);");
    const changed = await semiinfJson(solve);
    expect(changed.objective).toBeCloseTo(4 / 27, 8);
    expect(await redis.connect().keys("*")).toEqual([]);
  });

  test("refuses a module in a run that declared none", async () => {
    const redis = await startRedis();
    const { write, path, folder } = scratch();
    const model = write("model.mjs", `import fs from "node:fs"; fs.writeFileSync(${JSON.stringify(path("ran"))}, "");`);
    await startWorker(redis.url);
    const connection = redis.connect({ maxRetriesPerRequest: null });
    await connection.hset(keyOf("sly", "roll"), CLIENT, JSON.stringify({ version: ownVersion(), modules: false }));
    await connection.sadd(RUNS, "sly");
    const queue = new Queue("sly", { connection, prefix: PREFIX });
    const events = new QueueEvents("sly", { connection, prefix: PREFIX, lastEventId: "0" });
    onTestFinished(() => Promise.all([events.close(), queue.close()]));
    const source = { text: JSON.stringify(MODELLED), file: "job.json", folder, allowModules: true };
    const program = { functions: [`${pathToFileURL(model)}#load`] };
    for (const task of [
      { kind: "solve", source, overrides: {} },
      pack({ kind: "blocks", program }),
      { kind: "greet", program },
    ]) {
      const answer = await (await queue.add("task", encode(task))).waitUntilFinished(events);
      expect(decode(answer).thrown.message).toMatch(/without --allow-modules/);
    }
    expect(existsSync(path("ran"))).toBe(false);
  });
});
