/**
 * What one cell of a data file holds. A cell alone cannot always say which number it is, as 1.234 is a thousand times
 * larger in German. So each gets a kind that tells how it is spelled, and `marks.ts` decides from all of them.
 */

export const Kind = {
  empty: 0,
  text: 1,
  /** 12 or 1e3, which mean the same everywhere. */
  whole: 2,
  /** 1.5 and 1,5. */
  point: 3,
  comma: 4,
  /** 1,234.5 and 1.234,5, which also show that thousands are marked. They are named by their decimal mark. */
  pointGrouped: 5,
  commaGrouped: 6,
  /** 1.234 and 1,234. Their value is the one with decimals. */
  pointOrThousands: 7,
  commaOrThousands: 8,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export const isNumber = (kind: number): boolean => kind >= Kind.whole;

/** A whole number of so many digits is a double, and so is each power of ten up to it: their quotient rounds once. */
export const EXACT_DIGITS = 15;
const TENS = Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));
/** No number is longer, and the patterns below need not try on whole paragraphs. */
const LONGEST_NUMBER = 400;

/** A cell without its padding, and without the quotes that a blank after the separator hides from the parser. */
export const trimmed = (cell: string): string =>
  cell
    .replace(/[\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, "")
    .trim()
    .replace(/^=?"(.*)"$|^'(.*)'$/s, "$1$2")
    .trim();

/** The digits before the decimals, in threes or in the Indian way, with one mark throughout. */
const GROUPS = /^[1-9]\d{0,2}([.,'’ ])(?:\d{3}\1)*\d{3}$|^[1-9]\d?(,)(?:\d\d,)+\d{3}$/;

/** The kind of any cell and, for a number, its text as `Number` reads it. */
export function spelling(cell: string): readonly [kind: Kind, decimal: string] {
  const bare = trimmed(cell);
  if (!bare) return [Kind.empty, ""];
  const text = [Kind.text, ""] as const;
  if (bare.length > LONGEST_NUMBER || !/[\d０-９]/.test(bare)) return text;
  const plain = bare
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[−–‐‑]/g, "-")
    .replace(/[\u00a0\u2009\u202f]/g, " ");
  // Fortran writes a double's exponent with D, and always with a sign.
  const parts = /^'?([-+]?)([\d.,][\d.,'’ ]*?)(?:(?:e|d(?=[-+]))([-+]?\d+))?$/i.exec(plain);
  if (!parts) return text;
  const [, sign, body, power] = parts;
  const number = (kind: Kind, digits: string): readonly [Kind, string] => {
    const decimal = `${sign}${digits}${power ? `e${power}` : ""}`;
    return Number.isFinite(Number(decimal)) ? [kind, decimal] : text;
  };
  if (/^\d+$/.test(body)) return number(Kind.whole, body);
  if (!power && /^[1-9]\d{0,2}[.,]\d{3}$/.test(body))
    return number(body.includes(".") ? Kind.pointOrThousands : Kind.commaOrThousands, body.replace(",", "."));
  if (/^\d*(\.\d*|,\d+)$/.test(body))
    return number(body.includes(".") ? Kind.point : Kind.comma, body.replace(",", "."));
  const [, front = "", mark, decimals] = GROUPS.test(body)
    ? ["", body, "", ""]
    : (/^(.*)([.,])(\d+)$/.exec(body) ?? []);
  const groups = GROUPS.exec(front);
  const between = groups?.[1] ?? groups?.[2];
  if (!between || between === mark) return text;
  const digits = `${front.replaceAll(between, "")}.${decimals}`;
  if (between === "," || between === ".")
    return number(between === "," ? Kind.pointGrouped : Kind.commaGrouped, digits);
  return number(mark === "." ? Kind.point : mark === "," ? Kind.comma : Kind.whole, digits);
}

/** Stores the cell's value and returns its kind. The usual cell, digits with at most a sign and a mark, takes one pass. */
export function readCell(cell: string, values: Float64Array, at: number): Kind {
  const first = cell.charCodeAt(0) === 45 ? 1 : 0;
  let whole = 0;
  let mark = -1;
  let k = first;
  for (; k < cell.length; k++) {
    const code = cell.charCodeAt(k);
    if (code >= 48 && code <= 57) whole = whole * 10 + (code - 48);
    else if (mark < 0 && (code === 46 || code === 44)) mark = k;
    else break;
  }
  const digits = k - first - (mark < 0 ? 0 : 1);
  const isPoint = mark >= 0 && cell.charCodeAt(mark) === 46;
  if (k === cell.length && digits > 0 && digits <= EXACT_DIGITS && (isPoint || mark < k - 1)) {
    const decimals = mark < 0 ? 0 : k - mark - 1;
    values[at] = (first ? -whole : whole) / TENS[decimals];
    if (mark < 0) return Kind.whole;
    if (decimals === 3 && digits > 3 && digits <= 6 && cell.charCodeAt(first) !== 48)
      return isPoint ? Kind.pointOrThousands : Kind.commaOrThousands;
    return isPoint ? Kind.point : Kind.comma;
  }
  // Programs write all the digits of a double, often with an exponent.
  if (isPoint && (k === cell.length || (cell.charCodeAt(k) | 32) === 101) && cell.length <= LONGEST_NUMBER) {
    values[at] = Number(cell);
    if (Number.isFinite(values[at])) return Kind.point;
  }
  const [kind, decimal] = cell ? spelling(cell) : [Kind.empty, ""];
  values[at] = Number(decimal);
  return kind;
}

/** What programs and people write where a value is missing, and a spreadsheet's errors. */
export const isMissing = (text: string): boolean =>
  /^(n\/?a|n\.[ad]\.|k\.a\.|[-+]?nan|null|none|nil|missing|error|\?+|[-+−]?(inf|infinity|∞)|#[A-ZÜ/0]+[!?]|#N\/?[AVD]|##+|Err:\d+)$/i.test(
    text,
  );

/** Text that was probably meant as a value, so that its row cannot be passed over as a title or a note. */
export const resemblesValue = (text: string): boolean =>
  isMissing(text) || /^[-+−(<>~≈$€£¥ ]*[.,]?\d\S*( \S{1,5})?$|^[-–—]+$/.test(text.slice(0, LONGEST_NUMBER));

const FAULTS: readonly (readonly [pattern: RegExp, reason: string, hint: string])[] = [
  [/^[-+−]?[\d.,]+\s*[%‰]$/, "is a percentage", "save the column as plain numbers, such as 0.05 or 5 for 5%"],
  [/^\d{1,4}([-/.])\d\d?\1\d{1,4}\b|^\d+:\d\d/, "is a date or a time", "save it as a number, such as days or seconds"],
  [/^\([\d., ]+\)$|^[\d., ]+-$/, "is in an accountant's notation", "write a negative number with a minus in front"],
  [/^[-+]?[\d.,]+e\+?\d{3,}$/i, "is too large for a double", "give the column in larger units"],
  [/^=/, "is a formula", "save the values of the cells"],
  [/^[<>≤≥~≈]/, "is not an exact value", "write one number"],
  [/^[-+−]?\d+\/\d+$/, "is a fraction", "write it as a decimal"],
  [/^[-+−]?[\d.,'’ ]*\d[\d.,'’ ]*$/, "has marks that fit neither decimals nor thousands", "write it as 1234.5"],
  [/^[-+−]?[\d.,]*\d\s*[^\d\s.,][^\d]*\d?$|^-?[$€£¥]/, "has a unit or other text", "keep units in the header"],
];

/** Why a cell is no number, and what to do. */
export function faultOf(text: string): { reason: string; hint?: string } {
  const shown = `"${text.length > 40 ? `${text.slice(0, 40)}…` : text}"`;
  const fill = "fill it in, or delete its row";
  if (!text) return { reason: "the cell is empty", hint: fill };
  if (isMissing(text)) return { reason: `${shown} is not a finite number`, hint: fill };
  const [, reason = "is not a number", hint] = FAULTS.find(([pattern]) => pattern.test(text.slice(0, 80))) ?? [];
  return { reason: `${shown} ${reason}`, hint };
}
