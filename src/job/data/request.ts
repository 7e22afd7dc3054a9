/** What a job asks of a data file, and which heading a column's name means. */

export type Mark = "." | ",";

export interface Request {
  /** Names, or positions from 1. Without them, the whole table. */
  readonly columns?: readonly (string | number)[];
  readonly separator?: string;
  readonly decimal?: Mark;
  readonly header?: boolean;
  /** The first and the last row of the data, as a spreadsheet numbers them. */
  readonly rows?: readonly [first: number, last: number];
}

export const namesIn = ({ columns = [] }: Request): string[] => columns.filter((column) => typeof column === "string");

/** No heading is longer, and the patterns below need not try on whole paragraphs. */
const LONGEST_HEADING = 400;

/** NumPy writes a header as a comment. */
const folded = (heading: string): string =>
  heading
    .slice(0, LONGEST_HEADING)
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^[#%] *(?=\S)|[\s_]/g, "");

const withoutUnit = (heading: string): string => folded(heading).replace(/\([^()]*\)$|\[[^[\]]*\]$/, "");

/** The positions of the headings that fit a name best: as written, else in any case and spacing, else less a unit. */
export function positionsOf(name: string, headings: readonly string[]): number[] {
  const plain = folded(name);
  const tests = [
    (heading: string) => heading === name.trim(),
    (heading: string) => folded(heading) === plain,
    (heading: string) => withoutUnit(heading) === plain,
  ];
  for (const fits of tests) {
    const found = headings.flatMap((heading, k) => (heading && fits(heading) ? [k] : []));
    if (found.length) return found;
  }
  return [];
}

export const hasAll = (names: readonly string[], headings: readonly string[]): boolean =>
  names.every((name) => positionsOf(name, headings).length);
