/** How an error crosses between threads. Posting one would drop its class and its fields, so it travels as plain data. */
import { describeError } from "../common/words.ts";
import { JobError } from "../job/error.ts";

/** A worker answers with this when its task threw, so that a rejected promise always means a lost thread. */
export interface Thrown {
  readonly thrown: { readonly name: string; readonly message: string };
}

export function asThrown(error: unknown): Thrown {
  const name = error instanceof Error ? error.name : "Error";
  return { thrown: { ...(error instanceof JobError && { ...error }), name, message: describeError(error) } };
}

export function asError({ thrown }: Thrown): Error {
  const error = Object.assign(new Error(), thrown);
  return thrown.name === "JobError" ? Object.setPrototypeOf(error, JobError.prototype) : error;
}
