import type { Warning } from "@covary/core";
import type { RegressionFit } from "@covary/regression";

export interface DecisionSetup {
  readonly model: string;
  readonly responses: readonly number[];
  readonly columns: { readonly rt: string; readonly response: string };
  readonly deadline?: number | string;
  /** Each is `fixed`, or else has `bounds`, and perhaps a `formula` with its `link`. */
  readonly parameters: ReadonlyArray<{
    readonly name: string;
    readonly fixed?: number;
    readonly bounds?: readonly [number, number];
    readonly formula?: string;
    readonly link?: string;
  }>;
}

/** Everything that a fit consists of, but for its simulator. */
export interface FitState {
  readonly setup: DecisionSetup;
  readonly deadlines?: Float64Array;
  readonly warnings: readonly Warning[];
  readonly regression: RegressionFit;
}
