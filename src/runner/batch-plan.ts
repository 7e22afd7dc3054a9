/** What a batch is to solve: each job file at each combination of swept values, under a name of its own. */
import { createHash } from "node:crypto";
import { basename, dirname, resolve, sep } from "node:path";
import { UsageError } from "../common/errors.ts";
import { grouped } from "../common/words.ts";

export interface SweptParameter {
  readonly name: string;
  readonly values: readonly string[];
}

export interface BatchEntry {
  readonly file: string;
  /** The value of each swept parameter, as it was typed. */
  readonly swept: Readonly<Record<string, string>>;
  /** The name of its result file, without the ending. */
  readonly stem: string;
}

export const RESULT_ENDING = ".result.json";
const MOST_ENTRIES = 100_000;
/** Leaves room for a digest and the ending in the 255 bytes of a file's name. */
const LONGEST_STEM = 200;

export const digest = (value: unknown): string => createHash("sha256").update(JSON.stringify(value)).digest("hex");

/** Splits at the commas that no bracket encloses, so that `max(1,2)` and `[1,2]` are one value each. */
function splitValues(list: string): string[] {
  const values = [""];
  let depth = 0;
  for (const mark of list) {
    depth += Number("([{".includes(mark)) - Number(")]}".includes(mark));
    if (mark === "," && depth <= 0) values.push("");
    else values[values.length - 1] += mark;
  }
  return values.map((value) => value.trim());
}

/** `fixed` are the parameters that `--set` gives. */
export function readSweeps(pairs: readonly [string, string][], fixed: readonly string[]): SweptParameter[] {
  return pairs.map(([name, list], k) => {
    const values = splitValues(list);
    if (values.includes("")) throw new UsageError(`--sweep ${name} has an empty value in "${list}"`);
    if (pairs.findIndex(([other]) => other === name) < k)
      throw new UsageError(`--sweep ${name} is given twice; list all of its values in one flag`);
    if (fixed.includes(name)) throw new UsageError(`${name} is given by both --set and --sweep`);
    return { name, values: [...new Set(values)] };
  });
}

/** Percent-encodes all that a file system or a shell might mind, so different values stay different. */
const encoded = (text: string): string =>
  text.replace(/[^\w.+-]/gu, (mark) => Buffer.from(mark).toString("hex").toUpperCase().replace(/../g, "%$&"));

/** Names that a file system may take for one. */
const folded = (name: string): string => name.normalize().toLowerCase();

function clashing(names: readonly string[]): boolean[] {
  const counts = new Map<string, number>();
  for (const name of names.map(folded)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return names.map((name) => counts.get(folded(name)) !== 1);
}

/** Each file's own name, after as many of its folders as tell it from the others. */
function namesOf(paths: readonly string[]): string[] {
  const folders = paths.map((path) => dirname(path).split(sep).filter(Boolean).map(encoded));
  let names = paths.map((path) => basename(path).replace(/(?<=.)\.jsonc?$/i, ""));
  for (let up = 1; ; up++) {
    const elsewhere = new Map<string, Set<string>>();
    for (const [k, name] of names.map(folded).entries())
      elsewhere.set(name, (elsewhere.get(name) ?? new Set()).add(dirname(paths[k])));
    const longer = names.map((name, k) =>
      up <= folders[k].length && elsewhere.get(folded(name))?.size !== 1 ? `${folders[k].at(-up)}-${name}` : name,
    );
    if (longer.every((name, k) => name === names[k])) return names;
    names = longer;
  }
}

/** The last sweep changes fastest. A file that is named twice counts once. No name depends on the files' order. */
export function planBatch(given: readonly string[], sweeps: readonly SweptParameter[]): BatchEntry[] {
  const files = new Map(given.map((file) => [resolve(file), file]));
  const count = sweeps.reduce((all, { values }) => all * values.length, files.size);
  if (count > MOST_ENTRIES)
    throw new UsageError(`the batch has ${grouped(count)} jobs; the most is ${grouped(MOST_ENTRIES)}`);
  const combinations = sweeps.reduce(
    (all: [string, string][][], { name, values }) =>
      all.flatMap((some) => values.map((value): [string, string][] => [...some, [name, value]])),
    [[]],
  );
  const names = namesOf([...files.keys()]);
  const entries = [...files.values()].flatMap((file, k) =>
    combinations.map((pairs) => ({
      file,
      swept: Object.fromEntries(pairs),
      stem: [names[k], ...pairs.map((pair) => pair.map(encoded).join("="))].join("."),
    })),
  );
  const clashes = clashing(entries.map(({ stem }) => stem));
  return entries.map((entry, k) => {
    const bytes = Buffer.from(entry.stem);
    if (!clashes[k] && bytes.length <= LONGEST_STEM) return entry;
    const start = new TextDecoder().decode(bytes.subarray(0, LONGEST_STEM), { stream: true });
    return { ...entry, stem: `${start}.${digest([resolve(entry.file), entry.swept]).slice(0, 10)}` };
  });
}
