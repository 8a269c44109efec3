import type { Matrix, Table, Warning } from "@covary/core";
import type { Posterior, SummaryRow } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import type { SeriesColumns } from "../series.ts";
import type { Backtest, BacktestOptions } from "./backtest.ts";
import type { Likelihood, Residuals } from "./diagnostics.ts";
import type { Given } from "./engine.ts";
import type { PointRow } from "./point-fit.ts";

export interface EstimateOptions extends CallOptions {
  /** The measurements to use: `"all"` (the default), those up to the `"present"` row, those in its `"past"`, or `"none"`. */
  readonly given?: Given;
  /** Of the interval. Default 0.95. */
  readonly probability?: number;
}

/** Each array has a row per time, and a column for each of the `names`. */
export interface SeriesPrediction {
  readonly times: number[] | Date[];
  readonly names: readonly string[];
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface SeriesSetup extends SeriesColumns {
  readonly model: string;
  readonly method: string;
  readonly rows: number;
  /** Whether its intervals allow for the uncertainty of its parameters. */
  readonly hasParameterUncertainty: boolean;
  /** Empty for a step model. */
  readonly states: readonly string[];
}

/** A fitted time series. Where a table is left out, it is the training rows. */
export interface SeriesFit {
  readonly setup: SeriesSetup;
  /** Unless it is a point fit. */
  readonly posterior?: Posterior;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** What an automatic or an ARIMA model found, in sentences. */
  readonly findings: readonly string[];
  summary(): Array<PointRow | SummaryRow>;
  /** Of the estimates of a point fit, if they have standard errors. */
  correlation(): Matrix | null;
  /** Of a point fit. */
  likelihood(): Likelihood;
  /** New measurements, or with `latent` the outputs without noise. A step model takes the times that follow its data, and predicts its own rows from their past. */
  predict(
    table?: Table,
    options?: EstimateOptions & { readonly latent?: boolean },
  ): Promise<SeriesPrediction>;
  /** The same as whole distributions, with quantiles, CDFs and densities: of one `output`, or else of all. */
  distribution(
    table?: Table,
    options?: Omit<EstimateOptions, "probability"> & { readonly latent?: boolean; readonly output?: string },
  ): Promise<PredictiveDistribution>;
  /** The next steps, for a model with no inputs. */
  forecast(steps: number, options?: Omit<EstimateOptions, "given">): Promise<SeriesPrediction>;
  states(table?: Table, options?: EstimateOptions): Promise<SeriesPrediction>;
  /** Joint draws of new measurements, a row each. With `given: "none"` they are whole new series. */
  draw(
    table?: Table,
    options?: Omit<EstimateOptions, "probability"> & { readonly count?: number },
  ): Promise<Matrix>;
  residuals(options?: CallOptions & { readonly output?: string }): Promise<Residuals>;
  /** Scores the predictions of one output against a table's own values. */
  score(table: Table, options?: CallOptions & { readonly output?: string }): Promise<FitScores>;
  /** Forecasts from earlier origins. An automatic or an ARIMA model is fitted again at each, and any other keeps its parameters. */
  backtest(options?: BacktestOptions): Promise<Backtest>;
  /** The training columns, in the order of their times. */
  data(): Record<string, Float64Array | number[] | Date[]>;
  toString(): string;
  /** The bytes of a model file, for `loadSeries`. */
  save(): Uint8Array;
}
