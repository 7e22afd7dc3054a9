/** The library. What is exported here is its whole public face. */
export { JobError } from "./job/error.ts";
export type { GivenSettings as Settings, MethodName } from "./job/settings.ts";
export type { Job, Loaded, LoadOptions } from "./library/job.ts";
export { loadJob } from "./library/job.ts";
export type { CheckOptions, SolveOptions, Solver, SolverOptions, TypedSolver } from "./library/solver.ts";
export { check, createSolver, htmlReport, outputTable, solve } from "./library/solver.ts";
export type { JobSpec } from "./library/spec.ts";
export type { AnyPoint, CheckResult, Point, Result, ResultOf } from "./library/typed-result.ts";
export type { Progress } from "./solve/options.ts";
