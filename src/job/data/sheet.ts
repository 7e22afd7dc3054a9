/**
 * A data file cut into rows and cells by Papa Parse. Only each cell's kind and value are kept, as a million strings
 * would cost more to hold than to read. The few rows whose text matters are parsed again.
 */
import { createRequire } from "node:module";
import { grouped } from "../../common/words.ts";
import { LIMITS } from "../../expression/limits.ts";
import { isNumber, Kind, readCell, trimmed } from "./cells.ts";

type Papa = typeof import("papaparse");
let library: Papa | undefined;
const papa = (): Papa => (library ??= createRequire(import.meta.url)("papaparse") as Papa);

/** What is wrong with a data file. The caller adds the file's name, and the place in the job. */
export class DataFault extends Error {
  readonly hint: string | undefined;

  constructor(reason: string, hint?: string) {
    super(reason);
    this.hint = hint;
  }
}

/** A row that holds something. */
export interface Row {
  /** From 1, as a spreadsheet counts, with the empty rows. */
  readonly number: number;
  /** Where its cells start in the sheet's arrays, and how many it has. */
  readonly first: number;
  readonly count: number;
  /** The cells up to its last that is not empty. */
  readonly width: number;
  readonly filled: number;
  readonly numbers: number;
  /** Its part of the text. */
  readonly from: number;
  readonly to: number;
}

/** As many as a spreadsheet has. */
const MOST_ROWS = 2 ** 20;

function occurrences(text: string, mark: string, most: number): number {
  let count = 0;
  for (let at = text.indexOf(mark); at >= 0 && count <= most; at = text.indexOf(mark, at + 1)) count++;
  return count;
}

export class Sheet {
  readonly rows: Row[] = [];
  readonly kinds: Uint8Array;
  readonly values: Float64Array;
  /** A blank stands for any run of blanks and tabs. */
  readonly separator: string;
  /** The first row at which the quotes go wrong. Neither it nor what follows is in `rows`. */
  misquoted: number | undefined;
  private readonly text: string;

  /** Lines must end with LF. */
  constructor(text: string, separator: string) {
    this.separator = separator;
    this.text = separator === " " ? text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "") : text;
    const lines = occurrences(this.text, "\n", MOST_ROWS);
    if (lines > MOST_ROWS) throw new DataFault(`the file passes the limit of ${grouped(MOST_ROWS)} rows`);
    const cells = lines + occurrences(this.text, separator, LIMITS.numbers);
    if (cells > LIMITS.numbers) throw new DataFault(`the file passes the limit of ${grouped(LIMITS.numbers)} cells`);
    this.kinds = new Uint8Array(cells + 1);
    this.values = new Float64Array(cells + 1);
    let [number, first, from] = [0, 0, 0];
    papa().parse<string[]>(this.text, {
      ...this.dialect,
      step: ({ data, errors, meta }, parser) => {
        number++;
        if (errors.length) {
          this.misquoted = number;
          return parser.abort();
        }
        this.add(data, number, first, from, meta.cursor);
        first += data.length;
        from = meta.cursor;
      },
    });
  }

  private get dialect(): { delimiter: string; newline: "\n" } {
    return { delimiter: this.separator, newline: "\n" };
  }

  private add(cells: readonly string[], number: number, first: number, from: number, to: number): void {
    let [width, filled, numbers] = [0, 0, 0];
    for (let k = 0; k < cells.length; k++) {
      const kind = readCell(cells[k], this.values, first + k);
      this.kinds[first + k] = kind;
      if (kind === Kind.empty) continue;
      width = k + 1;
      filled++;
      if (isNumber(kind)) numbers++;
    }
    if (filled) this.rows.push({ number, first, count: cells.length, width, filled, numbers, from, to });
  }

  kind(row: Row, column: number): number {
    return column < row.width ? this.kinds[row.first + column] : Kind.empty;
  }

  /** The row as it was written. */
  line({ from, to }: Row): string {
    return this.text.slice(from, to).replace(/\n$/, "");
  }

  texts(row: Row): string[] {
    return papa()
      .parse<string[]>(`${this.line(row)}\n`, this.dialect)
      .data[0].map(trimmed);
  }
}
