import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** A fresh clone has no timings, and goes by the files' sizes. These are short to read and long to run, and must not come last. */
const LONG = [
  "methods/published",
  "runner/profile",
  "methods/hard",
  "verdict/ill-posed",
  "report/page",
  "cluster/refusals",
  "cluster/workers",
  "solve/checkpoint",
  "job/limits",
  "common/address-space",
];

const escaped = (path) => path.replaceAll("\\", "/").replace(/[.*+?^${}()|[\]]/g, "\\$&");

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
    setupFiles: ["test/support/native/register.js", "test/support/slow.js"],
    server: { deps: { external: [new RegExp(`^${escaped(import.meta.dirname)}/(src|dist)/`)] } },
    // Every core has work already, so the collector gains nothing from threads, and runs less often with more room.
    execArgv: ["--max-semi-space-size=64", "--no-parallel-scavenge"],
    // Tests of the cluster and of signals mostly wait, and a spare worker uses the core that they leave idle.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongFirst },
  },
});
