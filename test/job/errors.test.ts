import { expect, test } from "vitest";
import { resolveSettings } from "../../src/job/options.ts";
import { pointedAt, read, refusal, requiring, thrown } from "./helpers.ts";

const over = (forAll, where?) => requiring("y >= 0", {}, { name: "load", forAll, where });
const variable = (spec) => requiring("y >= t", { variables: { y: {}, z: spec } });
const M = {
  parameters: {
    M: [
      [1, 2],
      [3, 4],
    ],
    v: [1, 2],
  },
};

// biome-ignore format: one case a line
test.each([
  [requiring("2y <= 1"), "y <= 1", /operator is missing.*write 2\*y/s],
  [requiring("(t + 1)(t - 1) <= y"), "(t - 1)", /operator is missing/],
  [requiring("y >= 0,5*t"), ",5*t", /write 0\.5/],
  [requiring("y >= sin(0,5)"), "sin", /decimal comma/],
  [requiring("x[0] <= t"), "0]", /start at 1/],
  [requiring("x[4] <= t"), "4]", /outside 1 to 3/],
  [requiring("x[1.5] <= t"), "1.5]", /whole number/],
  [requiring("x[t] <= 1"), "t]", /must be constant/],
  [requiring("x(1) <= t"), "x(1)", /x\[…\]/],
  [requiring("x1 <= t"), "x1", /write x\[1\]/],
  [requiring("sin(πt) <= y"), "πt", /write π\*t/],
  [requiring("Y <= t"), "Y", /did you mean "y"/],
  [requiring("e^t <= y"), "e^t", /exp\(u\)/],
  [requiring("ln(t) <= y"), "ln", /write log/],
  [requiring("Sin(t) <= y"), "Sin", /did you mean "sin"/],
  [requiring("|t| <= y"), "|t|", /abs/],
  [requiring("y <= t", { minimize: "x" }), 'x"', /"x" is a vector of 3/],
  [requiring("y[1] <= t"), "y[1]", /takes no subscript/],
  [requiring("dot(v, x) <= t", M), "x)", /vector of 2, but this is a vector of 3/],
  [requiring("quad(M, x) <= t", M), "x)", /2×2/],
  [requiring("trace(v) <= t", M), "v)", /square matrix/],
  [requiring("chebyshev(-1, t) <= y"), "-1", /degree/],
  [requiring("sum(t for i in 1:2:9) <= y"), ":9", /no step/],
  [requiring("(t <= y"), '"', /expected "\)"/],
  [requiring("y = t"), "= t", /write ==/],
  [requiring("y < t"), "< t", /write <=/],
  [requiring("0 <= y >= t"), ">= t", /all <= or all >=/],
  [requiring("y + t"), "y + t", /compares nothing/],
  [requiring("log(-1) <= 0"), '"log', /undefined/],
  [requiring("y >= t", { minimize: "y + t" }), 't"', /unknown name "t"/],
  [requiring("y >= p", { define: { p: "1 + s" } }), 's"', /define\.p: unknown name "s" \(as used by constraints\[0\]\.require\)/],
  [requiring("y >= sum(p for i in 1:3)", { define: { p: "x[i]" } }), "i]", /counter of a sum is known only inside it/],
  [requiring("y >= p", { define: { p: "1 + p" } }), 'p"', /no value yet/],
  [requiring("y >= p", { define: { p: "q", q: "1" } }), 'q"', /only those above/],
  [requiring("y >= a", { parameters: { a: "y" } }), 'y"', /"y" is a variable/],
  [requiring("y >= a", { parameters: { a: "1/0" } }), '"1/0', /finite/],
  [requiring("y >= a", { parameters: { a: "1,5" } }), ",5", /write 1\.5/],
  [requiring("y >= t", { parameters: { a: [[1, 2], [3]] } }), "[", /a\[1\]: this is a vector of 1, but the first item of the list is a vector of 2/],
  [requiring("y >= t", { parameters: { a: [1, null] } }), "null", /expected a number/],
  [requiring("y >= t", { parameters: { y: 1 } }), '"y": {}', /already a parameter/],
  [requiring("y >= t", { parameters: { t: 1 } }), '"t": [', /already a parameter/],
  [requiring("y >= t", { parameters: { π: 3 } }), '"π"', /already the constant/],
  [requiring("y >= t", { constrains: [] }), '"constrains"', /did you mean "constraints"/],
  [requiring("y >= t", { objective: "y" }), '"objective"', /did you mean "minimize"/],
  [requiring("y >= t", { Minimise: "y" }), '"Minimise"', /repeated; it is first given on line 8/],
  [requiring("y >= t", { maximize: "y" }), '"maximize"', /both/],
  [requiring("y >= t", { solver: { tol: 1 } }), '"tol"', /did you mean "tolerance"/],
  [requiring("y >= t", { solver: { tolerance: 0 } }), "0", /tolerance must be a number above 0, but is 0/],
  [requiring("y >= t", { solver: { method: "exchnage" } }), '"exchnage"', /did you mean "exchange"/],
  [requiring("y >= t", { constraints: ["y >= 0"] }), '"y >= 0"', /"require"/],
  [variable({ size: 2, lower: [0, 0, 0] }), "[", /"z" is a vector of 2, but this is a vector of 3/],
  [variable({ size: 2, lower: [0, 3], upper: 2 }), "[", /lower bound 3 of z\[2\] is above its upper bound 2/],
  [variable({ lower: "inf" }), '"inf"', /no value is above/],
  [variable({ min: 0 }), '"min"', /did you mean "lower"/],
  [variable({ psd: 2, start: [[1, 2], [3, 4]] }), "[", /symmetric/],
  [over({ t: [1, 0] }), "[", /reversed, so the index set of constraint "load" is empty/],
  [over({ j: "1:3", t: ["j", 2] }), "[", /"load" at j = 3 is empty/],
  [over({ j: "3:1" }), '"3:1"', /"load" is empty/],
  [over({ j: "1:3" }, ["j > 3"]), '"j > 3"', /"load" is empty/],
  [over({ t: [0, 1] }, ["t >= 0.6", "t <= 0.4"]), '"t >= 0.6"', /"load" is empty/],
  [over({ s: [0, 1], t: [0, 1] }, ["(s - 2)^2 + t^2 <= 0.99"]), '"(s', /"load" is empty/],
  [over({ t: [0, 1] }, ["sqrt(-1 - t) <= 5"]), '"sqrt', /"load" seems to be empty/],
  [over({ s: [0, 1], t: [0, 1] }, ["s == t + 2"]), '"s == t', /is empty/],
  [over({ s: [0, 1], t: [0, "s"] }), '"s"', /depends on an index.*"where"/s],
  [over({ t: [0, 1, 5] }), "[", /2 ends.*decimals with a point/s],
  [over({ t: [0, "2*inf"] }), 'inf"', /may be infinite/],
  [over({ t: [-1e308, 1e308] }), "[", /too large/],
])("fault %# is shown at its place, with its cause", (job, place, words) => {
  const error = refusal(job);
  expect(error.message).toMatch(words);
  expect(pointedAt(JSON.stringify(job, null, 2), error).slice(0, place.length)).toBe(place);
});

test("a message has the place, the cause, a caret and a hint", () => {
  const error = refusal('{"variables": {"err": {}},\r\n\t"minimize":\t"1\\u002b\\terrr"}');
  expect(error.message.split("\n")).toEqual([
    'job.json:2:24: minimize: unknown name "errr"',
    '    "minimize": "1\\u002b\\terrr"}',
    "                          ^",
    '  hint: did you mean "err"?',
  ]);
  expect(error).toMatchObject({
    file: "job.json",
    line: 2,
    column: 24,
    path: "minimize",
    reason: 'unknown name "errr"',
  });
});

test("the caret allows for wide and combining characters", () => {
  const [, line, caret] = refusal(
    '{"variables": {"温度": {}, "e\u0301": {}},\n"minimize": "温度+e\u0301+z"}',
  ).message.split("\n");
  expect(caret.indexOf("^")).toBe(line.lastIndexOf("z") + 2 - 1);
});

test("a message stays short, and cannot steer a terminal", () => {
  const long = refusal(JSON.stringify(requiring(`${"t + ".repeat(5000)}${"z".repeat(5000)} <= y`))).message;
  const [, line, caret] = long.split("\n");
  expect(long.length).toBeLessThan(500);
  expect(line.indexOf("z")).toBe(caret.indexOf("^"));
  expect(refusal('{"\x1b[2J\\u001b\u202e": 1}').message).toMatch(/^[\n -~\ufffd$]*$/);
});

test("what may be a decimal comma gets a warning", () => {
  expect(read(requiring("y >= max(t, 0,5)")).warnings).toEqual([expect.stringMatching(/0,5 is read as two numbers/)]);
  const listing = (list) =>
    read(`{"parameters": {"w": ${list}}, "variables": {"x": {}}, "minimize": "max(1,2,x)"}`).warnings;
  expect(listing("[1,5, 2,25]")).toEqual([expect.stringMatching(/write 1\.5/)]);
  expect([...listing("[1,5,2]"), ...listing("[1, 5, 2]")]).toEqual([]);
});

test("settings come from the defaults, then the job, then the overrides", () => {
  const settings = resolveSettings(
    { tolerance: 1e-3, seed: 7 },
    { tolerance: "1e-5", seed: undefined, gridPoints: "1e9", prune: false },
  );
  expect(settings).toMatchObject({
    tolerance: 1e-5,
    seed: 7,
    gridPoints: 1e9,
    prune: false,
    method: "auto",
    workers: undefined,
  });
});

test.each([
  [{ workers: "-1" }, /--workers must be a whole number from 0 to 1,024, but is "-1"/],
  [{ workers: "" }, /--workers must be/],
  [{ workers: "0x10" }, /--workers must be/],
  [{ workers: [2] }, /but is a list/],
  [{ tolerance: "0,001" }, /write 0\.001/],
  [{ tolerance: Number.NaN }, /but is NaN/],
  [{ gridPoints: "1e20" }, /limit/],
  [{ tolerence: 1 }, /did you mean "tolerance"/],
])("the override %o is refused", (overrides, words) => {
  expect(thrown(() => resolveSettings({}, overrides, (key) => `--${key}`)).message).toMatch(words);
});
