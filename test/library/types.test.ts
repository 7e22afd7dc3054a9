import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, start } from "../support/cli.ts";

test("results are typed from their jobs, and programs for the last release still compile", async () => {
  const args = ["--project", join(ROOT, "test/library/types")];
  const { code, stdout } = await start(join(ROOT, "node_modules/.bin/tsc"), args).ended;
  expect([stdout, code]).toEqual(["", 0]);
});
