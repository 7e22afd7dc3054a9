/** A journal that is kept in a file, so that a run which was killed can be replayed up to where it was. */

import { describeError } from "../common/words.ts";
import type { CheckedJob } from "../job/load.ts";
import type { Settings } from "../job/settings.ts";
import { type Draft, type Journal, NO_JOURNAL } from "../scan/journal.ts";
import { now } from "../scan/watch.ts";
import { digest, type Owner, ownerOf, readCheckpoint, writeCheckpoint } from "./checkpoint-file.ts";
import { tidyBeside } from "./files.ts";
import { decode, encode } from "./plain-data.ts";

/** Saves are at least this far apart, and so many times as far as a save takes. */
const LEAST_PAUSE_MS = 100;
const PAUSE_FACTOR = 25;

/** A finished step has an answer. Only the last entry can be a draft. */
interface Entry {
  readonly inputs: string;
  readonly answer?: unknown;
  readonly draft?: unknown;
}

export class Checkpoint implements Journal {
  private readonly path: string;
  private readonly owner: Owner;
  private readonly notify: ((text: string) => void) | undefined;
  /** Encoded as soon as they are known, since the run may go on to change what it was given. */
  private readonly entries: string[];
  private position = 0;
  private unsaved = false;
  private due = now() + LEAST_PAUSE_MS;
  private failing = false;
  private stopped = false;

  constructor(path: string, job: CheckedJob, settings: Settings, notify?: (text: string) => void) {
    this.path = path;
    this.owner = ownerOf(job, settings);
    this.notify = notify;
    const found = readCheckpoint(path, this.owner);
    this.entries = found ?? [];
    if (found) notify?.(`continuing from the checkpoint ${path}`);
    else writeCheckpoint(path, this.owner, []);
    tidyBeside(path);
  }

  async step<Answer, State>(
    numbers: readonly ArrayLike<number>[],
    work: (draft: Draft<State>) => Promise<Answer>,
  ): Promise<Answer> {
    if (this.stopped) return NO_JOURNAL.step(numbers, work);
    const inputs = digest(numbers.map((list) => Float64Array.from(list)));
    const position = this.position++;
    const remembered = position < this.entries.length ? (decode(this.entries[position]) as Entry) : undefined;
    // Another release, or another limit, may have taken another path from here on.
    const entry = remembered?.inputs === inputs ? remembered : undefined;
    if (entry && "answer" in entry) return entry.answer as Answer;
    let open = true;
    const note = (newest: Entry): void => {
      this.entries.length = position;
      this.entries.push(encode(newest));
      this.unsaved = true;
    };
    const offer = (state: () => State): void => {
      if (open && now() >= this.due) this.save(() => note({ inputs, draft: state() }));
    };
    try {
      const answer = await work({ state: entry?.draft as State | undefined, offer });
      note({ inputs, answer });
      if (now() >= this.due) this.save();
      return answer;
    } catch (error) {
      // The run may take further steps on its way out, and they must not displace the draft.
      this.stopped = true;
      throw error;
    } finally {
      open = false;
    }
  }

  close(): void {
    if (this.unsaved) this.save();
  }

  /** A full disk is no reason to lose the run as well. */
  private save(prepare?: () => void): void {
    const began = now();
    prepare?.();
    try {
      writeCheckpoint(this.path, this.owner, this.entries);
      this.unsaved = this.failing = false;
    } catch (error) {
      if (!this.failing) this.notify?.(`warning: ${describeError(error)}; the run goes on without saving`);
      this.failing = true;
    }
    this.due = now() + Math.max(LEAST_PAUSE_MS, PAUSE_FACTOR * (now() - began));
  }
}
