import { expect, test, vi } from "vitest";
import { LIMITS } from "../../src/expression/limits.ts";
import { Sum } from "../../src/expression/values/sum.ts";
import { read, refusal, requiring, values } from "./helpers.ts";

const list = (count, item) => Array.from({ length: count }, (_, k) => item(k));
const keyed = (count, value) => Object.fromEntries(list(count, (k) => [`k${k}`, value]));
const objective = (minimize, more = {}) => JSON.stringify({ variables: { y: {} }, minimize, ...more });
const parameter = (text) => `{"variables": {"y": {}}, "minimize": "y", "parameters": {"a": ${text}}}`;
const over = (forAll, where?) => requiring("y >= 0", {}, { forAll, where });

/** For each limit: a job that uses so much of it. */
const JOBS = {
  jsonValues: (count) => parameter(`[${"[1],".repeat(count - 6)}]`),
  keys: (count) => objective("y", { parameters: keyed(count, 1) }),
  nameLength: (count) => objective("θ".repeat(count), { parameters: { ["θ".repeat(count)]: 1 } }),
  numbers: (count) => parameter(`[${"1,".repeat(count)}]`),
  nesting: (count) => objective(`${"sin(".repeat(count - 1)}y${")".repeat(count - 1)}`),
  variables: (count) => objective("y", { variables: { y: {}, x: { size: count - 1 } } }),
  hiddenVariables: (count) => objective(`sum(abs(y - i) for i in 1:${count})`),
  semidefiniteRows: (count) => objective("0", { variables: { X: { psd: 2 }, Y: { psd: count - 2 } } }),
  constraints: (count) => over({ j: `1:${count}` }),
  indexDimensions: (count) => over(keyed(count, [0, 1])),
  cuts: (count) =>
    over(
      { t: [0, 1] },
      list(count, (k) => `t <= ${k + 1}`),
    ),
  chebyshevDegree: (count) => objective(`chebyshev(${count}, y)`),
  gridPoints: (count) => objective("y", { solver: { gridPoints: count } }),
};

test.each(Object.entries(JOBS))("a job at the limit on %s is read, and one past it is refused", (name, job) => {
  expect(read(job(LIMITS[name])).problem.size).toBeGreaterThan(0);
  expect(refusal(job(LIMITS[name] + 1)).message).toMatch(/limit/);
});

test.each(
  Object.entries({
    "nested lists": "[".repeat(1e6),
    "nested signs": objective(`${"-".repeat(1e6)}y`),
    "nested powers": objective(`${"y^".repeat(1e4)}y`),
    "nested counters": objective(`${"sum(".repeat(150)}y${`${" for i in 1:1".repeat(150)})`.repeat(150)}`),
    "a long name": objective("θ".repeat(1e7)),
    "a long formula": objective(`${"y+".repeat(LIMITS.tokens / 2)}y`),
    "a long sum": objective("sum(y for i in 1:1e15)"),
    "a double sum": objective("sum(y for i in 1:1e4 for j in 1:1e4)"),
    "many distinct terms": objective("sum(sin(y + i) for i in 1:1e6)"),
    "many kinks": objective("sum(abs(y - i) for i in 1:1e6)"),
    "a vast vector": objective("y", { variables: { y: { size: 1e12 } } }),
    "a vast product": objective("dot(X, X)", { variables: { X: { psd: 1500 } } }),
    "a vast family that a condition thins": over({ i: "1:40000", j: "1:40000" }, ["i < 0"]),
  }),
)("%s meets a limit, not the end of the stack or of memory", (_, job) => {
  expect(refusal(job).reason).toMatch(/limit/);
});

test("the deepest job allowed fits on the stack", () => {
  const deep = (core) => `${"sum(1 + 2*".repeat(190)}${core}${" for i in 1:1)".repeat(190)}`;
  expect(read(objective(deep("q"), { define: { p: deep("y"), q: deep("p") } })).problem.objective.degree).toBe(1);
});

test("a table of linear constraints costs no node for each entry", () => {
  const job = requiring(
    "sum(sin(i*j)*x[i] for i in 1:50) <= 1",
    { variables: { x: { size: 50 }, y: {} } },
    { forAll: { j: "1:1000" } },
  );
  expect(read(job).problem.graph.size).toBeLessThan(3000);
});

test.each([
  ["a Chebyshev series", "c[k+1]*chebyshev(k, cos(i))"],
  ["a product of several numbers", "c[k+1]*cos(k*i)*sin(i)/(k + i)"],
])("a fit of %s to data costs a few nodes for each point, and none for each term", (_, term) => {
  const fit = `sum(abs(sin(i) - sum(${term} for k in 0:40)) for i in 1:500)`;
  const { problem } = read(objective(fit, { variables: { c: { size: 41 } } }));
  expect(problem.graph.size).toBeLessThan(8 * 500);
  expect(problem).toMatchObject({ size: 541, convex: true });
});

test("chebyshev has the same bits at a constant as at a variable", () => {
  for (const u of [-1, -0.5, 0, 0.3, Math.SQRT1_2, 0.999999, 1, 1.7]) {
    for (const k of [0, 1, 2, 3, 7, 12, 13, 60, 255]) {
      const [constant, variable] = [u, "y"].map((at) => read(objective(`chebyshev(${k}, ${at})`)).problem.objective);
      expect(values([constant])[0] + 0).toBe(values([variable], [u])[0] + 0);
    }
  }
});

test("a vast loop of equal turns is refused after a few of them", () => {
  const turns = vi.spyOn(Sum.prototype, "add");
  expect(refusal(objective("sum(y*sum(i*j for j in 1:100) for i in 1:1e6)")).reason).toMatch(/limit/);
  expect(turns.mock.calls.length).toBeLessThan(1000);
  turns.mockRestore();
});

test.each([
  "sum(ifelse(i < 3, sum(y for j in 1:1e4), y) for i in 1:1e4)",
  "sum(sum(y for j in i:ifelse(i < 3, 1e4, i)) for i in 1:1e4)",
])("a loop whose first turns are its dearest is not judged by them: %s", (sum) => {
  expect(read(objective(sum)).problem.objective.degree).toBe(1);
});
