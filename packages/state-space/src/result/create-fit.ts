import { CovaryError, columnNames, randomStream, type Table } from "@covary/core";
import {
  checkChoice,
  checkCount,
  checkFlag,
  checkFraction,
  checkOptions,
  indexRange,
  once,
} from "@covary/core/internal";
import { formatSummary } from "@covary/inference";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { checkedPredictive, type Predictive, scorePredictive } from "@covary/predictive/internal";
import { calendarOf, nextTimes, shownTimes } from "../calendar/grid.ts";
import { gather } from "../linear/merge.ts";
import { columnAt, columnsIn, timesIn } from "../series.ts";
import { BACKTEST_OPTIONS, backtestOf, ownRefit } from "./backtest.ts";
import { seriesCodec } from "./codec.ts";
import { residualsOf } from "./diagnostics.ts";
import { GIVEN, MOST_DRAWN, type NewRows, type Query } from "./engine.ts";
import { engineOf } from "./engine-of.ts";
import type { FitState } from "./fit-state.ts";
import { formatPoints } from "./point-fit.ts";
import type { EstimateOptions, SeriesFit, SeriesPrediction } from "./series-fit.ts";

export function createFit(state: FitState): SeriesFit {
  const { layout: columns, series, structure, point, posterior, findings = [] } = state;
  const engine = engineOf(state);
  const { skipped } = engine;
  const hasParameterUncertainty =
    posterior !== undefined ||
    (structure.kind === "combination" && structure.members.some(({ errors }) => errors.length > 0));
  const calendar = once(() => state.calendar ?? calendarOf(series.times, columns));
  const newRowsIn = (table: Table): NewRows => {
    const times = timesIn(table, columns);
    const hasInputs = columns.inputs.some((name) => columnNames(table).includes(name));
    return { times, inputs: hasInputs ? columnsIn(table, columns.inputs, times.length) : undefined };
  };
  function queryOf(
    owner: string,
    table: Table | undefined,
    options: EstimateOptions,
    own: readonly string[],
  ): Query {
    checkOptions(owner, options, ["given", ...own, ...CALL_OPTIONS]);
    return {
      run: beginCall(options)(owner, 0, 1),
      given: checkChoice("given", options.given ?? "all", GIVEN),
      rows: table ? newRowsIn(table) : undefined,
      random: () => randomStream(options.seed ?? 0, "series"),
    };
  }
  const timesOf = ({ rows }: Query): Float64Array => rows?.times ?? series.times.subarray(skipped);
  const outputAt = (name: string | undefined): number =>
    columns.outputs.indexOf(checkChoice("output", name ?? columns.outputs[0], columns.outputs));

  async function estimate(
    table: Table | undefined,
    what: "states" | "latent" | "observed",
    options: EstimateOptions,
  ): Promise<SeriesPrediction> {
    const query = queryOf("predict", table, options, ["probability"]);
    const intervals = await engine.estimate(
      query,
      what,
      checkFraction("probability", options.probability ?? 0.95),
    );
    return {
      times: shownTimes(timesOf(query), columns),
      names: what === "states" ? engine.states : columns.outputs,
      ...intervals,
    };
  }

  /** The predictive distribution of the entries that `keeps`, which are counted as in a prediction's arrays. */
  function predictiveOf(
    table: Table | undefined,
    keeps: (row: number, output: number) => boolean,
    { latent = false, ...options }: EstimateOptions & { readonly latent?: boolean },
  ): Promise<Predictive> {
    const query = queryOf("predict", table, options, ["probability"]);
    const { length: width } = columns.outputs;
    const entries = indexRange(timesOf(query).length * width).filter((at) =>
      keeps(Math.floor(at / width), at % width),
    );
    return engine.predictive(query, entries, checkFlag("latent", latent));
  }

  const fit: SeriesFit = {
    get setup() {
      return structuredClone({
        ...columns,
        model: structure.name,
        method: state.method,
        rows: series.times.length,
        states: engine.states,
        hasParameterUncertainty,
      });
    },
    posterior,
    converged: (posterior ?? point)?.converged ?? true,
    warnings: Object.freeze([...state.warnings, ...((posterior ?? point)?.warnings ?? [])]),
    findings: Object.freeze([...findings]),
    summary: () => posterior?.summary() ?? structuredClone([...(point?.rows ?? [])]),
    correlation: () => structuredClone(point?.correlation ?? null),
    likelihood() {
      if (!point)
        throw new CovaryError(
          "unsupported",
          'A posterior has no single likelihood. Fit with the method "likelihood", or compare with posterior.waic().',
        );
      const {
        logLikelihood,
        free,
        count = series.outputs.data.subarray(skipped).filter(Number.isFinite).length,
      } = point;
      return { logLikelihood, free, count, aic: 2 * (free - logLikelihood) };
    },
    predict: async (table, { latent = false, ...options } = {}) =>
      estimate(table, checkFlag("latent", latent) ? "latent" : "observed", options),
    async distribution(table, options = {}) {
      checkOptions("distribution", options, ["given", "latent", "output", ...CALL_OPTIONS]);
      const { output, ...rest } = options;
      const chosen = output === undefined ? undefined : outputAt(output);
      return checkedPredictive(await predictiveOf(table, (_, j) => j === (chosen ?? j), rest));
    },
    forecast: async (steps, options) =>
      fit.predict(
        { [columns.time]: nextTimes(series.times, columns, calendar(), checkCount("steps", steps)) },
        options,
      ),
    states: (table, options = {}) => estimate(table, "states", options),
    async draw(table, options = {}) {
      const query = queryOf("draw", table, options, ["count"]);
      const draws = checkCount("count", options.count ?? 200);
      if (draws * timesOf(query).length > 10 * MOST_DRAWN)
        throw new CovaryError("too-large", `Draws times rows may be at most ${10 * MOST_DRAWN}. Take fewer.`);
      return engine.draw(query, draws);
    },
    async residuals({ output, ...options } = {}) {
      const [j, { mean, sd }] = [
        outputAt(output),
        await estimate(undefined, "observed", { ...options, given: "past" }),
      ];
      const first = engine.unforeseen();
      const own = (values: Float64Array): Float64Array =>
        values.filter((_, at) => at % columns.outputs.length === j).subarray(first - skipped);
      const inputs = columns.inputs.map(
        (name, k) => [name, columnAt(series.inputs, k).subarray(first)] as const,
      );
      return residualsOf(
        series.times.subarray(first),
        columnAt(series.outputs, j).subarray(first),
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
      const predictive = await predictiveOf(
        table,
        (row, own) => own === j && !Number.isNaN(truth[row]),
        options,
      );
      return scorePredictive(predictive, gather(truth, present, 1));
    },
    async backtest(options = {}) {
      checkOptions("backtest", options, BACKTEST_OPTIONS);
      return backtestOf({ ...state, calendar: calendar() }, ownRefit(state), options);
    },
    data: () =>
      Object.fromEntries([
        [columns.time, shownTimes(series.times, columns)],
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
        ...(findings.length > 0 ? ["", ...findings] : []),
        "",
        formatPoints(point?.rows ?? [], structure.kind !== "combination"),
      ].join("\n");
    },
    save: () => seriesCodec.encode(state),
  };
  return Object.freeze(fit);
}
