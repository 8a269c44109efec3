import { type Table, tableColumn } from "@covary/core";
import { checkOptions, indexList } from "@covary/core/internal";
import type { Figure } from "../figure.ts";
import type { Chains } from "../figures/chains.ts";
import {
  type Band,
  type Positions,
  type PredictionPlotOptions,
  predictionPlot,
} from "../figures/prediction.ts";
import { correlogramPlot, periodogramPlot, type ResidualCheck } from "../figures/series.ts";
import type { Numbers } from "../numbers.ts";
import { type Backtested, backtestSection } from "./backtest-section.ts";
import { buildReport, type Fitted, ifPossible } from "./build-report.ts";
import { mixingSections, type SummaryRow, summarySection } from "./posterior-sections.ts";
import type { Report, Section } from "./report.ts";

type Predicted = Omit<Band, "x"> & { readonly times: number[] | Date[]; readonly names: readonly string[] };
type Check = ResidualCheck & { readonly passes: boolean };
type PointRow = {
  readonly name: string;
  readonly mean: number;
  readonly sd: number | null;
  readonly pValue: number | null;
};

/** What the report reads of a fitted time series. */
export interface FittedSeries extends Fitted {
  readonly setup: Readonly<
    Record<"model" | "method" | "time", string> &
      Record<"inputs" | "outputs" | "states", readonly string[]> & {
        rows: number;
        hasParameterUncertainty?: boolean;
      }
  >;
  readonly posterior?: Chains;
  readonly findings?: readonly string[];
  backtest?(options: { readonly horizon: number }): Promise<Backtested>;
  summary(): ReadonlyArray<SummaryRow | PointRow>;
  data(): Readonly<Record<string, Positions>>;
  predict(table?: Table, options?: { readonly given?: "none" }): Promise<Predicted>;
  forecast(steps: number): Promise<Predicted>;
  states(): Promise<Predicted>;
  score(table: Table, options: { readonly output: string }): Promise<object>;
  residuals(options: { readonly output: string }): Promise<{
    readonly standardised: Numbers;
    readonly autocorrelation: Check;
    readonly crossCorrelation: Readonly<Record<string, Check>>;
    readonly periodogram: Check;
    readonly errors: object;
  }>;
}

function bandOf({ times, names, ...rest }: Predicted, k: number): Band {
  const own = (values: Numbers): number[] => indexList(times.length).map((i) => values[i * names.length + k]);
  return { x: times, mean: own(rest.mean), lower: own(rest.lower), upper: own(rest.upper) };
}

const tableOf = (values: object): Section["table"] => [Object.keys(values), Object.values(values)];
const numbers = (cells: ArrayLike<unknown>): number[] =>
  Array.from(cells, (cell) => (cell === null ? Number.NaN : Number(cell)));

const usualHorizon = (rows: number): number => Math.min(500, Math.ceil(rows / 10));

/** The output `k` of a forecast, after the rows from `first` on. */
function forecastPlot(
  fit: FittedSeries,
  ahead: Predicted,
  k: number,
  first: number,
  options: PredictionPlotOptions,
): Figure {
  const { time, outputs } = fit.setup;
  const data = fit.data();
  const recent = {
    x: Array.prototype.slice.call(data[time], Math.max(0, first)),
    y: numbers(data[outputs[k]]).slice(Math.max(0, first)),
  };
  return predictionPlot(bandOf(ahead, k), { xLabel: time, yLabel: outputs[k], data: recent, ...options });
}

interface SeriesReportOptions {
  /** Held-out rows, to score and to plot. */
  readonly data?: Table;
  /** In steps. Default: a tenth of the rows. */
  readonly horizon?: number;
  readonly title?: string;
}

/** The forecast, its backtest, the trend and the seasons or other states, the fit, and the checks of the residuals. */
export async function seriesReport(
  fit: FittedSeries,
  options: SeriesReportOptions & {
    /** The times to forecast, with their inputs. */
    readonly ahead?: Table;
    /** Default: the fit's own. */
    readonly backtest?: Backtested;
  } = {},
): Promise<Report> {
  checkOptions("seriesReport", options, ["data", "horizon", "title", "ahead", "backtest"]);
  const { model, method, time, inputs, outputs, states, rows } = fit.setup;
  const { data: held, horizon = usualHorizon(rows) } = options;
  const backtest = options.backtest ?? (await ifPossible(() => fit.backtest?.({ horizon })));
  const data = fit.data();
  const summary = fit.summary();
  const wide = { width: 960, height: 280, xLabel: time };
  const wanted = held ?? options.ahead;
  const ahead = wanted
    ? await fit.predict(wanted)
    : inputs.length === 0
      ? await ifPossible(() => fit.forecast(horizon))
      : undefined;
  const fitted = await fit.predict();
  const simulated =
    inputs.length > 0 ? await ifPossible(() => fit.predict(undefined, { given: "none" })) : undefined;
  const sampled = summary.filter((row) => "rHat" in row);
  const parameters: Section = fit.posterior
    ? summarySection(sampled, true)
    : {
        heading: "Parameters",
        table: [
          ["parameter", "estimate", "standard error"],
          ...summary.map(({ name, mean, sd }) => [name, mean, sd]),
        ],
      };
  const forecasts: Section[] = [];
  const sections: Section[] = [];
  for (const [k, output] of outputs.entries()) {
    const observed = { x: data[time], y: numbers(data[output]) };
    const settings = { ...wide, yLabel: output };
    if (ahead) {
      const heldOut = held && { x: ahead.times, y: numbers(tableColumn(held, output)) };
      forecasts.push({
        heading: held ? `Held-out ${output}` : `Forecast of ${output}`,
        text:
          (fit.setup.hasParameterUncertainty ?? fit.posterior)
            ? undefined
            : "The interval takes the parameters as known.",
        table: held && tableOf(await fit.score(held, { output })),
        figures: [forecastPlot(fit, ahead, k, held ? 0 : rows - 4 * horizon, { ...wide, heldOut })],
      });
    }
    const { autocorrelation, crossCorrelation, periodogram, errors } = await fit.residuals({ output });
    const titled = (name: string, { passes }: Check) => ({
      title: `${name}: ${passes ? "passes" : "fails"}`,
    });
    sections.push(
      {
        heading: `Fit to ${output}`,
        figures: [
          predictionPlot(bandOf(fitted, k), {
            ...settings,
            data: observed,
            title: states.length > 0 ? "Given all the data" : "One step ahead",
          }),
          ...(simulated
            ? [
                predictionPlot(bandOf(simulated, k), {
                  ...settings,
                  data: observed,
                  title: "From the inputs alone",
                }),
              ]
            : []),
        ],
      },
      {
        heading: `Residuals of ${output}`,
        text: "The errors one step ahead should be white noise. A check passes if 95% of it is inside the band, so a sound model fails one now and then.",
        table: tableOf(errors),
        figures:
          periodogram.x.length > 1
            ? [
                correlogramPlot(autocorrelation, titled("Autocorrelation", autocorrelation)),
                periodogramPlot(periodogram, titled("Cumulated periodogram", periodogram)),
                ...Object.entries(crossCorrelation).map(([name, check]) =>
                  correlogramPlot(check, titled(`With ${name}`, check)),
                ),
              ]
            : [],
      },
    );
  }
  const parts = states.length > 0 ? await fit.states() : undefined;
  const ofStates = parts && {
    heading: "States",
    text: "The parts of the series that the model tells apart, given all the data.",
    figures: states
      .slice(0, 8)
      .map((name, k) =>
        predictionPlot(bandOf(parts, k), { xLabel: time, title: name, width: 470, height: 220 }),
      ),
  };
  const further =
    backtest?.warnings.filter(({ code }) => fit.warnings.every((own) => own.code !== code)) ?? [];
  return buildReport({ converged: fit.converged, warnings: [...fit.warnings, ...further] }, options, {
    title: `${outputs.join(", ")} over ${time}`,
    facts: [
      ["Model", model],
      ["Found", fit.findings?.join(" ")],
      ["Rows", `${rows}`],
      ["Method", method],
    ],
    sections: [
      ...forecasts,
      backtest && backtestSection(backtest),
      ofStates,
      parameters,
      ...sections,
      ...(fit.posterior ? mixingSections(fit.posterior, sampled) : []),
    ],
  });
}

const MOST_PLOTTED = 24;

/** What was found in each of many series, and the forecasts of the first few. */
export async function seriesCollectionReport(
  collection: Pick<FittedSeries, "warnings"> & {
    readonly by: readonly string[];
    readonly fits: ReadonlyMap<string, FittedSeries>;
    score(table: Table): Promise<object>;
  },
  options: SeriesReportOptions = {},
): Promise<Report> {
  checkOptions("seriesCollectionReport", options, ["data", "horizon", "title"]);
  const [by, { warnings }] = [collection.by.join(" / "), collection];
  const fits = [...collection.fits];
  const { time, inputs, outputs } = fits[0][1].setup;
  const figures: Figure[] = [];
  for (const [title, fit] of fits.slice(0, MOST_PLOTTED)) {
    const { horizon = usualHorizon(fit.setup.rows) } = options;
    const ahead = await ifPossible(() => (inputs.length > 0 ? fit.predict() : fit.forecast(horizon)));
    if (ahead)
      figures.push(
        forecastPlot(fit, ahead, 0, inputs.length > 0 ? 0 : fit.setup.rows - 4 * horizon, {
          title,
          width: 470,
          height: 240,
        }),
      );
  }
  return buildReport({ warnings, converged: fits.every(([, fit]) => fit.converged) }, options, {
    title: `${outputs.join(", ")} over ${time}, by ${by}`,
    facts: [["Series", `${fits.length}`]],
    sections: [
      options.data && {
        heading: `Held-out ${outputs[0]}`,
        table: tableOf(await collection.score(options.data)),
      },
      {
        heading: inputs.length > 0 ? "Fits" : "Forecasts",
        text: fits.length > MOST_PLOTTED ? `These are the first ${MOST_PLOTTED}.` : undefined,
        figures,
      },
      {
        heading: "Series",
        table: [
          [by, "rows", "model", "parts", "warnings"],
          ...fits.map(([label, fit]) => [
            label,
            fit.setup.rows,
            fit.setup.model,
            fit.setup.states.join(", "),
            fit.warnings.map(({ code }) => code).join(", "),
          ]),
        ],
      },
    ],
  });
}
