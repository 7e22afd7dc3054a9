/** What the builders of this folder need from whoever reads the job. */

/** Counts work against the job's limit, and raises an error past it. */
export type Spend = (steps: number) => void;

/** The steps that are charged for visiting or making one node. */
export const NODE_STEPS = 4;

/** Why a formula cannot be built. The caller knows where it stands in the text. */
export class Refusal extends Error {
  /** The position of the call's argument that is at fault, if one is. */
  readonly argument: number | undefined;
  readonly hint: string | undefined;

  constructor(message: string, argument?: number, hint?: string) {
    super(message);
    this.argument = argument;
    this.hint = hint;
  }
}
