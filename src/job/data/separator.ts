/**
 * Finds a data file's separator. Counting marks would take the commas of 1;5,118;3,804 for separators, so each
 * candidate parses the start of the file, and the one wins that finds the wanted headings and the most numbers.
 */
import { isNumber } from "./cells.ts";
import { hasAll, namesIn, type Request } from "./request.ts";
import { DataFault, type Row, Sheet } from "./sheet.ts";

/** In the order in which they win a tie. */
export const SEPARATORS = [",", ";", "\t", "|", " "];

/** The part of a file from which its separator is found: enough to reach well past any notes above the table. */
const SAMPLE = { lines: 200, characters: 1 << 16 };

interface Trial {
  readonly sheet: Sheet;
  /** A row has all the wanted headings. */
  readonly named: boolean;
  /** Some row of data has several cells. */
  readonly splits: boolean;
  /** The digits that stand in numbers. */
  readonly digits: number;
  /** Numbers with a blank in them, which are less likely than those without. */
  readonly spaced: number;
  /** Text in a row of data holds a comma, a semicolon or a bar. */
  readonly hidesOthers: boolean;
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

/** The rows with numbers, less those that also have words and are not of the usual length, as titles are. */
function dataRows({ rows }: Sheet): Row[] {
  const withNumbers = rows.filter(({ numbers }) => numbers);
  const usual = withNumbers[withNumbers.length >> 1]?.count;
  return withNumbers.filter(({ numbers, filled, count }) => numbers === filled || count === usual);
}

function trial(sample: string, separator: string, names: readonly string[]): Trial {
  const sheet = new Sheet(sample, separator);
  const data = dataRows(sheet);
  let [digits, spaced, hidesOthers] = [0, 0, false];
  for (const row of data) {
    for (const [k, text] of sheet.texts(row).entries()) {
      if (isNumber(sheet.kind(row, k))) {
        digits += text.replace(/\D/g, "").length;
        if (text.includes(" ")) spaced++;
      } else hidesOthers ||= /[,;|]/.test(text);
    }
  }
  const mayBeHeader = (row: Row): boolean => row.numbers < row.filled || row === data[0];
  const named = names.length > 0 && sheet.rows.some((row) => mayBeHeader(row) && hasAll(names, sheet.texts(row)));
  return { sheet, named, digits, spaced, hidesOthers, splits: data.some(({ width }) => width > 1) };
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
  // A title may have a comma too, and then has a blank after it, which the rows of numbers lack.
  const above = sheet.rows.findLast(({ number }) => number < whole.sheet.rows[start].number);
  const isHeaded =
    isComma && above && above.filled > 1 && sheet.line(above).includes(", ") === sheet.line(body[0]).includes(", ");
  // Nobody writes the 05 of 1,05 or the -0 of -0,5 for a number of its own.
  const isJoined = body.some((row) => /^\s*([-−]?(0|[1-9]\d*)[, ]0\d|[-−]0,)/.test(sheet.line(row)));
  if (Boolean(isHeaded) !== isJoined) return isJoined;
  if (request.columns?.some((column) => typeof column === "number" && column > 1)) return false;
  const example = body.find((row) => row.count > 1) ?? body[0];
  throw new DataFault(
    `row ${example.number}: "${sheet.line(example)}" may be one number or ${example.count}, and the file does not show which`,
    `add "separator": "${sheet.separator}" for several columns, or ${isComma && example.count === 2 ? '"decimal": ","' : '"separator": ";"'} for one`,
  );
}

/** Lines must end with LF. */
export function separatorOf(text: string, request: Request): string {
  const sample = sampleOf(text);
  const present = SEPARATORS.filter((mark) => mark === "," || mark === ";" || sample.includes(mark));
  const trials = present.map((separator) => trial(sample, separator, namesIn(request)));
  const [comma, semicolon] = trials;
  // Blanks also stand in labels and dates, so they separate only where nothing else does.
  const hasTabs = trials.some(
    ({ sheet, digits }) => sheet.separator === "\t" && digits && sheet.rows.some((row) => row.numbers && row.count > 1),
  );
  const open = trials.filter(({ sheet, hidesOthers }) => sheet.separator !== " " || !(hasTabs || hidesOthers));
  const rank = (a: Trial, b: Trial): number =>
    Number(b.named && b.digits > 0) - Number(a.named && a.digits > 0) ||
    b.digits - a.digits ||
    Number(b.named) - Number(a.named) ||
    a.spaced - b.spaced ||
    Number(b.splits) - Number(a.splits) ||
    // A tab beside 1,5 passes for padding if commas separate, but nobody pads so.
    Number(b.splits && b.sheet.separator === "\t") - Number(a.splits && a.sheet.separator === "\t");
  const [best] = open.toSorted(rank);
  if (!best.splits) return best.sheet.separator;
  // A spreadsheet that leaves a comma in a cell without quotes is one that separates by semicolons.
  const whole = best.sheet.separator === " " && rank(comma, semicolon) <= 0 ? comma : semicolon;
  return (isOneColumn(best, whole, request) ? whole : best).sheet.separator;
}
