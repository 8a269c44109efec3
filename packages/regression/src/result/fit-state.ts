import type { Graph } from "@covary/autodiff";
import type { Warning } from "@covary/core";
import type { Posterior } from "@covary/inference";
import type { Constant } from "../design/scope.ts";
import type { Entry } from "../model/declarations.ts";
import type { Design } from "../model/specification.ts";
import type { Family } from "./family.ts";

/** Everything that a fit consists of. */
export interface FitState {
  readonly design: Design;
  readonly family: Family;
  readonly method: string;
  readonly priors: ReadonlyArray<{ readonly name: string; readonly prior: string }>;
  readonly entries: readonly Entry[];
  readonly graphs: ReadonlyArray<readonly [string, Graph]>;
  /** The training columns that the formulas read. Labels are given by their indices among the column's levels. */
  readonly training: readonly Float64Array[];
  /** The objects that the formulas name, as far as they are plain values. */
  readonly constants: ReadonlyArray<readonly [string, Constant]>;
  readonly warnings: readonly Warning[];
  readonly posterior: Posterior;
}
