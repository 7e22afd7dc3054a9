/** How a run ended. */

import type { Proposal } from "../methods/parts/method.ts";
import type { ConicFindings } from "../methods/parts/records.ts";
import type { Cut } from "../search/index-point.ts";
import type { Proof } from "../search/proof/certify.ts";
import type { Doubt } from "../verdict/accuracy.ts";
import type { Status } from "./result.ts";

export interface Outcome {
  readonly status: Status;
  readonly x: Float64Array;
  readonly cuts: readonly Cut[];
  readonly active?: readonly Cut[];
  readonly message?: string;
  /** Round-off or the scale is why it failed, so no other method would do better in this posing. */
  readonly hopeless?: boolean;
  /** A constraint has no value or no bound somewhere, which more digits would not mend. */
  readonly illPosed?: boolean;
  /** The candidate that was judged, and how far its objective may be from the optimum. */
  readonly candidate?: Proposal;
  readonly doubt?: Doubt;
  readonly findings?: ConicFindings;
  readonly proof?: Proof;
}
