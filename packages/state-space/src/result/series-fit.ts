import {
  CovaryError,
  columnNames,
  type Matrix,
  randomStream,
  type Table,
  transpose,
  type Warning,
} from "@covary/core";
import {
  checkChoice,
  checkCount,
  checkFlag,
  checkFraction,
  checkOptions,
  indexRange,
} from "@covary/core/internal";
import { normal } from "@covary/distributions";
import { formatSummary, type Posterior, type SummaryRow } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import {
  checkedPredictive,
  empiricalPredictive,
  type Predictive,
  scorePredictive,
} from "@covary/predictive/internal";
import { gather, spread } from "../linear/merge.ts";
import {
  columnAt,
  columnsIn,
  momentsOf,
  nextTimes,
  type Series,
  type SeriesColumns,
  timesIn,
} from "../series.ts";
import { seriesCodec } from "./codec.ts";
import { type Likelihood, type Residuals, residualsOf } from "./diagnostics.ts";
import { ensembleOf } from "./draws.ts";
import type { FitState } from "./fit-state.ts";
import {
  extended,
  GIVEN,
  type Given,
  linearDraws,
  linearMoments,
  type NewRows,
} from "./linear-predictions.ts";
import { type Normals, normalMixture } from "./normal-mixture.ts";
import { formatPoints, type PointRow } from "./point-fit.ts";
import { type StepRequest, stepDraws, stepLogDensity } from "./step-predictions.ts";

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
  /** The training columns, in the order of their times. */
  data(): Record<string, Float64Array | number[] | Date[]>;
  toString(): string;
  /** The bytes of a model file, for `loadSeries`. */
  save(): Uint8Array;
}

/** Draws that one call may hold, times their length. */
const MOST_DRAWN = 2e7;

const pathCount = (rows: number): number => Math.max(200, Math.min(4000, Math.floor(MOST_DRAWN / rows)));

const noStates = (): CovaryError =>
  new CovaryError("unsupported", "A step model has no hidden states. Predict its values.");

function summarise(draws: Matrix, probability: number): Omit<SeriesPrediction, "times" | "names"> {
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

export function createFit(state: FitState): SeriesFit {
  const { layout: columns, series, structure, point, posterior } = state;
  const ensemble = ensembleOf(structure, posterior ?? [point?.values ?? {}]);
  const skipped = structure.kind === "steps" ? structure.given : 0;
  const count = series.outputs.data.filter(Number.isFinite).length - skipped;
  const shown = (times: Float64Array): number[] | Date[] => {
    const { dates } = columns;
    return dates
      ? Array.from(times, (time) => new Date(Math.round(dates.origin + time * dates.unit)))
      : [...times];
  };
  const newRowsIn = (table: Table): NewRows => {
    const times = timesIn(table, columns);
    return {
      times,
      inputs: columns.inputs.some((name) => columnNames(table).includes(name))
        ? columnsIn(table, columns.inputs, times.length)
        : undefined,
    };
  };
  const rowsFor = (
    table: Table | undefined,
    linear: Parameters<typeof extended>[1],
  ): { series: Series; requested: Int32Array } =>
    table
      ? extended(series, linear, newRowsIn(table))
      : { series, requested: Int32Array.from(series.times.keys()) };
  const begin = (owner: string, options: EstimateOptions, own: readonly string[]) => {
    checkOptions(owner, options, [...own, ...CALL_OPTIONS]);
    return {
      run: beginCall(options)(owner, 0, 1),
      given: checkChoice("given", options.given ?? "all", GIVEN),
      probability: checkFraction("probability", options.probability ?? 0.95),
    };
  };
  const outputAt = (name: string | undefined): number =>
    columns.outputs.indexOf(checkChoice("output", name ?? columns.outputs[0], columns.outputs));

  async function estimate(
    table: Table | undefined,
    what: "states" | "latent" | "observed",
    options: EstimateOptions,
  ): Promise<SeriesPrediction> {
    const { run, given, probability } = begin("predict", options, ["given", "probability"]);
    const times = table ? timesIn(table, columns) : series.times.subarray(skipped);
    if (structure.kind === "steps") {
      if (what !== "observed") throw noStates();
      const { probability: _, ...rest } = options;
      const draws = await fit.draw(table, {
        ...rest,
        count: pathCount(times.length),
      });
      return { times: shown(times), names: columns.outputs, ...summarise(draws, probability) };
    }
    const { mean, variance } = await linearMoments(
      ensemble,
      structure,
      rowsFor(table, structure),
      what,
      given,
      run,
    );
    const [sd, z] = [variance.map(Math.sqrt), normal(0, 1).quantile((1 + probability) / 2)];
    const [lower, upper] = [-z, z].map((side) => mean.map((value, i) => value + side * sd[i]));
    return {
      times: shown(times),
      names: what === "states" ? structure.states : columns.outputs,
      mean,
      sd,
      lower,
      upper,
    };
  }

  const stepRequest = (table: Table | undefined, given: Given): StepRequest => {
    if (given === "present" || (table && given !== "all"))
      throw new CovaryError(
        "invalid-option",
        'A step model takes given as "past" or "none", and only for its own rows.',
      );
    return table ? newRowsIn(table) : given === "none" ? given : "past";
  };
  const rowCount = (table: Table | undefined): number =>
    table ? timesIn(table, columns).length : series.times.length - skipped;

  /** The predictive distribution of some `entries`, which are counted as in a prediction's arrays. */
  async function predictiveOf(
    table: Table | undefined,
    entries: Int32Array,
    { latent = false, ...options }: EstimateOptions & { readonly latent?: boolean },
  ): Promise<Predictive> {
    const { run, given } = begin("predict", options, ["given", "probability"]);
    checkFlag("latent", latent);
    if (structure.kind === "linear") {
      const normalsOf = (mean: Float64Array, variance: Float64Array): Normals => ({
        mean: gather(mean, entries, 1),
        sd: gather(variance, entries, 1).map(Math.sqrt),
      });
      const components: Normals[] = [];
      const { mean, variance } = await linearMoments(
        ensemble,
        structure,
        rowsFor(table, structure),
        latent ? "latent" : "observed",
        given,
        run,
        (means, variances) => components.push(normalsOf(means, variances)),
      );
      return normalMixture(components, normalsOf(mean, variance));
    }
    if (latent) throw noStates();
    const rows = rowCount(table);
    const paths = [ensemble, structure, series, stepRequest(table, given), pathCount(rows)] as const;
    const stream = () => randomStream(options.seed ?? 0, "series");
    const { cols, data } = transpose(await stepDraws(...paths, stream(), run));
    const sorted = Array.from(entries, (row) => data.subarray(row * cols, (row + 1) * cols).sort());
    return empiricalPredictive(entries.length, (entry) => sorted[entry], {
      family: structure.name,
      discrete: data.every(Number.isInteger),
      logDensity: (values) =>
        gather(stepLogDensity(...paths, stream(), spread(values, entries, rows)), entries, 1),
    });
  }

  const fit: SeriesFit = {
    get setup() {
      return structuredClone({
        ...columns,
        model: structure.name,
        method: state.method,
        rows: series.times.length,
        states: structure.kind === "linear" ? structure.states : [],
      });
    },
    posterior,
    converged: (posterior ?? point)?.converged ?? true,
    warnings: Object.freeze([...state.warnings, ...((posterior ?? point)?.warnings ?? [])]),
    summary: () => posterior?.summary() ?? structuredClone([...(point?.rows ?? [])]),
    correlation: () => structuredClone(point?.correlation ?? null),
    likelihood() {
      if (point)
        return {
          logLikelihood: point.logLikelihood,
          free: point.free,
          count,
          aic: 2 * (point.free - point.logLikelihood),
        };
      throw new CovaryError(
        "unsupported",
        'A posterior has no single likelihood. Fit with the method "likelihood", or compare with posterior.waic().',
      );
    },
    predict: async (table, { latent = false, ...options } = {}) =>
      estimate(table, checkFlag("latent", latent) ? "latent" : "observed", options),
    async distribution(table, options = {}) {
      checkOptions("distribution", options, ["given", "latent", "output", ...CALL_OPTIONS]);
      const { output, ...rest } = options;
      const { length: width } = columns.outputs;
      const all = indexRange(rowCount(table) * width);
      const chosen = output === undefined ? undefined : outputAt(output);
      const entries = chosen === undefined ? all : all.filter((at) => at % width === chosen);
      return checkedPredictive(await predictiveOf(table, entries, rest));
    },
    forecast: async (steps, options) =>
      fit.predict({ [columns.time]: nextTimes(series.times, columns, checkCount("steps", steps)) }, options),
    states: (table, options = {}) => estimate(table, "states", options),
    async draw(table, options = {}) {
      const { run, given } = begin("draw", options, ["given", "count"]);
      const [draws, random] = [
        checkCount("count", options.count ?? 200),
        randomStream(options.seed ?? 0, "series"),
      ];
      if (draws * (table ? timesIn(table, columns) : series.times).length > 10 * MOST_DRAWN)
        throw new CovaryError("too-large", `Draws times rows may be at most ${10 * MOST_DRAWN}. Take fewer.`);
      if (structure.kind === "linear")
        return linearDraws(ensemble, structure, rowsFor(table, structure), given, draws, random, run);
      return stepDraws(ensemble, structure, series, stepRequest(table, given), draws, random, run);
    },
    async residuals({ output, ...options } = {}) {
      const [j, { mean, sd }] = [
        outputAt(output),
        await estimate(undefined, "observed", { ...options, given: "past" }),
      ];
      const own = (values: Float64Array): Float64Array =>
        values.filter((_, at) => at % columns.outputs.length === j);
      const inputs = columns.inputs.map(
        (name, k) => [name, columnAt(series.inputs, k).subarray(skipped)] as const,
      );
      return residualsOf(
        series.times.subarray(skipped),
        columnAt(series.outputs, j).subarray(skipped),
        own(mean),
        own(sd),
        inputs,
      );
    },
    async score(table, { output, ...options } = {}) {
      const j = outputAt(output);
      const truth = columnsIn(table, [columns.outputs[j]], timesIn(table, columns).length, true).data;
      const present = indexRange(truth.length).filter((row) => !Number.isNaN(truth[row]));
      if (present.length === 0)
        throw new CovaryError(
          "invalid-data",
          `The column "${columns.outputs[j]}" has no values to score. Give at least one.`,
        );
      const entries = present.map((row) => row * columns.outputs.length + j);
      return scorePredictive(await predictiveOf(table, entries, options), gather(truth, present, 1));
    },
    data: () =>
      Object.fromEntries([
        [columns.time, shown(series.times)],
        ...columns.inputs.map((name, j) => [name, columnAt(series.inputs, j)]),
        ...columns.outputs.map((name, j) => [name, columnAt(series.outputs, j)]),
      ]),
    toString() {
      const about = [
        `Model:   ${structure.name}`,
        `Rows:    ${series.times.length}`,
        `Method:  ${state.method}`,
      ];
      if (posterior) return [...about, "", formatSummary(posterior.summary())].join("\n");
      const { logLikelihood, aic } = fit.likelihood();
      return [
        ...about,
        `Log likelihood ${logLikelihood.toFixed(4)}, AIC ${aic.toFixed(2)}`,
        "",
        formatPoints(point?.rows ?? []),
      ].join("\n");
    },
    save: () => seriesCodec.encode(state),
  };
  return Object.freeze(fit);
}
