import { mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch, start } from "../support/cli.ts";
import { LINE, LINE_ERROR } from "../support/jobs.ts";

const PROGRAM = `import { createSolver, JobError, loadJob, type Result, solve } from "semiinf";
const job = loadJob("job.json");
const result: Result = await solve(job, { workers: 2, onProgress: ({ objective }) => objective.toFixed() });
const solver = createSolver({ background: true });
const { status } = await solver.check(job, result);
// @ts-expect-error The methods are a closed set.
const refusal = await solve(job, { method: "guess" }).catch((error: unknown) => error instanceof JobError);
console.log(JSON.stringify({ objective: result.objective, workers: result.stats.workers, status, refusal }));
`;

/** The package is unpacked as npm would, and gets only its declared dependencies, from this checkout and not a registry. */
test("the tarball has all that the command line, the library and its types need", async () => {
  const { folder, path, write } = scratch();
  const run = async (program, args) => {
    const { code, stdout, stderr } = await start(program, args, { cwd: folder }).ended;
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  };
  const [{ filename, files }] = JSON.parse(await run("npm", ["pack", ROOT, "--ignore-scripts", "--json"]));
  expect(files.filter((file) => /^(src|test|profiles)\//.test(file.path))).toEqual([]);
  await run("tar", ["-xzf", filename]);
  const home = path("node_modules/semiinf");
  mkdirSync(path("node_modules"));
  renameSync(path("package"), home);
  const { bin, dependencies } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
  for (const name of Object.keys(dependencies))
    symlinkSync(join(ROOT, "node_modules", name), path(`node_modules/${name}`));

  write("job.json", LINE);
  const printed = await run(join(home, bin.semiinf), [
    "solve",
    "job.json",
    "--workers=2",
    "--json",
    "--report=page.html",
  ]);
  expect(JSON.parse(printed)).toMatchObject({ objective: expect.closeTo(LINE_ERROR, 7), stats: { workers: 2 } });
  expect(readFileSync(path("page.html"), "utf8")).toContain("uplot");

  write("data.csv", "a;b\n1;2,5\n");
  write("data.json", {
    parameters: { b: { csv: "data.csv", column: "b" } },
    variables: { x: {} },
    minimize: "(x - 1)^2 + b[1]",
  });
  expect(JSON.parse(await run(join(home, bin.semiinf), ["solve", "data.json", "--json"])).objective).toBeCloseTo(
    2.5,
    9,
  );

  write("program.mts", PROGRAM);
  await run(join(ROOT, "node_modules/.bin/tsc"), [
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "program.mts",
  ]);
  expect(JSON.parse(await run(process.execPath, ["program.mjs"]))).toEqual({
    objective: expect.closeTo(LINE_ERROR, 7),
    workers: 2,
    status: "feasible",
    refusal: true,
  });
});
