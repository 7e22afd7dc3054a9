import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSolver, loadJob, solve } from "../../../src/index.ts";
import { readJob } from "../../../src/job/load.ts";
import { scratch, semiinf } from "../../support/cli.ts";
import { read, refusal, thrown, values } from "../helpers.ts";

/** Its optimum is the sum of y. */
const summing = (y, more = {}) => ({
  parameters: { y, ...more },
  variables: { s: {} },
  minimize: "s",
  constraints: [{ require: "s >= t*sum(y)", forAll: { t: [0, 1] } }],
});
const JOB = summing({ csv: "d.csv", column: "Länge" });
const TEXT = "n;Länge\n1;1,5\n2;–0,25\n";

const sumOf = ({ problem }) => values(problem.constraints[0].pieces, [0], [1])[0];

test.each([
  ["UTF-8", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16, big end first", Buffer.from(TEXT, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(TEXT.replace("–", "\x96"), "latin1")],
])("a file in %s is read", (_, bytes) => {
  const { folder, path } = scratch();
  writeFileSync(path("d.csv"), bytes);
  expect(sumOf(read(JOB, { folder }))).toBe(1.25);
});

test("a file must be text, in or below the job's folder", () => {
  const { path, write } = scratch();
  mkdirSync(path("job/below"), { recursive: true });
  write("outside.csv", "7\n");
  write("job/below/d.csv", "3\n");
  write("job/book.xlsx", "PK\x03\x04\x14\0");
  symlinkSync(path("outside.csv"), path("job/out.csv"));
  symlinkSync(path("job/below/d.csv"), path("job/in.csv"));
  symlinkSync(path("job"), path("alias"));
  const more = { folder: path("alias") };
  for (const csv of ["below/d.csv", "below\\d.csv", "in.csv"]) expect(sumOf(read(summing({ csv }), more))).toBe(3);
  const reason = (csv) => refusal(summing({ csv }), more).reason;
  for (const csv of ["../outside.csv", path("outside.csv"), "../missing.csv"])
    expect(reason(csv)).toContain("the file is outside the job's folder");
  expect(reason("out.csv")).toContain("a symbolic link leads outside");
  expect(reason("missing.csv")).toContain("there is no file");
  expect(reason("below")).toContain("not a regular file");
  expect(reason("book.xlsx")).toContain("a workbook");
});

test("set changes a file, a column or the values", () => {
  const { folder, write } = scratch();
  write("d.csv", TEXT);
  write("e.csv", "Länge,n\n4.5,7\n");
  const job = summing(JOB.parameters.y, { n: { csv: "d.csv", column: "n" } });
  const after = (set) => read(job, { folder, set });
  expect(sumOf(after({ y: "e.csv" }))).toBe(4.5);
  expect(after({ y: "e.csv" }).warnings).toEqual([expect.stringContaining('"n" is still read from d.csv')]);
  expect(sumOf(after({ y: '{"column": "n"}' }))).toBe(3);
  expect(sumOf(after({ y: '{"csv": "e.csv"}' }))).toBe(11.5);
  expect(sumOf(after({ y: "[1, 8]" }))).toBe(9);
  const both = after({ "d.csv": "e.csv" });
  expect([sumOf(both), both.warnings, [...both.source.data.keys()]]).toEqual([4.5, [], ["e.csv"]]);
  expect(thrown(() => after({ "f.csv": "e.csv" })).reason).toContain("no data file of that name");
});

test("an object reads files only with a folder, and then only once", async () => {
  const { folder, path, write } = scratch();
  write("d.csv", TEXT);
  expect(thrown(() => loadJob(JOB)).suggestion).toContain('"folder"');
  const [job, { source }] = [loadJob(JOB, { folder }), read(JOB, { folder })];
  rmSync(path("d.csv"));
  expect(sumOf(readJob(structuredClone(source)))).toBe(1.25);
  const solver = createSolver({ background: true });
  const result = await solver.solve(job, { precision: "extended", starts: 2 }).finally(() => solver.close());
  expect(result.objective).toBeCloseTo(1.25, 12);
});

test("extended precision takes a cell's decimals as written", () => {
  const { folder, write } = scratch();
  write("d.csv", "y\n1.0000000000000000001\n0.1\n-1.1\n");
  const { source } = read(summing({ csv: "d.csv" }), { folder });
  const { pieces } = readJob(source, true).problem.constraints[0];
  expect(values(pieces, [0], [1])[0] / 1e-19).toBeCloseTo(1, 9);
});

test("a checkpoint belongs to its data", async () => {
  const { folder, path, write } = scratch();
  const run = () => solve(JOB, { folder, checkpoint: path("state") });
  write("d.csv", TEXT);
  await run();
  expect((await run()).status).toBe("optimal");
  write("d.csv", TEXT.replace("1,5", "1,6"));
  await expect(run()).rejects.toThrow("other data");
});

test("a batch solves again when the data change, and no output overwrites them", async () => {
  const { folder, path, write } = scratch();
  const run = (...args) => semiinf(args, { cwd: folder });
  write("job.json", summing({ csv: "summary.csv", column: "Länge" }));
  for (const [text, sum] of [
    [TEXT, 1.25],
    ["Länge\n2\n", 2],
  ]) {
    write("summary.csv", text);
    await run("batch", "job.json", "--out-dir", "out");
    expect(JSON.parse(readFileSync(path("out/job.result.json"), "utf8")).objective).toBeCloseTo(sum, 9);
  }
  for (const args of [
    ["batch", "job.json", "--out-dir", "."],
    ["solve", "job.json", "--out", "summary.csv"],
  ])
    expect(await run(...args)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("would overwrite a data file"),
    });
  expect(readFileSync(path("summary.csv"), "utf8")).toBe("Länge\n2\n");
});
