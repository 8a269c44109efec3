// A fitted series, or a collection of them, for a front end.
import type { Table } from "@covary/core";
import { brief } from "@covary/core/internal";
import { predictionColumns } from "@covary/io/internal";
import type { Backtest, SeriesCollection, SeriesFit } from "@covary/state-space";
import { describeFit } from "../../describe-fit.ts";
import type { FittedModel, SummaryBlock } from "../../model-kind.ts";

function usesOf(
  fit: Pick<SeriesFit, "predict" | "score">,
  { time, dates, inputs, outputs }: SeriesFit["setup"],
  by: readonly string[] = [],
): Pick<FittedModel, "predictor" | "scorer"> {
  return {
    predictor: {
      isJoint: true,
      inputs: [
        { name: time, date: dates !== undefined },
        ...inputs.map((name) => ({ name })),
        ...by.map((name) => ({ name, text: true })),
      ],
      predict: async (table, { expected, latent = expected, ...options }) => ({
        added: predictionColumns(await fit.predict(table, { latent, ...options }), outputs),
        warnings: [],
      }),
    },
    scorer: {
      outputs: outputs.map((name) => ({ name, columns: [{ name }] })),
      score: (table: Table, output, options) => fit.score(table, { output: outputs[output], ...options }),
    },
  };
}

const describeOne = (fit: SeriesFit): ReturnType<typeof describeFit> =>
  describeFit(fit, () => ({
    ...(fit.posterior ? {} : fit.likelihood()),
    ...(fit.findings.length > 0 && { findings: fit.findings }),
  }));

export function describeSeries(fit: SeriesFit): FittedModel {
  return {
    ...describeOne(fit),
    ...usesOf(fit, fit.setup),
    draws: fit.posterior,
    report: async ({ data }) => (await import("@covary/plot")).seriesReport(fit, { data }),
  };
}

/** A short summary lists this many series. */
const LISTED = 20;

/** The first few rows under a header, and how many more there are. */
const listed = (
  header: readonly string[],
  rows: ReadonlyArray<ReadonlyArray<string | number>>,
): SummaryBlock[] => [
  [header, ...rows.slice(0, LISTED)],
  ...(rows.length > LISTED ? [`… and ${rows.length - LISTED} more series.`] : []),
];

export function describeCollection(collection: SeriesCollection): FittedModel {
  const [by, { warnings }] = [collection.by.join(" / "), collection];
  const fits = [...collection.fits];
  return {
    warnings,
    ...usesOf(collection, fits[0][1].setup, collection.by),
    save: () => collection.save(),
    json: () => ({
      by: collection.by,
      parameters: fits.flatMap(([series, fit]) => fit.summary().map((row) => ({ series, ...row }))),
      series: fits.map(([label, fit]) => ({
        label,
        ...describeOne(fit).json(),
        parameters: undefined,
        warnings: fit.warnings,
      })),
    }),
    summary: (detailed) =>
      detailed
        ? fits.map(([label, fit]) =>
            [`${by}: ${label}`, `${fit}`, ...fit.warnings.map(({ message }) => `Warning: ${message}`)].join(
              "\n",
            ),
          )
        : listed(
            [by, "rows", "model", "parts"],
            fits.map(([label, { setup }]) => [label, setup.rows, setup.model, setup.states.join(", ")]),
          ),
    report: async ({ data }) => (await import("@covary/plot")).seriesCollectionReport(collection, { data }),
  };
}

/** Errors are relative to the naive forecast's, so that series of any size can be averaged. */
export function backtestsSummary(
  by: string,
  all: ReadonlyArray<readonly [string, Backtest]>,
): SummaryBlock[] {
  const ratios = all
    .map(([, { overall }]) => overall.mae / overall.naiveMae)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const coverage = all.reduce((sum, [, { overall }]) => sum + overall.coverage, 0) / all.length;
  const typical =
    ratios.length > 0
      ? `the median MAE is ${brief(ratios[ratios.length >> 1], 2)} times the seasonal naive forecast's, and `
      : "";
  return [
    `Backtest of ${all.length} series: ${typical}the 95% intervals cover ${Math.round(100 * coverage)}%.`,
    ...listed(
      [by, "n", "MAE", "naive MAE", "in 95% interval"],
      all.map(([label, { overall }]) => [
        label,
        overall.n,
        brief(overall.mae, 4),
        brief(overall.naiveMae, 4),
        brief(overall.coverage, 2),
      ]),
    ),
  ];
}
