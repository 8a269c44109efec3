import { type Table, tableColumn } from "@covary/core";
import { checkOptions, indexList } from "@covary/core/internal";
import type { Chains } from "../figures/chains.ts";
import { type Band, type Positions, predictionPlot } from "../figures/prediction.ts";
import { correlogramPlot, periodogramPlot, type ResidualCheck } from "../figures/series.ts";
import type { Numbers } from "../numbers.ts";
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
      Record<"inputs" | "outputs" | "states", readonly string[]> & { rows: number }
  >;
  readonly posterior?: Chains;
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

/** The forecast, the fit, the states and the checks of the residuals. `horizon` is in steps, and by default a tenth of the rows. */
export async function seriesReport(
  fit: FittedSeries,
  options: { readonly data?: Table; readonly horizon?: number; readonly title?: string } = {},
): Promise<Report> {
  checkOptions("seriesReport", options, ["data", "horizon", "title"]);
  const { model, method, time, inputs, outputs, states, rows } = fit.setup;
  const { data: held, horizon = Math.min(500, Math.ceil(rows / 10)) } = options;
  const data = fit.data();
  const summary = fit.summary();
  const wide = { width: 960, height: 280, xLabel: time };
  const ahead = held
    ? await fit.predict(held)
    : inputs.length === 0
      ? await ifPossible(() => fit.forecast(horizon))
      : undefined;
  const fitted = await fit.predict();
  const simulated =
    inputs.length > 0 ? await ifPossible(() => fit.predict(undefined, { given: "none" })) : undefined;
  const sampled = summary.filter((row) => "rHat" in row);
  const sections: Section[] = [
    fit.posterior
      ? summarySection(sampled, true)
      : {
          heading: "Parameters",
          table: [
            ["parameter", "estimate", "standard error"],
            ...summary.map(({ name, mean, sd }) => [name, mean, sd]),
          ],
        },
  ];
  for (const [k, output] of outputs.entries()) {
    const observed = { x: data[time], y: numbers(data[output]) };
    const settings = { ...wide, yLabel: output };
    if (ahead) {
      const recent = held ? 0 : Math.max(0, rows - 4 * horizon);
      const heldOut = held && { x: ahead.times, y: numbers(tableColumn(held, output)) };
      sections.push({
        heading: held ? `Held-out ${output}` : `Forecast of ${output}`,
        text: fit.posterior ? undefined : "The interval takes the parameters as known.",
        table: held && tableOf(await fit.score(held, { output })),
        figures: [
          predictionPlot(bandOf(ahead, k), {
            ...settings,
            heldOut,
            data: { x: Array.prototype.slice.call(observed.x, recent), y: observed.y.slice(recent) },
          }),
        ],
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
  if (states.length > 0) {
    const all = await fit.states();
    sections.push({
      heading: "States",
      figures: states
        .slice(0, 8)
        .map((name, k) => predictionPlot(bandOf(all, k), { xLabel: time, title: name, height: 220 })),
    });
  }
  return buildReport(fit, options, {
    title: `${outputs.join(", ")} over ${time}`,
    facts: [
      ["Model", model],
      ["Rows", `${rows}`],
      ["Method", method],
    ],
    sections: [...sections, ...(fit.posterior ? mixingSections(fit.posterior, sampled) : [])],
  });
}
