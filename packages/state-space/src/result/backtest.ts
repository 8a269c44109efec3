// Forecasts from earlier origins, against what then happened and against the seasonal naive forecast.

import { CovaryError, randomStream, type Warning } from "@covary/core";
import {
  alignedText,
  brief,
  checkChoice,
  checkCount,
  checkFraction,
  indexRange,
  printedAs,
  warning,
} from "@covary/core/internal";
import type { CallOptions, Run } from "@covary/parallel";
import { beginCall, CALL_OPTIONS, portion } from "@covary/parallel/internal";
import { gridOf, shownTimes } from "../calendar/grid.ts";
import { onGrid } from "../forecasting/combination.ts";
import { learnAll } from "../forecasting/learn-task.ts";
import { type Contest, losesToRival, rivalName, rivalPeriod, seasonalNaive } from "../forecasting/rival.ts";
import { seasonsFound } from "../forecasting/seasons.ts";
import { originsOf } from "../forecasting/validation.ts";
import { columnAt, momentsOf, rowsOfSeries, type Series } from "../series.ts";
import { engineOf } from "./engine-of.ts";
import type { FitState } from "./fit-state.ts";

export interface BacktestOptions extends CallOptions {
  /** The steps that each forecast runs for. Default: a fifth of the series, up to 60 steps or one season. */
  readonly horizon?: number;
  /** How many there are, evenly spaced over the later half of the series. Default 10. */
  readonly origins?: number;
  /** Of the intervals. Default 0.95. */
  readonly probability?: number;
  readonly output?: string;
}

export const BACKTEST_OPTIONS = ["horizon", "origins", "probability", "output", ...CALL_OPTIONS];

/** Of `n` forecasts, and of the seasonal naive forecasts of the same values. */
interface BacktestScores {
  readonly n: number;
  readonly mae: number;
  readonly rmse: number;
  readonly coverage: number;
  readonly naiveMae: number;
  readonly naiveRmse: number;
}

export interface Backtest {
  /** The time of the last row that each forecast had. */
  readonly origins: number[] | Date[];
  /** Whether the parameters were learned again at each origin. If not, they have seen the later rows, which flatters them. */
  readonly refitted: boolean;
  /** The steps that the naive forecast repeats. */
  readonly period: number;
  readonly probability: number;
  readonly byHorizon: ReadonlyArray<BacktestScores & { readonly horizon: number }>;
  readonly overall: BacktestScores;
  readonly warnings: readonly Warning[];
}

/** Makes a fit for each of some beginnings of a series. One that is too short to fit gives its error. */
export interface Refit {
  readonly refitted: boolean;
  fitAll(parts: readonly Series[], run: Run): Promise<Array<FitState | CovaryError>>;
}

/** What a fit can do with no more than it holds. */
export function ownRefit(state: FitState): Refit {
  const { structure, layout, calendar } = state;
  if (structure.kind !== "combination" || !calendar)
    return { refitted: false, fitAll: async (parts) => parts.map((series) => ({ ...state, series })) };
  return {
    refitted: true,
    fitAll: (parts, run) =>
      learnAll(
        structure.definition,
        parts.map((series) => ({ layout, series, calendar })),
        run,
      ),
  };
}

type Outcome = Contest & { readonly horizon: number; readonly isCovered: boolean };

function scoresOf(outcomes: readonly Outcome[]): BacktestScores {
  const mean = (of: (outcome: Outcome) => number): number => momentsOf(Float64Array.from(outcomes, of)).mean;
  return {
    n: outcomes.length,
    mae: mean(({ error }) => error),
    rmse: Math.sqrt(mean(({ error }) => error ** 2)),
    coverage: mean(({ isCovered }) => Number(isCovered)),
    naiveMae: mean(({ rival }) => rival),
    naiveRmse: Math.sqrt(mean(({ rival }) => rival ** 2)),
  };
}

/** Long horizons are shown at about this many. */
const SHOWN = 12;

function formatBacktest({ origins, refitted, period, byHorizon, overall, probability }: Backtest): string {
  const line = (name: string, { n, mae, naiveMae, rmse, naiveRmse, coverage }: BacktestScores): string[] => [
    name,
    ...[n, ...[mae, naiveMae, rmse, naiveRmse].map((value) => brief(value, 4)), brief(coverage, 2)].map(
      String,
    ),
  ];
  const every = Math.ceil(byHorizon.length / SHOWN);
  const shown = byHorizon.filter((_, k) => k === 0 || (k + 1) % every === 0);
  return [
    `Backtest from ${origins.length} origins, ${refitted ? "fitted again at each" : "with the parameters of all the rows"}. Naive is ${rivalName(period)}.`,
    alignedText([
      ["horizon", "n", "MAE", "naive MAE", "RMSE", "naive RMSE", `in ${brief(100 * probability)}% interval`],
      ...shown.map((each) => line(`${each.horizon}`, each)),
      line("all", overall),
    ]),
  ].join("\n");
}

/** Errors at neighbouring horizons go together, so intervals are called too narrow only if they miss this many times as often as they should. */
const MISSING = 4;

export async function backtestOf(
  { layout, series, calendar }: Pick<FitState, "layout" | "series" | "calendar">,
  { refitted, fitAll }: Refit,
  options: BacktestOptions,
): Promise<Backtest> {
  const probability = checkFraction("probability", options.probability ?? 0.95);
  const output = layout.outputs.indexOf(
    checkChoice("output", options.output ?? layout.outputs[0], layout.outputs),
  );
  const run = beginCall(options)("backtest", 0, 1);
  const values = columnAt(series.outputs, output);
  const grid = calendar && gridOf(calendar, series.times, layout);
  const steps = grid?.rows ?? indexRange(values.length);
  const y = grid
    ? onGrid({ ...series, outputs: { rows: values.length, cols: 1, data: values } }, grid).y
    : values;
  const period = calendar ? rivalPeriod(seasonsFound(y, calendar, layout.dates?.unit)) : 1;
  const usual = originsOf(y.length, period, checkCount("origins", options.origins ?? 10));
  const horizon = checkCount("horizon", options.horizon ?? usual.horizon);

  const all = indexRange(values.length);
  const cuts = [...new Set(usual.origins.map((origin) => steps.findIndex((step) => step >= origin)))].filter(
    (cut) => values.subarray(0, cut).some(Number.isFinite),
  );
  const fits = await fitAll(
    cuts.map((cut) => rowsOfSeries(series, all.subarray(0, cut))),
    portion(run, 0, 0.8),
  );
  const outcomes: Outcome[] = [];
  for (const [k, state] of fits.entries()) {
    if (state instanceof CovaryError) continue;
    const origin = steps[cuts[k] - 1] + 1;
    const ahead = all.filter((i) => i >= cuts[k] && steps[i] >= origin && steps[i] < origin + horizon);
    if (ahead.length === 0) continue;
    const query = {
      rows: rowsOfSeries(series, ahead),
      given: "all" as const,
      run,
      random: () => randomStream(options.seed ?? 0, "series"),
    };
    const { mean, lower, upper } = await engineOf(state).estimate(query, "observed", probability);
    for (const [position, i] of ahead.entries()) {
      const [truth, at] = [values[i], position * layout.outputs.length + output];
      if (Number.isNaN(truth)) continue;
      const [error, rival] = [mean[at], seasonalNaive(y, origin, steps[i], period)].map((value) =>
        Math.abs(value - truth),
      );
      outcomes.push({
        origin: cuts[k] - 1,
        horizon: steps[i] - origin + 1,
        error,
        rival,
        isCovered: truth >= lower[at] && truth <= upper[at],
      });
    }
    run.report(0.8 + (0.2 * (k + 1)) / fits.length);
  }
  if (outcomes.length === 0)
    throw (
      fits.find((each) => each instanceof CovaryError) ??
      new CovaryError("invalid-data", `There are ${values.length} rows, too few for a backtest. Give more.`)
    );

  const groups = new Map<number, Outcome[]>();
  for (const outcome of outcomes)
    groups.set(outcome.horizon, [...(groups.get(outcome.horizon) ?? []), outcome]);
  const overall = scoresOf(outcomes);
  const covers = `In the backtest, the ${brief(100 * probability)}% intervals cover ${Math.round(100 * overall.coverage)}% of the values.`;
  const result = {
    origins: shownTimes(
      Float64Array.from(new Set(outcomes.map(({ origin }) => series.times[origin]))),
      layout,
    ),
    ...{ refitted, period, probability, overall },
    byHorizon: [...groups]
      .sort(([a], [b]) => a - b)
      .map(([step, own]) => ({ horizon: step, ...scoresOf(own) })),
    warnings: [
      ...losesToRival(outcomes, period, y),
      ...(overall.n >= 10 && 1 - overall.coverage > MISSING * (1 - probability)
        ? [warning("miscalibrated", covers, "Take them as too narrow.")]
        : []),
    ],
  };
  return printedAs(result, () => formatBacktest(result), false);
}
