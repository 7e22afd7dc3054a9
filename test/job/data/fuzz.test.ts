import { expect, test } from "vitest";
import { Kind, readCell, spelling } from "../../../src/job/data/cells.ts";
import { seededRandom } from "../../../src/linalg/sequences.ts";
import { attempt, damaged, diceOf, savedTable } from "./dialects.ts";

/** Set FUZZ_RUNS for a longer search. */
const RUNS = Number(process.env.FUZZ_RUNS ?? 300);
const TIMEOUT = 60_000 + 20 * RUNS;

test("a table in any dialect is read back exactly, or refused", { timeout: TIMEOUT }, () => {
  const dice = diceOf(seededRandom(1));
  let read = 0;
  for (let run = 0; run < RUNS; run++) {
    const { text, request, shape, data, stated, undecidable } = savedTable(dice);
    const found = attempt(text, undecidable ? { ...request, decimal: stated.decimal } : request);
    if (found.refusal) continue;
    read++;
    expect([found.shape, found.data], JSON.stringify([text, request])).toEqual([shape, data]);
  }
  expect(read / RUNS).toBeGreaterThan(0.95);
});

test("a bad cell is never passed over without a word", { timeout: TIMEOUT }, () => {
  const dice = diceOf(seededRandom(2));
  for (let run = 0; run < RUNS; run++) {
    const { text, request } = savedTable(dice, dice.pick(["n/a", "#DIV/0!", "5%", "3.8kg", "1.2.3", "-"]));
    const { refusal, warnings } = attempt(text, request);
    expect(refusal ?? warnings[0], JSON.stringify([text, request])).toBeDefined();
  }
});

test("a damaged file gives finite numbers or a clean refusal", { timeout: TIMEOUT }, () => {
  const dice = diceOf(seededRandom(3));
  for (let run = 0; run < RUNS; run++) {
    const { text, request, stated } = savedTable(dice);
    const input = damaged(dice, text);
    const asked = dice.pick([
      request,
      request,
      { ...request, ...stated },
      { ...request, rows: [1 + dice.below(4), 5] },
    ]);
    const { refusal, shape, data } = attempt(input, asked);
    const isSound = refusal
      ? !refusal.includes("undefined")
      : data.length > 0 && data.length === shape[0] * (shape[1] ?? 1) && data.every(Number.isFinite);
    expect(isSound, JSON.stringify([input, asked, refusal])).toBe(true);
  }
});

test("the quick reading of a cell agrees with the full one", { timeout: TIMEOUT }, () => {
  const { below, pick } = diceOf(seededRandom(4));
  const value = new Float64Array(1);
  for (let run = 0; run < 4 * RUNS; run++) {
    const cell = Array.from({ length: 1 + below(pick([7, 20])) }, () => pick([..."00112345678999.,-e"])).join("");
    const [kind, decimal] = spelling(cell);
    expect(readCell(cell, value, 0), cell).toBe(kind);
    if (kind !== Kind.text) expect(value[0], cell).toBe(Number(decimal));
  }
});
