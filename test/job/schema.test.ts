import { readdirSync, readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { JobError } from "../../src/job/error.ts";
import { RULES } from "../../src/job/settings.ts";
import { read, requiring } from "./helpers.ts";
import { schema } from "./schema.ts";

const CONFIGS = new URL("../../configs/", import.meta.url);
const written = `${JSON.stringify(schema, null, 2)}\n`;
const validate = new Ajv2020({ strict: true, strictTypes: false }).compile(JSON.parse(written));

function accepted(job) {
  try {
    return Boolean(read(job, { data: new Map([["d.csv", { path: "d.csv", text: "a;b\n1;2,5\n" }]]) }));
  } catch (error) {
    if (error instanceof JobError) return false;
    throw error;
  }
}

test("the published schema is the one that the settings give", async () => {
  await expect(written).toMatchFileSnapshot("../../configs/job.schema.json");
});

test.each(Object.entries(RULES))("schema and reader agree on the values of %s", (key, rule) => {
  const ends = [rule.above, rule.below, rule.least, rule.most].filter((end) => end !== undefined);
  const numbers = [0.5, 2, 3, 5.1, ...ends.flatMap((end) => [end - 1, end - 0.25, end, end + 0.25, end + 1])];
  const verdicts = [...numbers, ...(rule.options ?? []), true, false, "other", [], {}].map((value) => {
    const job = requiring("y >= t", { solver: { [key]: value } });
    expect(accepted(job), JSON.stringify(value)).toBe(validate(job));
    return accepted(job);
  });
  expect(new Set(verdicts).size).toBe(2);
});

const parameter = (value) => requiring("y >= t", { parameters: { d: value } });
const variable = (spec) => requiring("y >= t", { variables: { y: {}, z: spec } });

test.each([
  [true, requiring("y ≥ θ*t", { name: "a", description: "b", $schema: "c", parameters: { θ: "pi/4", M: [[1, "2"]] } })],
  [true, requiring("y >= j*t", {}, { name: "n", forAll: { j: "1:3", t: [0, "pi"] }, where: ["t <= j"] })],
  [true, { variables: { x: {} }, maximize: 0, define: { two: 2 } }],
  [true, variable({ size: "1 + 1", lower: [null, 0], upper: "2*pi", start: [1, 2] })],
  [true, variable({ psd: 2 })],
  [true, variable({ size: [2, "1 + 2"], lower: 0 })],
  [true, variable({ symmetric: 2, complex: false })],
  [true, variable({ size: 2, complex: true, start: { re: [1, 2], im: 0 }, upper: 1 })],
  [false, variable({ size: [2, 2, 2] })],
  [false, variable({ symmetric: 2, size: 2 })],
  [false, variable({ symmetric: 2, psd: 2 })],
  [false, variable({ symmetric: 2, complex: true })],
  [false, variable({ complex: 1 })],
  [false, variable({ complex: true, start: { re: 1 } })],
  [true, requiring("[[y, t], [t, y]] >> 0")],
  [true, requiring("y >= p(t, 1)", { define: { "p(u, v)": "u*v" } })],
  [false, requiring("y >= t", { define: { "p(2)": "1" } })],
  [true, requiring("y >= t", { outputs: { "gain (dB)": "20*log10(y)" } })],
  [false, requiring("y >= t", { outputs: { " ": "y" } })],
  [false, requiring("y >= t", { outputs: ["y"] })],
  [true, parameter("[1, 2j]")],
  [true, parameter({ csv: "d.csv" })],
  [true, parameter({ csv: "d.csv", column: ["b", 1], rows: [2, null], header: true, separator: ";", decimal: "," })],
  [false, parameter({ column: "a" })],
  [false, parameter({ csv: "d.csv", column: 0 })],
  [false, parameter({ csv: "d.csv", column: [] })],
  [false, parameter({ csv: "d.csv", rows: [2] })],
  [false, parameter({ csv: "d.csv", header: 1 })],
  [false, parameter({ csv: "d.csv", separator: ":" })],
  [false, parameter({ csv: "d.csv", decimal: ";" })],
  [false, parameter({ csv: "d.csv", sheet: 1 })],
  [false, variable({ psd: 2, size: 2 })],
  [false, variable({ size: 0 })],
  [false, variable({ size: 1.5 })],
  [false, variable({ lowest: 0 })],
  [false, variable({ start: true })],
  [false, variable(3)],
  [false, { variables: {}, minimize: 0 }],
  [false, { variables: { x: {} } }],
  [false, { variables: { "2x": {} }, minimize: 0 }],
  [false, { variables: { pi: {} }, minimize: 0 }],
  [false, requiring("y >= t", { maximize: "y" })],
  [false, requiring("y >= t", { extra: 1 })],
  [false, requiring("y >= t", { solver: { tol: 1 } })],
  [false, requiring("y - t")],
  [false, requiring(undefined)],
  [false, requiring("y >= t", {}, { forAll: { t: [0, 1, 2] } })],
  [true, requiring("y >= t", {}, { forAll: { t: { log: [1e-3, "2*pi"] } } })],
  [true, requiring("y >= sin(t)", {}, { forAll: { t: ["-inf", "inf"] } })],
  [false, requiring("y >= t", {}, { forAll: { t: {} } })],
  [false, requiring("y >= t", {}, { forAll: { t: { log: [1] } } })],
  [false, requiring("y >= t", {}, { forAll: { t: { log: [1, 2], step: 2 } } })],
  [false, requiring("y >= t", {}, { forAll: { t: "3" } })],
  [false, requiring("y >= 0", {}, { forAll: undefined, where: ["1 <= 2"] })],
])("schema and reader agree on job %#", (valid, job) => {
  expect([validate(JSON.parse(JSON.stringify(job))), accepted(job)]).toEqual([valid, valid]);
});

test("every example follows the schema", () => {
  const files = readdirSync(CONFIGS, { recursive: true }).filter((file) => /(?<!\.schema)\.jsonc?$/.test(file));
  expect(files.length).toBeGreaterThan(0);
  for (const file of files) {
    validate(parse(readFileSync(new URL(file, CONFIGS), "utf8")));
    expect(validate.errors, file).toBeNull();
  }
});
