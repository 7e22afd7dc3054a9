/**
 * Finds the header and the data among a sheet's rows. Passing over a row of data would be a silent misread, so a row
 * is left out only if it cannot be one. Any other stays, and a bad cell in it is then refused.
 */
import { didYouMean } from "../../expression/syntax/suggest.ts";
import { isMissing, isNumber, Kind, resemblesValue } from "./cells.ts";
import { hasAll, namesIn, positionsOf, type Request } from "./request.ts";
import { DataFault, type Row, type Sheet } from "./sheet.ts";

export interface Layout {
  readonly header: Row | undefined;
  readonly headings: readonly string[];
  readonly body: readonly Row[];
  /** The columns that mostly hold numbers. */
  readonly numeric: readonly number[];
}

export type Warn = (reason: string) => void;

/** How far down a header is looked for. */
const MOST_ROWS_ABOVE = 1000;

/** The columns that have a number in at least half of the rows that have any. */
function numericColumns(sheet: Sheet, rows: readonly Row[]): number[] {
  const withNumbers = rows.filter(({ numbers }) => numbers);
  const counts = new Int32Array(withNumbers.reduce((most, { width }) => Math.max(most, width), 0));
  for (const { first, width } of withNumbers)
    for (let k = 0; k < width; k++) if (isNumber(sheet.kinds[first + k])) counts[k]++;
  return [...counts.keys()].filter((k) => 2 * counts[k] >= withNumbers.length);
}

class Finder {
  private readonly sheet: Sheet;
  private readonly numeric: readonly number[];
  /** The rows that may be the header, up to the first that is plainly data. */
  private readonly top: readonly Row[];

  constructor(sheet: Sheet, numeric: readonly number[]) {
    this.sheet = sheet;
    this.numeric = numeric;
    const top = sheet.rows.slice(0, MOST_ROWS_ABOVE);
    const first = top.findIndex((row) => this.isData(row));
    this.top = first < 0 ? top : top.slice(0, first + 1);
  }

  private isData(row: Row): boolean {
    return row.numbers > 0 && this.numeric.every((k) => isNumber(this.sheet.kind(row, k)));
  }

  /** It has a cell over each column of numbers, but perhaps for the first, where programs put an index. */
  private spans(row: Row): boolean {
    return this.numeric.every(
      (k, place) => this.sheet.kind(row, k) !== Kind.empty || (place === 0 && this.numeric.length > 1),
    );
  }

  /** It has no number, and nothing that stands for one. Headings such as 10Hz, 20Hz do not, if there are several. */
  private isWords(row: Row): boolean {
    if (row.numbers) return false;
    const texts = this.sheet.texts(row);
    const cells = this.numeric.map((k) => texts[k] ?? "").filter(Boolean);
    const isLoneTitle = row.filled === 1 && !this.spans(row);
    if (cells.length < 2) return !cells.some(isLoneTitle ? isMissing : resemblesValue);
    return !cells.every((text) => isMissing(text) || /^[-–—]+$|^[-+−]?\d*[.,]\d/.test(text));
  }

  /** The last row with these headings above the data, as a title may repeat one. Notes with numbers may precede it. */
  headerWith(names: readonly string[]): Row | undefined {
    const isNamed = (row: Row): boolean => hasAll(names, this.sheet.texts(row));
    const fits = (row: Row): boolean => row.numbers < row.filled && isNamed(row);
    const above = this.top.filter((row) => !this.isData(row));
    return above.findLast(fits) ?? this.top.find(isNamed) ?? this.sheet.rows.slice(0, MOST_ROWS_ABOVE).find(fits);
  }

  /** The header, when no name points to it. */
  header(stated: boolean | undefined): Row | undefined {
    if (stated === false) return undefined;
    const words = this.top.findLast((row) => this.spans(row) && this.isWords(row));
    if (words || !stated) return words;
    const data = this.top.at(-1) as Row;
    const before = this.top.at(-2);
    return before && this.spans(before) ? before : data;
  }

  /** Where the data start in a file without a header: below its titles. */
  firstOfData(): Row | undefined {
    return this.top.find((row) => !this.isComment(row) && !this.isWords(row) && !this.isSentence(row));
  }

  /** Where blanks separate, a title is cut into its words, and some of those may be numbers. */
  private isSentence(row: Row): boolean {
    const { sheet, top } = this;
    if (sheet.separator !== " " || row.count === top[top.length - 1].count) return false;
    return 2 * sheet.texts(row).filter((text) => !resemblesValue(text)).length > row.count;
  }

  /** A line that starts with #, unless that may be a label such as #12. */
  isComment(row: Row): boolean {
    if (this.sheet.kind(row, 0) !== Kind.text || !this.sheet.line(row).trimStart().startsWith("#")) return false;
    const [text] = this.sheet.texts(row);
    if (isMissing(text)) return false;
    return /^#+(\s|$)/.test(text) ? this.numeric[0] === 0 || !row.numbers : row.filled === 1 && !/^#\d/.test(text);
  }

  /** A second row of the header, with units or a rule. A lone word under a lone heading may be a bad cell instead. */
  isUnits(row: Row): boolean {
    if (row.numbers) return false;
    const texts = this.sheet.texts(row);
    const cells = this.numeric.map((k) => texts[k] ?? "").filter(Boolean);
    if (cells.length && cells.every((text) => /^\[\D.*\]$|^\(\D.*\)$|^[-=:]{3,}$/.test(text))) return true;
    const units = cells.filter((text) => !/^[-–—]$/.test(text));
    // A dash stands for no unit. Beside a label, dashes stand for missing values.
    if (!units.length) return row.count > 1 && cells.length === row.filled;
    return cells.length > 1 && units.every((text) => /^1\/\D/.test(text) || !resemblesValue(text));
  }

  /** Where the notes below the table start. Words right under it may also be the label of a row without its values. */
  endOfData(rows: readonly Row[]): number {
    const last = rows.findLastIndex(({ numbers }) => numbers);
    if (last < 0 || last === rows.length - 1) return rows.length;
    const next = rows[last + 1];
    const apart = next.number > rows[last].number + 1;
    const isLone = next.filled === 1 && this.numeric.length > 1 && this.numeric.includes(next.width - 1);
    const areWords = (row: Row): boolean => !this.sheet.texts(row).some(resemblesValue);
    const notes = rows.slice(last + 1);
    return (apart || isLone) && notes.length <= MOST_ROWS_ABOVE && notes.every(areWords) ? last + 1 : rows.length;
  }
}

/** NumPy's "# x y" has one cell too many where blanks separate. */
const headingsOf = (sheet: Sheet, header: Row): string[] =>
  sheet.texts(header).filter((text, k) => k > 0 || sheet.separator !== " " || !/^[#%]$/.test(text));

function noSuchColumn(sheet: Sheet, header: Row | undefined, names: readonly string[]): DataFault {
  const headings = header ? headingsOf(sheet, header) : [];
  const name = names.find((wanted) => !positionsOf(wanted, headings).length) ?? names[0];
  if (!header)
    return new DataFault(`there is no header, so no column "${name}"`, 'give its position, such as "column": 2');
  const all = headings.filter(Boolean);
  const listed = all.slice(0, 20).map((heading) => `"${heading}"`);
  return new DataFault(
    `there is no column "${name}"; the header in row ${header.number} has ${listed.join(", ")}${all.length > 20 ? ", …" : ""}`,
    didYouMean(name, all.slice(0, 1000)),
  );
}

export function layoutOf(sheet: Sheet, request: Request, warn: Warn): Layout {
  const [from, to] = request.rows ?? [1, Infinity];
  const chosen = sheet.rows.filter(({ number }) => number >= from && number <= to);
  const numeric = numericColumns(sheet, chosen);
  const finder = new Finder(sheet, numeric);
  const names = namesIn(request);
  const header = names.length ? finder.headerWith(names) : finder.header(request.header);
  if (names.length && !header) throw noSuchColumn(sheet, finder.header(undefined) ?? finder.headerWith([]), names);
  const headings = header ? headingsOf(sheet, header) : [];
  if (request.rows) {
    if (header && header.number >= from && (names.length || request.header))
      throw new DataFault(`"rows" starts at ${from}, but the header is row ${header.number}`, "give the rows below it");
    const body = chosen.filter((row) => !finder.isComment(row));
    return header && header.number < from
      ? { header, headings, body, numeric }
      : { header: undefined, headings: [], body, numeric };
  }
  const start = header ? header.number + 1 : (finder.firstOfData()?.number ?? Infinity);
  const rows = chosen.filter((row) => row.number >= start && !finder.isComment(row));
  if (header && rows.length > 1 && finder.isUnits(rows[0]))
    warn(`row ${rows.shift()?.number} has no numbers, and was taken for a part of the header`);
  const end = finder.endOfData(rows);
  if (end < rows.length) warn(`the text from row ${rows[end].number} on was taken for notes below the table`);
  return { header, headings, body: rows.slice(0, end), numeric };
}
