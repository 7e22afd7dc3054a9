/**
 * Rows that hold good numbers, yet may not be data: a header of numbers, totals, and gaps in a single column. Where
 * the signs are strong the file is refused, and where they are weak there is a warning. A job that gives `rows` or
 * `header` has settled the matter.
 */
import { isNumber, Kind, resemblesValue } from "./cells.ts";
import type { Selection } from "./selection.ts";
import { DataFault, type Row } from "./sheet.ts";

const TOTAL =
  /(?:^|[,;\t|"])\s*((?:(?:grand|sub)[- ]?)?totals?|sum|mean|average|avg|(?:gesamt|zwischen)?summe|gesamt|mittelwert|somme|moyenne|suma|totale|totaal|итого|合計|合计|σ|∑)\s*:?\s*(?=$|[,;\t|"])/i;

/** Fewer rows than this show no pattern that another row could break. */
const FEWEST_ROWS = 3;
/** The share of cells with decimals at which a row of whole numbers stands out. */
const MOSTLY = 0.9;
/** A total is of the unrounded values, so it is only so near the sum of those that are shown, relative to their size. */
const TOTAL_MATCH = 1e-4;

/** A column of numbers in which the row has words. */
const wordIn = (selection: Selection, row: Row): number | undefined =>
  selection.numeric.find((k) => selection.sheet.kind(row, k) === Kind.text && !resemblesValue(selection.text(row, k)));

function checkHeader(selection: Selection): void {
  const { sheet, body, header, headings, columns, request, warn } = selection;
  if (header && !request.columns && columns.length > 1 && !headings[columns[0]] && headings[columns[1]])
    warn(
      `column ${columns[0] + 1} has no heading, and is part of the matrix; if it is an index, list the others in "column"`,
    );
  if (header || body.length < 2) return;
  const [top, ...rest] = body;
  const worded = wordIn(selection, top);
  if (worded !== undefined) {
    const reason = "this is text in a column of numbers, so the row may be a header or a note";
    throw selection.fault(top, worded, reason, `give the rows of the data, as in "rows": [${rest[0].number}, null]`);
  }
  if (request.header === false) return;
  if (top.numbers < top.width || top.width < 2) return;
  const values = sheet.values.subarray(top.first, top.first + top.width);
  if (!values.every((value, k) => sheet.kind(top, k) === Kind.whole && (k === 0 || value > values[k - 1]))) return;
  let fractions = 0;
  for (const row of rest) for (let k = 0; k < row.width; k++) if (sheet.kind(row, k) > Kind.whole) fractions++;
  const standsOut = fractions >= MOSTLY * rest.length * top.width;
  const settle = 'add "header": true if it is one, or "header": false';
  if (standsOut && rest.length >= FEWEST_ROWS && top.width > 2)
    throw new DataFault(
      `row ${top.number} may be a header, as it alone has only whole numbers, in rising order`,
      settle,
    );
  if (standsOut || values.every((value, k) => value === k))
    warn(`row ${top.number} was read as data, but may be a header of numbers; ${settle}`);
}

function checkTotals(selection: Selection, data: Float64Array): void {
  const { sheet, body, columns, numeric, warn } = selection;
  const last = body[body.length - 1];
  const settle = (end: number): string =>
    `delete it, or give the rows of the data, as in "rows": [${body[0].number}, ${end}]`;
  for (const row of body.slice(1)) {
    const label =
      row.numbers < row.filled &&
      TOTAL.exec(
        sheet.line(row).replace(/\s+/g, (gap) => (gap.includes("\t") || sheet.separator === " " ? "\t" : " ")),
      );
    if (label)
      throw new DataFault(
        `row ${row.number} is labelled "${label[1]}", so it seems to sum up other rows`,
        settle(row.number - 1),
      );
  }
  const above = body.length - 1;
  if (above < 2) return;
  const isTotal = (_: number, j: number): boolean => {
    let [sum, size] = [0, 0];
    for (let i = 0; i < above; i++) {
      sum += data[i * columns.length + j];
      size += Math.abs(data[i * columns.length + j]);
    }
    const value = data[above * columns.length + j];
    return value !== 0 && Math.abs(sum - value) <= TOTAL_MATCH * Math.min(size, Math.abs(value) * above);
  };
  if (!columns.every(isTotal)) {
    if (wordIn(selection, last) !== undefined)
      warn(
        `row ${last.number} has text in a column of numbers, and was read as data; if it is not, ${settle(last.number - 1)}`,
      );
    return;
  }
  const reason = `row ${last.number} holds the sum of the rows above it`;
  const apart = above >= FEWEST_ROWS && last.number - body[above - 1].number > body[1].number - body[0].number;
  if (apart || numeric.some((k) => !isNumber(sheet.kind(last, k))))
    throw new DataFault(`${reason}, so it seems to be a row of totals`, settle(body[above - 1].number));
  if (above >= FEWEST_ROWS)
    warn(`${reason}, and was read as data; if it is a row of totals, ${settle(last.number - 1)}`);
}

/** In a file of one column, an empty cell looks just like an empty row. */
function checkGaps({ body, warn }: Selection): void {
  if (body.some(({ width }) => width > 1)) return;
  const gaps = body.filter((row, k) => k > 0 && row.number > body[k - 1].number + 1);
  if (gaps.length && (gaps.length < body.length - 1 || gaps.length === 1))
    warn(`row ${gaps[0].number - 1} has no value and was left out, so the values below it move up`);
}

/** `data` holds the selection's values, row by row. */
export function checkSuspects(selection: Selection, data: Float64Array): void {
  if (selection.request.rows) return;
  checkHeader(selection);
  checkTotals(selection, data);
  checkGaps(selection);
}
