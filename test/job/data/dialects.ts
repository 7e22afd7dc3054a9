/** Known tables, written in the ways in which programs and people save them. */
import { CsvFile } from "../../../src/job/data/csv.ts";
import { DataFault } from "../../../src/job/data/sheet.ts";

/** The table and its warnings, or the refusal. Any other error is a fault of the reader. */
export function attempt(text, request = {}) {
  const warnings = [];
  try {
    const { shape, data } = new CsvFile(text).read(request, (warning) => warnings.push(warning));
    return { shape, data: [...data], warnings };
  } catch (error) {
    if (!(error instanceof DataFault)) throw error;
    return { refusal: `${error.message} | ${error.hint ?? ""}` };
  }
}

export function diceOf(random) {
  const below = (count) => Math.floor(random() * count);
  return { below, chance: (share) => random() < share, pick: (list) => list[below(list.length)] };
}

/** A column's values as exact decimals, such as "-1234.50". */
function columnOf({ below, chance, pick }, length) {
  const [size, decimals] = [pick([1, 1, 10, 100, 1000, 1e5, 1e8]), pick([0, 1, 2, 3, 3, 5, 12])];
  const [signed, fixed] = [chance(0.4), chance(0.5)];
  return Array.from({ length }, () => {
    const fraction = Array.from({ length: decimals }, () => below(10)).join("");
    const shown = fixed ? fraction : fraction.replace(/0+$/, "");
    return `${signed && chance(0.5) ? "-" : ""}${below(2 * size)}${shown && "."}${shown}`;
  });
}

const TITLES = [
  "Pressure drop (synthetic)",
  "Run 12, rig B",
  "Messung über 2 Tage; Entwurf",
  "# made by logger 3.1",
  "flow",
];
const LABELS = ["ok", "pump A", "see notes, page 2", 'the "old" rig', "a;b", "2024-01-31", "", "two\nlines"];
const NAMES = ["flow", "drop", "Länge", "t_in", "load"];

/** A random table in a random dialect, a request for a part of it, and the numbers that this must give. `badCell` replaces one of them. */
export function savedTable(dice, badCell?) {
  const { below, chance, pick } = dice;
  const [height, width] = [pick([1, 2, 3, 5, 12, 30]), 1 + below(4)];
  const separator = pick([",", ",", ";", ";", "\t", "|", " "]);
  const mark = chance(separator === ";" ? 0.8 : separator === "," ? 0.1 : 0.3) ? "," : ".";
  const group = chance(0.25) ? pick([mark === "." ? "," : ".", "'", "\u00a0", "\u202f"]) : "";
  const [minus, quoteAll, padding] = [
    pick(["-", "-", "−"]),
    chance(0.15),
    separator !== " " && chance(0.15) ? " " : "",
  ];
  const columns = Array.from({ length: width }, () => columnOf(dice, height));
  const spelled = (decimal) => {
    const [whole, fraction] = decimal.split(".");
    return whole.replace(/\B(?=(\d{3})+$)/g, group).replace("-", minus) + (fraction ? mark + fraction : "");
  };
  const rows = Array.from({ length: height }, (_, i) => columns.map((column) => spelled(column[i])));
  const hasHeader = chance(0.75);
  const how = pick(hasHeader ? ["name", "name", "position", "all"] : ["position", "all"]);
  const cased = pick([(name) => name, (name) => name.toUpperCase(), (name) => `${name} (m/s)`]);
  const header = NAMES.slice(0, width).map(cased);
  const labelAt = how !== "all" && separator !== " " && chance(0.3) ? below(width + 1) : Infinity;
  if (labelAt <= width) {
    for (const row of rows) row.splice(labelAt, 0, pick(LABELS));
    header.splice(labelAt, 0, "remark");
  }
  const wanted = below(width);
  if (badCell) pick(rows)[wanted + Number(labelAt <= wanted)] = badCell;
  const request = {
    name: { columns: [NAMES[wanted]] },
    position: { columns: [wanted + 1 + Number(labelAt <= wanted)] },
    all: {},
  }[how];
  const spare = separator !== " " && chance(0.2) ? 1 + below(2) : 0;
  const quoted = (cell) =>
    quoteAll || cell.includes(separator) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : padding + cell;
  const line = (cells) => [...cells.map(quoted), ...Array(spare).fill("")].join(separator);
  const padded = (text) =>
    spare || (separator !== " " && chance(0.5)) ? line(header.map((_, k) => (k ? "" : text))) : text;
  const lines = rows.map(line);
  if (chance(0.2)) lines.splice(below(height + 1), 0, padded(""));
  if (hasHeader) lines.unshift(line(header));
  if (chance(0.3)) lines.unshift(padded(pick(TITLES)), ...(chance(0.5) ? [padded("")] : []));
  if (chance(0.1)) lines.push("", padded("Source: synthetic"));
  if (chance(0.05)) lines.unshift(`sep=${separator}`);
  const newline = pick(["\n", "\r\n", "\r"]);
  const values = how === "all" ? rows.flatMap((_, i) => columns.map((column) => column[i])) : columns[wanted];
  return {
    text: lines.join(newline) + newline.repeat(below(3)),
    request,
    shape: how === "all" && width > 1 ? [height, width] : [height],
    data: values.map(Number),
    stated: { separator, decimal: mark, header: hasHeader },
    /** No number has decimals, and a column is all like 1.234, which is also how the other convention writes them. */
    undecidable:
      /[.,]/.test(group) &&
      columns.flat().every((decimal) => !decimal.includes(".")) &&
      columns.some((column) => column.every((decimal) => separator === "," || /^-?(0|\d{4,})$/.test(decimal))),
  };
}

// biome-ignore format: a list
const SCRAPS = [
  ",", ";", "\t", " ", "|", '"', '""', "\n", "\r", ".", "-", "e", "1e999", "0", "1,234", "1.234", "%", "#", "NaN", "total",
  "sep=", "\0", "\ufeff", "\ud800", "flow", "'", "=", "(", "\x1a",
];

export function damaged({ below, chance, pick }, text) {
  let result = text;
  for (let edits = 1 + below(4); edits > 0; edits--) {
    const at = below(result.length + 1);
    result = result.slice(0, at) + (chance(0.7) ? pick(SCRAPS) : "") + result.slice(at + pick([0, 0, 1, 5, 1e3]));
  }
  return result;
}
