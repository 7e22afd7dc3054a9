/**
 * Decides whether the mark in 1.234 or 1,234 is for decimals or for thousands. The column's other cells speak first,
 * then the rest of the table, then the separator. Where they leave a doubt, the job must say.
 */
import { Kind } from "./cells.ts";
import type { Mark } from "./request.ts";
import type { Selection } from "./selection.ts";
import type { Row } from "./sheet.ts";

/** By kind, the first row of a column that has a cell of it. */
type Census = (Row | undefined)[];

const KINDS = {
  ".": { plain: Kind.point, grouped: Kind.pointGrouped, doubtful: Kind.pointOrThousands, name: "point", other: "," },
  ",": { plain: Kind.comma, grouped: Kind.commaGrouped, doubtful: Kind.commaOrThousands, name: "comma", other: "." },
} as const;
const MARKS = [".", ","] as const;

/** The first row that can be read only with this decimal mark. */
const proofOf = (census: Census, mark: Mark): Row | undefined =>
  census[KINDS[mark].plain] ?? census[KINDS[mark].grouped];

/** The kind of the cells whose mark is for thousands, if this is the decimal one. */
export const thousandsKind = (decimal: Mark): Kind => KINDS[KINDS[decimal].other].doubtful;

export class Marks {
  private readonly selection: Selection;
  private readonly columns: Census[] = [];
  private readonly table: Census = [];

  constructor(selection: Selection) {
    this.selection = selection;
    const { sheet, body, numeric } = selection;
    for (const row of body) {
      for (let k = 0; k < row.width; k++) {
        this.columns[k] ??= [];
        this.columns[k][sheet.kinds[row.first + k]] ??= row;
      }
    }
    for (const k of numeric) for (const [kind, row] of this.columns[k]?.entries() ?? []) this.table[kind] ??= row;
  }

  /** The decimal mark of a column whose cells are all numbers. */
  of(column: number): Mark {
    const { selection } = this;
    const census = this.columns[column];
    const stated = selection.request.decimal;
    const shown = MARKS.filter((mark) => proofOf(census, mark));
    const proof = (mark: Mark): Row => proofOf(census, mark) as Row;
    const [usual, odd] = stated
      ? [stated, KINDS[stated].other]
      : shown.toSorted((a, b) => proof(a).number - proof(b).number);
    if (shown.includes(odd)) {
      const against = stated
        ? `the job says "decimal": "${stated}"`
        : `row ${proof(usual).number} has a decimal ${KINDS[usual].name}`;
      const reason = `"${selection.text(proof(odd), column)}" needs a decimal ${KINDS[odd].name}, but ${against}`;
      throw selection.fault(proof(odd), column, reason, "write all numbers of a column in one way");
    }
    if (stated) return stated;
    const doubtful = MARKS.filter((mark) => census[KINDS[mark].doubtful]);
    if (!doubtful.length) return usual ?? ".";
    const elsewhere = MARKS.filter((mark) => proofOf(this.table, mark));
    const decimal = usual ?? (elsewhere.length === 1 ? elsewhere[0] : this.bySeparator(column, elsewhere));
    const thousands = census[thousandsKind(decimal)];
    if (!thousands || this.table[KINDS[decimal].grouped]) return decimal;
    // No format gives decimals to some cells and thousands without decimals to others, so this one was typed in.
    if (usual || doubtful.length > 1) throw this.doubt(column, thousands);
    const text = selection.text(thousands, column);
    const reason = `"${text}" was read as ${text.replace(/[.,]/, "")}, because other columns have a decimal ${KINDS[decimal].name}`;
    selection.warn(`${selection.place(thousands, column)}: ${reason}; "decimal" settles it`);
    return decimal;
  }

  /** Semicolons separate where the comma is for decimals, and any other separator goes with a point. */
  private bySeparator(column: number, elsewhere: readonly Mark[]): Mark {
    const { sheet, body } = this.selection;
    const census = this.columns[column];
    const usual = sheet.separator === ";" ? "," : ".";
    const unusual = census[thousandsKind(usual)];
    if (unusual) throw this.doubt(column, unusual);
    if (sheet.separator === "," && body.some(({ count }) => count > 1) && !elsewhere.length) return usual;
    // 950 beside 1.796, with never one or two decimals, is just how thousands look.
    const isCount = (row: Row): boolean =>
      sheet.kind(row, column) === Kind.whole && sheet.values[row.first + column] !== 0;
    const first = census[KINDS[usual].doubtful] as Row;
    if (elsewhere.length || body.some(isCount)) throw this.doubt(column, first);
    // A file of one column has no separator to go by.
    if (usual === "," && body.every(({ count }) => count === 1)) {
      const reason = `the comma of "${this.selection.text(first, column)}" was taken to mark decimals; "decimal" settles it`;
      this.selection.warn(`${this.selection.place(first, column)}: ${reason}`);
    }
    return usual;
  }

  private doubt(column: number, row: Row): Error {
    const text = this.selection.text(row, column);
    const mark = text.includes(",") ? "," : ".";
    return this.selection.fault(
      row,
      column,
      `"${text}" is ambiguous: its ${KINDS[mark].name} may mark decimals or thousands`,
      `add "decimal": "${mark}" to the parameter for decimals, or "decimal": "${KINDS[mark].other}" for thousands`,
    );
  }
}
