/** Between extended precision and decimal.js. */
import * as W from "../../../src/linalg/wide/wide.ts";
import { exact, wide } from "../../evaluate/bounds/oracle.ts";

/** The exact value, with arithmetic of 1,100 digits. */
export const fully = (a) => wide(W.high(a)).plus(exact(W.low(a)));

/** The value to the oracle's 50 digits. */
export const decimalOf = (a) => exact(W.high(a)).plus(exact(W.low(a)));

/** A number near `high` whose low part is random. */
export const widened = (high, random) => W.add(W.of(high), W.of(high * 2 ** -53 * (2 * random() - 1)));
