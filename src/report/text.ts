/** Pieces of text for a terminal. */
import { figure } from "../common/words.ts";

/** Control characters, and the marks that reverse the direction of text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const UNSAFE = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Text that a terminal will show and not act on. Each such character becomes one mark, so a caret stays in place. */
export const plain = (text: string): string => text.replace(UNSAFE, "\ufffd");

/** The same for a name, which must also stay on its line. */
export const inline = (text: string): string => plain(text.replace(/[\t\r\n]+/g, " "));

export const duration = (seconds: number): string =>
  seconds < 0.9995 ? `${figure(1000 * seconds, 3)} ms` : `${seconds.toFixed(seconds < 100 ? 2 : 0)} s`;

/** Lines whose cells stand in columns. The last cell of a row does not widen its column. */
export function table(rows: readonly (readonly string[])[], indent = ""): string {
  const cells = rows.map((row) => row.map(inline));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [k, cell] of row.slice(0, -1).entries()) widths[k] = Math.max(widths[k] ?? 0, cell.length);
  }
  const line = (row: string[]): string => row.map((cell, k) => cell.padEnd(widths[k] ?? 0)).join("  ");
  return cells.map((row) => `${(indent + line(row)).trimEnd()}\n`).join("");
}
