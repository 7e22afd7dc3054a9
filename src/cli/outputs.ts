/** The files that a command writes, and the session that it runs in. */

import { UsageError } from "../common/errors.ts";
import type { CheckedJob } from "../job/load.ts";
import { requireTable } from "../report/summary.ts";
import { descriptorOf, joinsStandardOutput } from "../runner/descriptors.ts";
import { assertWritable, identityOf } from "../runner/files.ts";
import { exactJson } from "../runner/json.ts";
import { moduleFile } from "../runner/modules.ts";
import { Session } from "../runner/session.ts";
import type { Flags } from "./flags.ts";
import { liveLine, print, save, warn } from "./terminal.ts";

/** Refuses, before the run, an output that cannot be written or that would replace an input or another output. */
export function prepareOutputs(flags: Flags, job: CheckedJob, point?: string): void {
  const outputs = ["out", "report", "table", "checkpoint"].filter((name) => flags.has(name));
  if (!outputs.length) return;
  if (flags.has("table")) requireTable(job);
  const { source, problem, start } = job;
  const taken = new Map(problem.functions.map((key) => [identityOf(moduleFile(key)), "a module of the job"]));
  for (const { path } of source.data?.values() ?? []) taken.set(identityOf(path), "a data file of the job");
  taken.set(identityOf(source.file), "the job");
  // A result may be replaced by the one that continues it.
  const continued =
    start?.isResult && source.start && identityOf(source.start.file) === identityOf(flags.text("out") ?? "");
  if (source.start && !continued) taken.set(identityOf(source.start.file), "the start");
  if (point) taken.set(identityOf(point), "the point");
  // Outputs that go through open descriptors follow one another, so they may share a file.
  const shared = new Set<string>();
  for (const name of outputs) {
    const path = flags.text(name) as string;
    const [identity, open] = [identityOf(path), descriptorOf(path) !== undefined];
    const victim = taken.get(identity);
    if (victim && !(open && shared.has(identity))) throw new UsageError(`--${name} ${path} would overwrite ${victim}`);
    taken.set(identity, `the file of --${name}`);
    if (open) shared.add(identity);
    assertWritable(path);
  }
}

/** Saves and prints a result. If one of the two fails, the other has all of it. */
export function deliver(flags: Flags, result: unknown, summary: () => string): void {
  const out = flags.text("out");
  try {
    // With --json, standard output holds one document.
    if (out && !(flags.has("json") && joinsStandardOutput(out))) save(out, exactJson(result));
  } catch (error) {
    print(exactJson(result));
    throw new UsageError(`${(error as Error).message}; the result is on standard output instead`);
  }
  print(flags.has("json") ? exactJson(result) : summary());
}

/** Runs `work` with a line of progress on the terminal, and lets go of its threads afterwards. */
export async function inSession<T>(
  flags: Flags,
  progress: () => string,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const session = new Session({ redis: flags.text("redis"), notify: warn });
  const stopLine = liveLine(() => `${process.uptime().toFixed(1)} s  ${progress()}`);
  try {
    return await work(session);
  } finally {
    stopLine();
    await session.close();
  }
}
