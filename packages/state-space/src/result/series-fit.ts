import {
  CovaryError,
  columnNames,
  type Matrix,
  randomStream,
  type Table,
  transpose,
  type Warning,
} from "@covary/core";
import { checkChoice, checkCount, checkFlag, checkFraction, checkOptions } from "@covary/core/internal";
import { normal } from "@covary/distributions";
import { type Scores, score } from "@covary/gp";
import { formatSummary, type Posterior, type SummaryRow } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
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
import { formatPoints, type PointRow } from "./point-fit.ts";
import { stepDraws } from "./step-predictions.ts";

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
  score(table: Table, options?: CallOptions & { readonly output?: string }): Promise<Scores>;
  /** The training columns, in the order of their times. */
  data(): Record<string, Float64Array | number[] | Date[]>;
  toString(): string;
  /** The bytes of a model file, for `loadSeries`. */
  save(): Uint8Array;
}

/** Draws that one call may hold, times their length. */
const MOST_DRAWN = 2e7;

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
      if (what !== "observed")
        throw new CovaryError("unsupported", "A step model has no hidden states. Predict its values.");
      const { probability: _, ...rest } = options;
      const draws = await fit.draw(table, {
        ...rest,
        count: Math.max(200, Math.min(4000, Math.floor(MOST_DRAWN / times.length))),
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
      if (given === "present" || (table && given !== "all"))
        throw new CovaryError(
          "invalid-option",
          'A step model takes given as "past" or "none", and only for its own rows.',
        );
      return stepDraws(
        ensemble,
        structure,
        series,
        table ? newRowsIn(table) : given === "none" ? given : "past",
        draws,
        random,
        run,
      );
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
      const [j, { mean, sd, times }] = [outputAt(output), await fit.predict(table, options)];
      const truth = columnsIn(table, [columns.outputs[j]], times.length, true).data;
      const own = (values: Float64Array): Float64Array =>
        values.filter((_, at) => at % columns.outputs.length === j).filter((_, i) => !Number.isNaN(truth[i]));
      return score({ mean: own(mean), sd: own(sd) }, truth.filter(Number.isFinite));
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
