/** Writes out sums, products and powers. Real numbers take a short path, as sums over data have them by the million. */

import { type ArrayValue, isArray, isScalar, type Scalar, type Value } from "../arrays.ts";
import { divided, entryPower, times } from "../values/complex.ts";
import { quadraticForm, staysWhole } from "../values/contractions.ts";
import { dividedEach, matrixPower, multiplied, powerEach, quotient, timesEach } from "../values/matrices.ts";
import { product } from "../values/real.ts";
import { Total } from "../values/total.ts";
import type { Context } from "./context.ts";
import { ExpressionError, type Token } from "./tokens.ts";
import type { Chain, Of, Syntax } from "./tree.ts";

/** The steps charged for an operation on complex numbers, which is several on real ones. */
const COMPLEX_STEPS = 4;

function combined(context: Context, a: Value, { text, dotted, start }: Token, b: Value): Value {
  const { graph } = context;
  const divides = text === "/";
  if (isScalar(a) && isScalar(b)) return product(graph, a, b, divides);
  context.spend(COMPLEX_STEPS, start);
  if (!isArray(a) && !isArray(b)) return (divides ? divided : times)(graph, a, b);
  const operation = dotted ? (divides ? dividedEach : timesEach) : divides ? quotient : multiplied;
  return operation(context.site(start), a, b);
}

/** Whether these are a'·X·a for a constant vector and a `psd` variable, which stays one leaf as `quad(X, a)` does. */
function isWholeQuadratic([row, matrix, column]: readonly Value[], operators: readonly Token[]): boolean {
  if (!isArray(row) || !isArray(matrix) || !isArray(column) || !row.row || !row.data) return false;
  const same = row.data === column.data && row.offset === column.offset && `${column.shape}` === `${row.shape[1]}`;
  const plain = operators.every(({ text, dotted }) => text === "*" && !dotted);
  return same && plain && staysWhole(row, matrix) && matrix.shape[0] === column.shape[0];
}

/** The product of the first `count` factors, taken from the left. */
export function leadingProduct(context: Context, { parts, operators }: Chain, count: number): Value {
  let result = context.value(parts[0]);
  for (let k = 1; k < count; k++) {
    const factor = context.value(parts[k]);
    if (k + 1 < count && isArray(factor) && factor.triangle === "psd") {
      const after = context.value(parts[++k]);
      result = isWholeQuadratic([result, factor, after], operators.slice(k - 2, k))
        ? quadraticForm(context.site(parts[k].at), factor, after as ArrayValue)
        : combined(context, combined(context, result, operators[k - 2], factor), operators[k - 1], after);
    } else result = combined(context, result, operators[k - 1], factor);
  }
  return result;
}

function addValue(context: Context, total: Total, value: Value, sign: number, at: number): void {
  if (isArray(value)) total.addArray(context.site(at), value, 1, sign);
  else total.numbers.add(value, sign);
}

function addProduct(context: Context, total: Total, a: Value, operator: Token, b: Value, sign: number): void {
  const { start, text } = operator;
  if (text === "/" || (isArray(a) && isArray(b)))
    addValue(context, total, combined(context, a, operator, b), sign, start);
  else if (isArray(a)) total.addArray(context.site(start), a, b as Scalar, sign);
  else if (isArray(b)) total.addArray(context.site(start), b, a, sign);
  else total.numbers.addProduct(context.graph, a, b, sign);
}

const isTransposed = ({ kind }: Syntax): boolean => kind === "transpose";

/** The last factor of a product becomes the term's weight, if it can. `at` is where a mismatch of shapes is shown. */
export function addTerm(context: Context, total: Total, syntax: Syntax, sign: number, at = syntax.at): void {
  const last = syntax.kind === "multiply" ? syntax.parts.length - 1 : 0;
  if (
    syntax.kind !== "multiply" ||
    syntax.operators[last - 1].text !== "*" ||
    (last > 1 && isTransposed(syntax.parts[last - 2]))
  ) {
    addValue(context, total, context.value(syntax), sign, at);
    return;
  }
  const leading = leadingProduct(context, syntax, last);
  addProduct(context, total, leading, syntax.operators[last - 1], context.value(syntax.parts[last]), sign);
}

/** Adds a term of three factors or more. A variable times several numbers costs no node. */
export function addChain(context: Context, total: Total, { parts, operators }: Chain): void {
  const factors = parts.map((part) => context.value(part));
  const divides = (k: number): boolean => k > 0 && operators[k - 1].text === "/";
  if (!context.graph.precise && factors.every(isScalar) && total.numbers.re.addMultiple(factors, divides)) return;
  const last = factors.length - 1;
  const leading = factors.slice(0, last).reduce((so, factor, k) => combined(context, so, operators[k - 1], factor));
  addProduct(context, total, leading, operators[last - 1], factors[last], 1);
}

export function sumOfChain(context: Context, { parts, operators }: Chain): Value {
  const total = new Total();
  addTerm(context, total, parts[0], 1);
  for (let k = 1; k < parts.length; k++)
    addTerm(context, total, parts[k], operators[k - 1].text === "-" ? -1 : 1, operators[k - 1].start);
  return total.total(context.graph);
}

export function negated(context: Context, { parts, at }: Of<"negate">): Value {
  const value = context.value(parts[0]);
  if (isScalar(value)) return new Total().numbers.add(value, -1).total(context.graph);
  return isArray(value) ? timesEach(context.site(at), -1, value) : times(context.graph, -1, value);
}

export function powerOf(context: Context, { parts, operator }: Of<"power">): Value {
  const [base, raised] = parts;
  const a = context.value(base);
  if (isArray(a) && raised.kind === "name" && /^[TH]$/.test(raised.name) && !context.isDeclared(raised.name))
    throw new ExpressionError(`unknown name "${raised.name}"`, raised.at, "write A' for the transpose");
  const b = context.value(raised);
  if (isArray(a) || isArray(b)) return (operator.dotted ? powerEach : matrixPower)(context.site(operator.start), a, b);
  if (!isScalar(a) || !isScalar(b)) context.spend(8 * COMPLEX_STEPS, operator.start);
  return entryPower(context.graph, a, b);
}
