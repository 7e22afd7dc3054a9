/** Builds configs/job.schema.json. After a change here or in the settings, run `npx vitest run test/job/schema -u`. */
import { LIMITS } from "../../src/expression/limits.ts";
import { SEPARATORS } from "../../src/job/data/separator.ts";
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
const inParts = (name, description) => ({
  description,
  anyOf: [ref(name), closed({ re: ref(name), im: ref(name) }, { required: ["re", "im"] })],
});

const NAME = "[A-Za-z_\\u00aa-\\uffff][\\w\\u00aa-\\uffff]*";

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
    size: {
      description: "n for a vector, [m, n] for a matrix. Left out, the variable is a number.",
      anyOf: [ref("size"), { type: "array", items: ref("size"), minItems: 1, maxItems: 2 }],
    },
    symmetric: ref("size", "The number of rows of a symmetric matrix."),
    complex: { type: "boolean", description: 'Its entries are complex, and results give {"re": …, "im": …}.' },
    psd: ref("size", "The number of rows of a symmetric positive semidefinite matrix."),
    lower: inParts("bounds", "One lower bound, or one for each entry. null is no bound."),
    upper: inParts("bounds", "One upper bound, or one for each entry. null is no bound."),
    start: inParts("constants", "One starting value, or one for each entry. By default 0, moved inside the bounds."),
  },
  {
    not: {
      anyOf: [
        ...[
          ["size", "psd"],
          ["size", "symmetric"],
          ["symmetric", "psd"],
        ].map((keys) => ({ allOf: keys.map(has) })),
        { properties: { complex: { const: true } }, required: ["complex"], anyOf: [has("symmetric"), has("psd")] },
      ],
    },
  },
);

const position = { type: "integer", minimum: 1 };
const column = [{ type: "string" }, position];

const data = closed(
  {
    csv: text("The path of a CSV file in or below the job's folder."),
    column: {
      description:
        "A heading, or a position from 1, for a vector. A list of them gives a matrix. By default all columns.",
      anyOf: [...column, { type: "array", items: { anyOf: column }, minItems: 1 }],
    },
    rows: {
      description:
        "The first and the last row of the data, as a spreadsheet numbers them. A last row of null is the end.",
      type: "array",
      prefixItems: [position, { anyOf: [position, { type: "null" }] }],
      minItems: 2,
      maxItems: 2,
    },
    header: { type: "boolean", description: "Whether the table has a header. Needed only if that is in doubt." },
    separator: { enum: SEPARATORS, description: "What stands between cells. Needed only if that is in doubt." },
    decimal: { enum: [".", ","], description: "The decimal mark. Needed only if that is in doubt." },
  },
  { required: ["csv"] },
);

const constraint = closed(
  {
    name: text("The name in results and messages. By default c1, c2, … by position."),
    require: ref(
      "comparison",
      "a <= b, a >= b, a chain a <= b <= c, a == b where no index is continuous, or A >> B between symmetric matrices.",
    ),
    forAll: named(
      'The indices: [lo, hi] is an interval, whose ends may be "-inf" and "inf", and "1:m" a finite family.',
      {
        anyOf: [
          ref("interval"),
          closed({ log: ref("interval", "An interval above zero, with a logarithmic axis.") }, { required: ["log"] }),
          closed(
            {
              size: ref("expression", "The entries of a vector index."),
              lower: ref("bounds", "One bound for all entries, or one for each. It may be left to where."),
              upper: ref("bounds", "One bound for all entries, or one for each. It may be left to where."),
            },
            { required: ["size"] },
          ),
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
    parameters: named("Named constants: numbers, constant expressions, nested lists of them, or data from CSV files.", {
      anyOf: [ref("constants"), data],
    }),
    variables: named('Named unknowns: {} is a number, {"size": n} a vector, {"size": [m, n]} a matrix.', variable, {}),
    functions: named(
      "Functions from JavaScript modules; needs --allow-modules.",
      text("The module's path, from the job's folder."),
    ),
    define: named(
      'Named sub-expressions, which may have arguments, as "p(u)" has. Each may use those above it.',
      ref("expression"),
      {
        propertyNames: {
          anyOf: [ref("name"), { type: "string", pattern: `^${NAME} *\\( *(${NAME}( *, *${NAME})* *)?\\)$` }],
        },
      },
    ),
    minimize: ref("expression", "The expression to minimise."),
    maximize: ref("expression", "The expression to maximise."),
    constraints: { type: "array", description: "What a solution must satisfy.", items: constraint },
    outputs: named("Quantities to work out at the answer. Those that use an index are plotted.", ref("expression"), {
      propertyNames: { type: "string", pattern: "\\S", maxLength: LIMITS.nameLength },
    }),
    solver: closed(Object.fromEntries(Object.entries(RULES).map(([key, rule]) => [key, setting(rule)])), {
      description: "Settings. Flags on the command line override them.",
    }),
  }),
  anyOf: [
    has("constraints"),
    {
      allOf: [
        { properties: { variables: { type: "object", minProperties: 1 } }, required: ["variables"] },
        { anyOf: [has("minimize"), has("maximize")] },
      ],
    },
  ],
  not: { allOf: [has("minimize"), has("maximize")] },
  $defs: {
    name: { type: "string", pattern: `^(?!pi$)${NAME}$` },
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
