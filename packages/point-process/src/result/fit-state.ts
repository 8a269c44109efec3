import type { Warning } from "@covary/core";
import type { Posterior } from "@covary/inference";
import type { Traces } from "./formulas.ts";

export interface ProcessSetup {
  /** The names of the parts. */
  readonly intensity?: string;
  readonly marks?: string;
  readonly detection?: string;
  /** Whether the rate depends on past events. */
  readonly historyDependent: boolean;
  /** Of the sizes, under a power law. */
  readonly limits?: readonly [number, number];
  readonly duration: number;
  /** If the times were dates: the moment, in milliseconds since 1970, from which they are counted in days. */
  readonly origin?: number;
  /** The table's name for `time`, `size` and each condition. */
  readonly columns: Readonly<Record<string, string>>;
  /** What the detection curve reads, with the median and the valid range of each. */
  readonly conditions: ReadonlyArray<{
    readonly name: string;
    readonly typical: number;
    readonly range: readonly [number, number];
  }>;
}

export interface ProcessData {
  readonly times: Float64Array;
  readonly sizes: Float64Array;
  /** The intervals of observation. */
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly releaseSizes: Float64Array;
  readonly releasesDetected: Float64Array;
}

/** Everything that a fit consists of. */
export interface FitState {
  readonly setup: ProcessSetup;
  readonly data: ProcessData;
  readonly traces: Traces;
  readonly rescaled: Float64Array;
  readonly warnings: readonly Warning[];
  readonly posterior: Posterior;
}
