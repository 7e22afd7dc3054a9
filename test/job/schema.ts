/** Builds configs/job.schema.json. After a change here or in the settings, run `npx vitest run test/job/schema -u`. */
import { RULES } from "../../src/job/settings.ts";

const ref = (name, description?) => ({ $ref: `#/$defs/${name}`, description });
const text = (description) => ({ type: "string", description });
const closed = (properties, more = {}) => ({ type: "object", properties, additionalProperties: false, ...more });
const named = (description, value, more = {}) => ({
  type: "object",
  description,
  propertyNames: ref("name"),
  additionalProperties: value,
  ...more,
});
const nested = (name, leaves) => ({ anyOf: [...leaves, { type: "array", items: ref(name) }] });
const has = (key) => ({ properties: { [key]: true }, required: [key] });

function setting(rule) {
  const shared = { description: `${rule.about}.`, default: rule.default };
  if (rule.type === "choice") {
    return { ...shared, enum: [...rule.options, ...rule.options.map(Number).filter(Number.isFinite)] };
  }
  const { type, above, below, least, most } = rule;
  return { ...shared, type, exclusiveMinimum: above, exclusiveMaximum: below, minimum: least, maximum: most };
}

const variable = closed(
  {
    size: ref("size", "The number of entries of a vector. Left out, the variable is a number."),
    psd: ref("size", "The number of rows of a symmetric positive semidefinite matrix."),
    lower: ref("bounds", "One lower bound, or one for each entry. null is no bound."),
    upper: ref("bounds", "One upper bound, or one for each entry. null is no bound."),
    start: ref("constants", "One starting value, or one for each entry. By default 0, moved inside the bounds."),
  },
  { not: { allOf: [has("size"), has("psd")] } },
);

const constraint = closed(
  {
    name: text("The name in results and messages. By default c1, c2, … by position."),
    require: ref("comparison", "a <= b, a >= b, a chain a <= b <= c, or a == b where no index is continuous."),
    forAll: named(
      'The indices: [lo, hi] is an interval, whose ends may be "-inf" and "inf", and "1:m" a finite family.',
      {
        anyOf: [
          ref("interval"),
          closed({ log: ref("interval", "An interval above zero, with a logarithmic axis.") }, { required: ["log"] }),
          { type: "string", pattern: ":" },
        ],
      },
    ),
    where: {
      description: "Inequalities in the indices and parameters that cut the box down.",
      anyOf: [{ type: "array", items: ref("comparison") }, ref("comparison")],
    },
  },
  { required: ["require"], dependentRequired: { where: ["forAll"] } },
);

export const schema = {
  $schema: "https://json-schema.org/draft/2020-12/schema",
  title: "A semiinf job",
  ...closed({
    $schema: text("The path of this schema, for editors."),
    name: text("A title for summaries and reports."),
    description: text("Free text."),
    parameters: named("Named constants: numbers, constant expressions, or nested lists of them.", ref("constants")),
    variables: named('Named unknowns: {} is a number, {"size": n} a vector, {"psd": n} a matrix.', variable, {
      minProperties: 1,
    }),
    functions: named(
      "Functions from JavaScript modules; needs --allow-modules.",
      text("The module's path, from the job's folder."),
    ),
    define: named("Named sub-expressions. Each may use those above it.", ref("expression")),
    minimize: ref("expression", "The expression to minimise."),
    maximize: ref("expression", "The expression to maximise."),
    constraints: { type: "array", description: "What a solution must satisfy.", items: constraint },
    solver: closed(Object.fromEntries(Object.entries(RULES).map(([key, rule]) => [key, setting(rule)])), {
      description: "Settings. Flags on the command line override them.",
    }),
  }),
  required: ["variables"],
  oneOf: [has("minimize"), has("maximize")],
  $defs: {
    name: { type: "string", pattern: "^(?!pi$)[A-Za-z_\\u00aa-\\uffff][\\w\\u00aa-\\uffff]*$" },
    expression: { anyOf: [{ type: "number" }, { type: "string", minLength: 1 }] },
    interval: { type: "array", items: ref("expression"), minItems: 2, maxItems: 2 },
    comparison: { type: "string", pattern: "[<>≤⩽≦≥⩾≧]|==" },
    size: {
      anyOf: [
        { type: "integer", minimum: 1 },
        { type: "string", minLength: 1 },
      ],
    },
    constants: nested("constants", [ref("expression")]),
    bounds: nested("bounds", [ref("expression"), { type: "null" }]),
  },
};
