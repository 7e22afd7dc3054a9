/** Loads the core bundle with V8's bytecode for it, which spares each process and thread most of the compiling. */
import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

/** The core and its cache start with the same hash, of this length. */
const STAMP_LENGTH = 32;
/** Enough for either file. The part that is never written costs nothing. */
const ROOM = 2 ** 21;

/** Both files pass through one buffer, since touching fresh memory takes longer than reading does. */
function readInto(room: Buffer, filename: string): Buffer {
  const file = openSync(filename, "r");
  try {
    for (let length = 0; length < room.length; ) {
      const count = readSync(file, room, length, room.length - length, length);
      if (!count) return room.subarray(0, length);
      length += count;
    }
    return readFileSync(file);
  } finally {
    closeSync(file);
  }
}

/**
 * V8 itself turns down bytecode of another version or of other flags, and then compiles the source as usual. But of the
 * source it compares only the length.
 */
function bytecodeFor(source: string, room: Buffer): Buffer | undefined {
  try {
    const cache = readInto(room, join(__dirname, "core.cache"));
    return source.startsWith(cache.toString("latin1", 0, STAMP_LENGTH)) ? cache.subarray(STAMP_LENGTH) : undefined;
  } catch {
    return undefined;
  }
}

export function loadCore(): typeof import("./core.ts") {
  const filename = join(__dirname, "core.js");
  const room = Buffer.allocUnsafeSlow(ROOM);
  // The build writes it in ASCII.
  const source = readInto(room, filename).toString("latin1");
  const script = new Script(source, { filename, cachedData: bytecodeFor(source, room) });
  // A cached script cannot import by itself.
  return script.runInThisContext()(require, filename, (specifier: string) => import(specifier));
}
