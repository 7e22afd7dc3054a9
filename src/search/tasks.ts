/** The work that any thread can be given. A task is plain data, and its outcome depends on nothing else. */

import type { Steps } from "../common/steps.ts";
import { type BlocksOutput, type BlocksTask, scanBlocks } from "./grid/blocks.ts";
import type { LatticeOutput, LatticesTask } from "./grid/lattice-peaks.ts";
import { scanLattices } from "./grid/lattice-peaks.ts";
import { type MeshTask, scanMesh } from "./grid/mesh-peaks.ts";
import { type ProofOutput, type ProofTask, runProof } from "./proof/cells.ts";
import { type ClimbTask, climbAll, type PeaksOutput } from "./refine/climb.ts";
import { findStarts, type ProbeTask } from "./refine/probe.ts";

export type SearchTask = BlocksTask | LatticesTask | MeshTask | ClimbTask | ProbeTask | ProofTask;

export function runSearchTask(task: SearchTask): Steps<BlocksOutput | LatticeOutput[] | PeaksOutput | ProofOutput> {
  switch (task.kind) {
    case "blocks":
      return scanBlocks(task);
    case "lattices":
      return scanLattices(task);
    case "mesh":
      return scanMesh(task);
    case "climb":
      return climbAll(task);
    case "probe":
      return findStarts(task);
    case "prove":
      return runProof(task);
  }
}
