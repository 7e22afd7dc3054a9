/**
 * Finds a data file's separator. Counting marks would take the commas of 1;5,118;3,804 for separators, so each
 * candidate parses the start of the file, and the one wins that finds the wanted headings and the most numbers.
 */
import { isNumber } from "./cells.ts";
import { namesIn, positionsOf, type Request } from "./request.ts";
import { DataFault, Sheet } from "./sheet.ts";

/** In the order in which they win a tie. */
export const SEPARATORS = [",", ";", "\t", "|", " "];

/** The part of a file from which its separator is found: enough to reach well past any notes above the table. */
const SAMPLE = { lines: 200, characters: 1 << 16 };

interface Trial {
  readonly sheet: Sheet;
  /** A row has all the wanted headings. */
  readonly named: boolean;
  /** Some row with a number has several cells. */
  readonly splits: boolean;
  /** The digits that stand in numbers. */
  readonly digits: number;
}

function sampleOf(text: string): string {
  let end = 0;
  for (let lines = 0; lines < SAMPLE.lines && end < text.length; lines++) {
    const next = text.indexOf("\n", end) + 1 || text.length;
    if (next > SAMPLE.characters) return text.slice(0, lines > 2 ? end : Math.min(next, 4 * SAMPLE.characters));
    // Empty rows do not count, as there may be any number above the table.
    if (!/[^\s,;|]/.test(text.slice(end, next))) lines--;
    end = next;
  }
  return text.slice(0, end);
}

function trial(sample: string, separator: string, names: readonly string[]): Trial {
  const sheet = new Sheet(sample, separator);
  let [named, digits] = [false, 0];
  for (const row of sheet.rows) {
    const texts = sheet.texts(row);
    if (names.length && (row.numbers < row.filled || !digits))
      named ||= names.every((name) => positionsOf(name, texts).length);
    for (const [k, text] of texts.entries()) if (isNumber(sheet.kind(row, k))) digits += text.replace(/\D/g, "").length;
  }
  return { sheet, named, digits, splits: sheet.rows.some(({ numbers, count }) => numbers && count > 1) };
}

/** Rows such as 1,5 or 1 234 are one number each, or two. Returns whether they are one, or raises the doubt. */
function isOneColumn(split: Trial, whole: Trial, request: Request): boolean {
  const { sheet } = split;
  const start = whole.sheet.rows.findIndex(({ numbers }) => numbers);
  if (whole.splits || start < 0 || whole.digits < split.digits) return false;
  if (split.named !== whole.named) return whole.named;
  const isComma = sheet.separator === ",";
  if (whole.named || (isComma && request.decimal === ",")) return true;
  const body = sheet.rows.slice(start).filter(({ numbers }) => numbers);
  if (!body.length) return true;
  const { count } = body[0];
  const even = body.every((row) => row.count === count);
  if (isComma && start > 0 && sheet.rows[start - 1].filled > 1 && (even || sheet.rows[start - 1].count === count))
    return false;
  // Nobody writes the 05 of 1,05 for a number of its own.
  if (body.some((row) => /^[-−]?(0|[1-9]\d*)[, ]0\d/.test(sheet.line(row)))) return true;
  if (request.columns?.some((column) => typeof column === "number" && column > 1)) return false;
  const example = body.find((row) => row.count > 1) ?? body[0];
  throw new DataFault(
    `row ${example.number}: "${sheet.line(example)}" may be one number or ${example.count}, and no header tells which`,
    `add "separator": "${sheet.separator}" for several columns, or ${isComma && example.count === 2 ? '"decimal": ","' : '"separator": ";"'} for one`,
  );
}

/** Lines must end with LF. */
export function separatorOf(text: string, request: Request): string {
  const sample = sampleOf(text);
  const present = SEPARATORS.filter((mark) => mark === "," || mark === ";" || sample.includes(mark));
  const trials = present.map((separator) => trial(sample, separator, namesIn(request)));
  const [comma, semicolon] = trials;
  const rank = (a: Trial, b: Trial): number =>
    Number(b.named && b.digits > 0) - Number(a.named && a.digits > 0) ||
    b.digits - a.digits ||
    Number(b.named) - Number(a.named) ||
    Number(b.splits) - Number(a.splits);
  const [best] = trials.toSorted(rank);
  if (!best.splits) return best.sheet.separator;
  // A spreadsheet that leaves a comma in a cell without quotes is one that separates by semicolons.
  const whole = best.sheet.separator === " " && rank(comma, semicolon) <= 0 ? comma : semicolon;
  return (isOneColumn(best, whole, request) ? whole : best).sheet.separator;
}
