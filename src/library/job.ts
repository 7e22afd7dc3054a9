/** Jobs as a program gives them: a path, JSON text, an object in the format of a job file, or one that is already loaded. */
import { dirname, resolve } from "node:path";
import { type CheckedJob, readJob } from "../job/load.ts";
import { checkedJobs, documentOf, textOf } from "./input.ts";
import type { DataSpec } from "./spec.ts";

/** A job that has been read and checked. It can be solved any number of times. */
export interface Job {
  readonly name: string;
  readonly description: string | undefined;
  /** What was odd about it, but not wrong. */
  readonly warnings: readonly string[];
}

declare const SPEC: unique symbol;

/** A job that was loaded from an object, whose type it keeps for its results. Any other job may take its place. */
export interface Loaded<Spec> extends Job {
  [SPEC]?(spec: Spec): void;
}

/** A job that is written as an object. */
export interface Literal {
  readonly variables: object;
}

export interface LoadOptions {
  /** Overrides parameters, by numbers, constant expressions, lists or data files. */
  readonly set?: Readonly<Record<string, number | string | ArrayLike<unknown> | Partial<DataSpec>>>;
  /** Lets the job name JavaScript modules under `functions`, which then run with this program's rights. */
  readonly allowModules?: boolean;
  /**
   * Where the paths of its modules and data files start from: by default the job file's folder. Without it, a job that
   * is an object or text takes its modules from the working folder, and reads no data files.
   */
  readonly folder?: string;
}

/** Reads a job from a file, JSON text or an object. Throws a JobError that says where and why it is wrong. */
export function loadJob<const Spec extends Literal>(job: Spec, options?: LoadOptions): Loaded<Spec>;
export function loadJob(job: string | URL | object, options?: LoadOptions): Job;
export function loadJob(job: string | URL | object, { set, allowModules, folder }: LoadOptions = {}): Job {
  const { text, path, warnings } = documentOf(job, "job");
  const checked: CheckedJob = readJob({
    text,
    file: path ?? "job",
    folder: resolve(folder ?? dirname(path ?? ".")),
    set: Object.fromEntries(
      Object.entries(set ?? {})
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => [name, typeof value === "object" ? textOf(value, name) : value]),
    ),
    allowModules: allowModules === true,
    sealed: (folder ?? path) === undefined,
  });
  const { name, description } = checked;
  const loaded = Object.freeze({ name, description, warnings: [...warnings, ...checked.warnings] });
  checkedJobs.set(loaded, checked);
  return loaded;
}
