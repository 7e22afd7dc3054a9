import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** A fresh clone has no timings, and goes by the files' sizes. These are short to read and long to run, and must not come last. */
const LONG = ["methods/published", "runner/profile", "methods/hard", "verdict/ill-posed", "report/page"];

class LongFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => LONG.some((name) => moduleId.endsWith(`${name}.test.ts`));
    const sorted = await super.sort(files);
    return [...sorted.filter(isLong), ...sorted.filter((file) => !isLong(file))];
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    isolate: false,
    maxWorkers: "100%",
    sequence: { sequencer: LongFirst },
  },
});
