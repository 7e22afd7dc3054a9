/**
 * The format of a job as types, for `const job = { … } satisfies JobSpec`. No call insists on them, since the reader
 * also takes other spellings and has the last word.
 */
import type { GivenSettings } from "../job/settings.ts";

/** A number, or a formula. */
type Expression = number | string;

/** One value, or nested lists of them. */
type Entries<Entry> = Entry | ArrayLike<number> | readonly Entries<Entry>[];

/** For a complex variable, the two parts may be given apart. */
type Parts<Entry> = Entries<Entry> | { readonly re: Entries<Entry>; readonly im: Entries<Entry> };

/** A parameter that is read from a CSV file. */
export interface DataSpec {
  /** The file's path, in or below the job's folder. */
  readonly csv: string;
  /** A heading, or a position from 1, for a vector. A list of them gives a matrix. By default all columns. */
  readonly column?: string | number | readonly (string | number)[];
  /** The first and the last row of the data, as a spreadsheet numbers them. A last row of null is the end. */
  readonly rows?: readonly (number | null)[];
  /** These three are found from the file, unless it is ambiguous. */
  readonly header?: boolean;
  readonly separator?: "," | ";" | "\t" | "|" | " ";
  readonly decimal?: "." | ",";
}

export interface VariableSpec {
  /** n for a vector, [m, n] for a matrix. */
  readonly size?: Expression | readonly Expression[];
  /** The rows of a symmetric matrix. */
  readonly symmetric?: Expression;
  /** The rows of a symmetric, positive semidefinite matrix. */
  readonly psd?: Expression;
  readonly complex?: boolean;
  /** One value, or one for each entry. null is no bound. */
  readonly lower?: Parts<Expression | null>;
  readonly upper?: Parts<Expression | null>;
  readonly start?: Parts<Expression>;
}

/** A bound may be left out where `where` bounds the set. */
export interface VectorIndexSpec {
  readonly size: Expression;
  readonly lower?: Expression | null | readonly (Expression | null)[];
  readonly upper?: Expression | null | readonly (Expression | null)[];
}

export interface ConstraintSpec {
  readonly name?: string;
  /** `a <= b`, `a >= b`, a chain of them, `a == b`, or `A >> B` or `A << B` between symmetric matrices. */
  readonly require: string;
  /** For each index: an interval [lo, hi], one with a logarithmic axis, or a finite family such as "1:m". */
  readonly forAll?: Readonly<
    Record<string, string | readonly Expression[] | { readonly log: readonly Expression[] } | VectorIndexSpec>
  >;
  readonly where?: string | readonly string[];
}

interface Sections {
  readonly $schema?: string;
  readonly name?: string;
  readonly description?: string;
  readonly parameters?: Readonly<Record<string, Entries<Expression> | DataSpec>>;
  readonly variables?: Readonly<Record<string, VariableSpec>>;
  /** The path of a module for each of the job's own functions. */
  readonly functions?: Readonly<Record<string, string>>;
  /** A key is a name, or a name with arguments such as "p(u)". */
  readonly define?: Readonly<Record<string, Expression>>;
  readonly constraints?: readonly ConstraintSpec[];
  /** Quantities to work out at the answer. */
  readonly outputs?: Readonly<Record<string, Expression>>;
  readonly solver?: Partial<GivenSettings>;
}

export type JobSpec = Sections &
  (
    | { readonly minimize?: Expression; readonly maximize?: never }
    | { readonly maximize: Expression; readonly minimize?: never }
  );
