/** Every solver setting, with its rule and its default. Jobs, flags, library options and the JSON Schema all follow this table. */
import { LIMITS } from "../expression/limits.ts";

export const METHODS = [
  "auto",
  "exchange",
  "kkt-newton",
  "refined-exchange",
  "penalty-sqp",
  "reduction",
  "discretisation",
  "sisdp",
  "sdp-relaxation",
] as const;
export type MethodName = (typeof METHODS)[number];

/** The settings that a job's `solver`, a flag or a library option may give. */
export interface GivenSettings {
  readonly method: MethodName;
  /** The largest violation that counts as feasible, in the job's own units. Left out, it follows the job's scale. */
  readonly tolerance: number;
  /** The relative error that is allowed in the objective. */
  readonly accuracy?: number;
  readonly precision?: "auto" | "double" | "extended";
  /** The finest grid has at least so many points over each constraint's box. */
  readonly gridPoints: number;
  /** Threads that scan and share large subproblems; 0 keeps to the calling thread. Left out, a pool starts when the work pays for it. */
  readonly workers: number | undefined;
  readonly maxIterations: number;
  /** In seconds. */
  readonly timeLimit: number | undefined;
  readonly starts: number;
  readonly seed: number;
  /** Proves the optimum global, to within `gap` × max(1, |objective|). */
  readonly global?: boolean;
  readonly gap?: number;
  /** Left out, feasibility is proved within a budget of work. */
  readonly certify: boolean;
  readonly prune: boolean;
  readonly initialPoints: number | undefined;
  readonly newPoints: number | undefined;
  readonly shrink: number | undefined;
  readonly variant: "2.1" | "5.1" | "5.2";
  readonly delta: number;
  readonly newtonDescent: number;
  readonly newtonExponent: number;
  readonly newtonResidual: number;
  readonly armijo: number;
  readonly backtrack: number;
  readonly algorithm: "1" | "3";
  readonly lipschitz: number | undefined;
  readonly gamma: number;
  readonly mu: number;
  readonly nu: number;
  readonly pi1: number;
  readonly pi2: number;
  readonly pi3: number;
  readonly pi4: number;
  readonly pi5: number;
  readonly correction: boolean;
  readonly handover: number;
  readonly growth: number;
  readonly epsilon: number;
  readonly levels: number;
}

/** All of them, with the defaults filled in. */
export interface Settings extends Omit<Required<GivenSettings>, "certify"> {
  readonly certify: boolean | undefined;
  /** `tolerance` was given, so that no violation above it passes, whatever the round-off. */
  readonly fixedTolerance: boolean;
}

/** What to give for the same settings. */
export const asGiven = ({ fixedTolerance, tolerance, ...rest }: Settings): Partial<GivenSettings> => ({
  ...rest,
  ...(fixedTolerance && { tolerance }),
});

/** `above` and `below` are strict; `least` and `most` are not. */
export type Rule = { readonly about: string; readonly default?: string | number | boolean } & (
  | { readonly type: "choice"; readonly options: readonly string[] }
  | { readonly type: "boolean" }
  | {
      readonly type: "number" | "integer";
      readonly above?: number;
      readonly below?: number;
      readonly least?: number;
      readonly most?: number;
    }
);

const positive = (about: string, fallback?: number): Rule => ({ type: "number", above: 0, about, default: fallback });
const fraction = (about: string, fallback?: number): Rule => ({
  type: "number",
  above: 0,
  below: 1,
  about,
  default: fallback,
});
const factor = (about: string, fallback: number): Rule => ({ type: "number", above: 1, about, default: fallback });
const count = (about: string, least: number, most: number, fallback?: number): Rule => ({
  type: "integer",
  least,
  most,
  about,
  default: fallback,
});
const flag = (about: string, fallback?: boolean): Rule => ({ type: "boolean", about, default: fallback });

export const RULES: { readonly [Key in keyof GivenSettings]-?: Rule } = {
  method: { type: "choice", options: METHODS, default: "auto", about: "The method to run" },
  tolerance: positive(
    "The largest violation that counts as feasible, in the job's own units. Left out, it is less where `accuracy` needs it, and more where round-off forbids it",
    1e-8,
  ),
  accuracy: {
    type: "number",
    least: 1e-20,
    below: 1,
    default: 1e-6,
    about: "The relative error allowed in the objective",
  },
  precision: {
    type: "choice",
    options: ["auto", "double", "extended"],
    default: "auto",
    about: "The arithmetic: `auto` moves up to extended precision when doubles cannot reach `accuracy`",
  },
  gridPoints: count(
    "The least number of points in the finest grid over each constraint's box",
    1,
    LIMITS.gridPoints,
    200_000,
  ),
  workers: count(
    "Threads that scan and share large subproblems; 0 keeps to the calling thread. By default a pool starts when it pays",
    0,
    LIMITS.workers,
  ),
  maxIterations: count("The most outer iterations", 0, 1e9, 2000),
  timeLimit: positive("The most seconds"),
  starts: count("Start points to solve from, the job's own first", 1, LIMITS.starts, 1),
  seed: count("The seed of the further start points", 0, 2 ** 32 - 1, 1),
  global: flag("Prove the optimum global, by branch and bound over the variables", false),
  gap: {
    type: "number",
    least: 1e-12,
    below: 1,
    default: 1e-4,
    about:
      "global: how far the objective may be from the bound, as a share of its magnitude or of 1, whichever is larger",
  },
  certify: flag(
    "Prove a bound on the violation over the whole index set: by default within a budget of work, which true lifts; false skips the proof",
  ),
  prune: flag("Let large scans skip the blocks that bounds rule out", true),
  initialPoints: count(
    "Points in the first finite index set of each constraint; each method has its own default",
    1,
    1e6,
  ),
  newPoints: count(
    "exchange, refined-exchange, kkt-newton: the most violated indices added in an iteration; all by default, but 1 for kkt-newton",
    1,
    1e6,
  ),
  shrink: fraction("The factor by which δ of kkt-newton (0.01), γ of refined-exchange (0.1) or ε of sisdp (0.1) falls"),
  variant: { type: "choice", options: ["2.1", "5.1", "5.2"], default: "5.2", about: "kkt-newton: the algorithm" },
  delta: positive("kkt-newton 5.2: the first threshold δ on the violation", 0.01),
  newtonDescent: positive("kkt-newton: η in the test ∇Ψᵀd ≤ −η‖d‖^a of a Newton step", 1e-8),
  newtonExponent: factor("kkt-newton: a in that test", 2.1),
  newtonResidual: positive("kkt-newton: the largest residual at which a subproblem counts as solved", 1e-8),
  armijo: fraction("kkt-newton, penalty-sqp: the share of the predicted descent that a step must achieve", 1e-4),
  backtrack: fraction("kkt-newton, penalty-sqp: the factor by which a rejected step shrinks", 0.5),
  algorithm: {
    type: "choice",
    options: ["1", "3"],
    default: "1",
    about: "refined-exchange: 1 keeps γ fixed, 3 drives it to zero",
  },
  lipschitz: positive(
    "refined-exchange: the Lipschitz constant L of the gradient in the indices; estimated by default",
  ),
  gamma: positive("refined-exchange 3: the first threshold γ on the violation", 0.01),
  mu: positive("penalty-sqp: the first linear penalty μ", 1),
  nu: { type: "number", least: 0, default: 1, about: "penalty-sqp: the first quadratic penalty ν" },
  pi1: positive("penalty-sqp: the violation below which μ is updated, and above which ν is", 1),
  pi2: factor("penalty-sqp: μ is raised when below this multiple of the multipliers' sum", 1.2),
  pi3: factor("penalty-sqp: the multiple that μ is raised to", 1.5),
  pi4: factor("penalty-sqp: μ + νθ is raised when below this multiple of the multipliers' sum", 1.2),
  pi5: factor("penalty-sqp: the multiple that μ + νθ is raised to", 4),
  correction: flag("penalty-sqp: search along the arc with the Maratos correction", true),
  handover: positive("reduction: the violation at which phase one first hands over to Newton's method", 1e-3),
  growth: count("discretisation: the factor by which each grid divides the spacing of the one before", 2, 1000, 4),
  epsilon: positive("sisdp: the first threshold ε on the violation and the duality gap", 0.1),
  levels: count(
    "sisdp: the grid levels searched before ε falls, as a multiple of the number of times that it has",
    1,
    60,
    4,
  ),
};
