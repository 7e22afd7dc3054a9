/** Keeps docs/jobs.md true. After a change in the settings, run `npx vitest run test/job/reference -u`. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { grouped } from "../../src/common/words.ts";
import { LIMITS } from "../../src/expression/limits.ts";
import { FUNCTION_NAMES } from "../../src/expression/syntax/calls.ts";
import { resolveSettings } from "../../src/job/options.ts";
import { RULES } from "../../src/job/settings.ts";
import { read, refusal, thrown } from "./helpers.ts";

const page = readFileSync(new URL("../../docs/jobs.md", import.meta.url), "utf8");
const block = (language) => page.split(`\`\`\`${language}\n`)[1].split("\n```")[0];

test("the table of settings follows the rules", async () => {
  const rows = Object.entries(RULES).map(([key, rule]) => {
    const [, values] = /must be (.*), but/.exec(thrown(() => resolveSettings({}, { [key]: "" })).reason);
    return `| \`${key}\` | ${values} | ${rule.default ?? ""} | ${rule.about}. |\n`;
  });
  const updated = page.replace(/(?<=\| Setting \|.*\n.*\n)(\|.*\n)*/, () => rows.join(""));
  expect(updated).toContain("| `tolerance` |");
  await expect(updated).toMatchFileSnapshot("../../docs/jobs.md");
});

test("every limit and every function is there", () => {
  const { fileBytes, ...counts } = LIMITS;
  expect(page).toContain(`| ${fileBytes / 2 ** 20} MiB |`);
  for (const count of Object.values(counts)) expect(page.includes(` ${grouped(count)} |`), `${count}`).toBe(true);
  const forms = readFileSync(new URL("../../docs/expressions.md", import.meta.url), "utf8");
  expect(FUNCTION_NAMES.filter((name) => !new RegExp(`[\` ]${name}[(\` ]`).test(forms))).toEqual([]);
});

test("the example reads, and spoilt, it gives the message shown", () => {
  expect(read(block("jsonc")).problem.size).toBe(5);
  expect(refusal(block("jsonc").replace("<= err", "<= 2err"), { file: "fit.json" }).message).toBe(block("text"));
});
