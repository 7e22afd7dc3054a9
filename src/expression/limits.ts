/** What one job may ask for. Each is far above real use, and keeps a refusal quick and small. */
export const LIMITS = {
  fileBytes: 64 * 2 ** 20,
  /** JSON values, counting a flat list of numbers as one. */
  jsonValues: 400_000,
  /** Keys of one object, such as the names in `define`. */
  keys: 50_000,
  nameLength: 200,
  /** Numbers in all of a job's lists. */
  numbers: 6_000_000,
  /** Brackets inside brackets, in JSON or in an expression. */
  nesting: 200,
  /** Numbers, names and operators in all of a job's expressions as written. */
  tokens: 1_000_000,
  /** Distinct operations after sums, products and families are written out. */
  nodes: 500_000,
  /** Steps taken to write them out, repeats included. */
  steps: 6_000_000,
  /** Scalar unknowns and entries of vectors. */
  variables: 3000,
  /** Rows of all semidefinite variables together. */
  semidefiniteRows: 1500,
  /** Constraints after families are written out. */
  constraints: 50_000,
  indexDimensions: 12,
  /** Inequalities in one `where`, after `abs` and `max` are split. */
  cuts: 256,
  gridPoints: 1e13,
  chebyshevDegree: 100_000,
  workers: 1024,
  starts: 100_000,
} as const;
