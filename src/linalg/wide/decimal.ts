/** Between extended precision and decimal text, exactly, by whole numbers of any length. */
import * as W from "./wide.ts";

/** Enough to tell any two numbers of 106 bits apart. */
const DIGITS = 34;
/** Beyond these sizes the low part of a number would underflow, or its products overflow. */
const ORDINARY = { least: 1e-290, most: 1e300 };

/** A finite double as whole · 2^exponent. */
function binary(value: number): [whole: bigint, exponent: number] {
  const [bits] = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer);
  const biased = Number(bits >> 52n);
  const whole = (bits & (2n ** 52n - 1n)) + (biased ? 2n ** 52n : 0n);
  return [value < 0 ? -whole : whole, Math.max(biased, 1) - 1075];
}

/** A finite double times 10^tens, as a whole multiple of 2⁻¹⁰⁷⁴. `tens` must not be negative. */
export function lattice(value: number, tens: number): bigint {
  const [whole, exponent] = binary(value);
  return (whole << BigInt(exponent + 1074)) * 10n ** BigInt(tens);
}

/** The text must be a decimal number, as `Number` reads it. */
export function fromDecimal(text: string): W.Wide {
  const high = Number(text);
  const parts = /^\s*([-+]?\d*)\.?(\d*)(?:e([-+]?\d+))?\s*$/i.exec(text);
  if (!parts || !(Math.abs(high) > ORDINARY.least && Math.abs(high) < ORDINARY.most)) return W.of(high);
  const tens = Number(parts[3] ?? 0) - parts[2].length;
  const below = Math.max(0, -tens);
  const exact = (BigInt(parts[1] + parts[2]) * 10n ** BigInt(tens + below)) << 1074n;
  const rest = (exact - lattice(high, below)) / 10n ** BigInt(below);
  const spare = Math.max(0, rest.toString(2).length - 64);
  return W.of(high, Number(rest >> BigInt(spare)) * 2 ** (spare - 1074));
}

/** What a double stands for when people wrote it: the shortest decimal that rounds to it. */
export const asDecimal = (value: number): W.Wide =>
  Number.isSafeInteger(value) ? W.of(value) : fromDecimal(String(value));

export function toDecimal(value: W.Wide): string {
  const high = W.high(value);
  if (!Number.isFinite(high) || high === 0) return String(high);
  const size = W.abs(value);
  // One digit more than is shown, for the rounding, and one in case the logarithm is just off.
  const tens = DIGITS + 1 - Math.floor(Math.log10(Math.abs(high)));
  const above = Math.max(0, tens);
  const scaled = ((lattice(W.high(size), above) + lattice(W.low(size), above)) / 10n ** BigInt(above - tens)) >> 1074n;
  const spare = String(scaled).length - DIGITS;
  const digits = String((scaled + 5n * 10n ** BigInt(spare - 1)) / 10n ** BigInt(spare));
  const exponent = digits.length - 1 + spare - tens;
  const fraction = digits.slice(1).replace(/0+$/, "");
  return `${high < 0 ? "-" : ""}${digits[0]}${fraction && "."}${fraction}${exponent ? `e${exponent}` : ""}`;
}
