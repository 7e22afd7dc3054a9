/** Numbers, places and errors as every layer's messages word them. */

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A number to so many significant digits, without trailing zeros. */
export function figure(value: number, digits = 10): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "unknown" : value > 0 ? "infinite" : "-infinite";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e10) ? rounded.toExponential() : String(rounded);
}

/** `i = 2, t = 0.25`, to so many digits or else in full. */
export const assignments = (pairs: readonly (readonly [name: string, value: number])[], digits?: number): string =>
  pairs.map(([name, value]) => `${name} = ${digits ? figure(value, digits) : value}`).join(", ");

export const describeError = (error: unknown): string => (error instanceof Error ? error.message : String(error));
