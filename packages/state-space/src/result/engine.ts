import { type Matrix, type RandomStream, transpose } from "@covary/core";
import type { Run } from "@covary/parallel";
import type { Predictive } from "@covary/predictive/internal";
import { momentsOf } from "../series.ts";

/** Which measurements an estimate uses: all, those up to its time, those before it, or none. */
export const GIVEN = ["all", "present", "past", "none"] as const;

export type Given = (typeof GIVEN)[number];

/** New times, with the inputs there if they are known. */
export interface NewRows {
  readonly times: Float64Array;
  readonly inputs?: Matrix;
}

export interface Query {
  /** Undefined for the engine's own rows. */
  readonly rows: NewRows | undefined;
  readonly given: Given;
  readonly run: Run;
  /** The same stream at each call. */
  random(): RandomStream;
}

export type Intervals = Record<"mean" | "sd" | "lower" | "upper", Float64Array>;

/** How one kind of fitted model predicts. An entry is one output of one row. */
export interface Engine {
  readonly states: readonly string[];
  /** How many training rows at the start it cannot predict at all, and how many not from their past. */
  readonly skipped: number;
  unforeseen(): number;
  estimate(query: Query, what: "states" | "latent" | "observed", probability: number): Promise<Intervals>;
  predictive(query: Query, entries: Int32Array, isLatent: boolean): Promise<Predictive>;
  draw(query: Query, count: number): Promise<Matrix>;
}

/** Draws that one call may hold, times their length. */
export const MOST_DRAWN = 2e7;

/** Of each column. */
export function summarise(draws: Matrix, probability: number): Intervals {
  const { rows, cols, data } = transpose(draws);
  const [mean, sd, lower, upper] = [0, 1, 2, 3].map(() => new Float64Array(rows));
  for (let i = 0; i < rows; i++) {
    const ordered = data.subarray(i * cols, (i + 1) * cols).sort();
    ({ mean: mean[i], sd: sd[i] } = momentsOf(ordered));
    [lower[i], upper[i]] = [-1, 1].map(
      (side) => ordered[Math.round(((cols - 1) * (1 + side * probability)) / 2)],
    );
  }
  return { mean, sd, lower, upper };
}
