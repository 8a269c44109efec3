// What the reports read of a model that predicts from a table. The types are structural, so this package depends on no model's.
import { type Matrix, type RunOptions, type Table, tableColumn } from "@covary/core";
import type { Numbers } from "../numbers.ts";
import type { Fitted } from "./build-report.ts";

export interface Column {
  readonly name: string;
  readonly levels?: readonly string[];
  readonly transform?: string;
}

export type Estimates = Readonly<Record<"mean" | "sd" | "lower" | "upper", Float64Array>>;

export interface Distributions {
  readonly discrete: boolean;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  cdf(values: Numbers): Float64Array;
}

export type Scores = Readonly<
  Partial<Record<"n" | "mae" | "rmse" | "crps" | "coverage" | "logLoss" | "accuracy", number>>
> &
  /** For each row, where some are censored. */
  Readonly<Partial<Record<"cdf" | "cdfBelow", Float64Array>>>;

export interface PredictionRequest extends Pick<RunOptions, "signal"> {
  readonly output?: number;
  readonly latent?: boolean;
  readonly expected?: boolean;
  readonly component?: number;
  readonly given?: Readonly<Record<string, number>>;
}

export interface FittedGp extends Fitted {
  readonly setup: {
    readonly method: string;
    readonly kernel: string;
    readonly gapKernel?: string;
    readonly components: readonly string[];
    readonly mean: string;
    readonly likelihood?: string;
    readonly neighbors?: number;
    readonly distantNeighbors?: number;
    readonly rows: number;
    readonly inputs: readonly Column[];
    readonly outputs: readonly Column[];
    readonly given?: Readonly<Record<string, string>>;
    readonly unitRow?: Readonly<Record<string, number>>;
    readonly classes?: readonly string[];
    readonly drift?: readonly string[];
    readonly calibrated?: boolean;
    readonly warps?: ReadonlyArray<{ readonly output: string; readonly lambda: number }>;
    readonly candidateScore?: string;
    readonly candidates: ReadonlyArray<{
      readonly kernel: string;
      readonly warp?: number;
      readonly lonePoints: number;
      readonly patches: number;
    }>;
  };
  summary(): ReadonlyArray<{
    readonly name: string;
    readonly mean: number;
    readonly sd?: number;
    readonly standardError?: number;
  }>;
  readonly checks?: ReadonlyArray<{ readonly output: string; readonly verdict: string }>;
  data(options: Pick<PredictionRequest, "output">): { readonly x: Matrix; readonly y: Float64Array };
  grid(options: {
    vary?: readonly string[];
    points?: number;
    padding?: number;
  }): Record<string, Array<number | string>>;
  predict(x: Table, options: PredictionRequest): Promise<Estimates>;
  draw(x: Table, options: PredictionRequest & { readonly count: number }): Promise<Matrix>;
  distribution(x: Table, options: PredictionRequest): Promise<Distributions>;
  score(x: Table, y: undefined, options: PredictionRequest): Promise<Scores>;
  leaveOneOut(
    options: PredictionRequest,
  ): Promise<{ readonly scores: Scores; readonly distribution: Distributions }>;
}

/** Rows with a value of one output. A level is given by its index. */
export interface Rows {
  readonly x: readonly Float64Array[];
  readonly y: Float64Array;
}

export function numbersOf(table: Table, { name, levels }: Column): Float64Array {
  return Float64Array.from(tableColumn(table, name), (cell) =>
    cell === null || cell === undefined
      ? Number.NaN
      : levels
        ? levels.indexOf(String(cell).normalize())
        : Number(cell),
  );
}
