import { param, toTraced } from "@covary/autodiff";
import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import { halfNormal, logNormal } from "@covary/distributions";
import { sitesOf } from "@covary/gp-priors/internal";
import type { ModelContext } from "@covary/inference";
import { type Kernel, type KernelInstance, matern, periodic } from "@covary/kernels";
import { checkKernel, dataScale, instantiateKernel } from "@covary/kernels/internal";
import { type Season, seasonOfPeriod } from "../calendar/calendar.ts";
import type { Grid } from "../calendar/grid.ts";
import { onGrid } from "../forecasting/combination.ts";
import { seasonsFound } from "../forecasting/seasons.ts";
import { type LinearModel, shapeOf } from "../linear/linear-model.ts";
import { declareAll, withSettings } from "../parameters.ts";
import { changesOf, columnAt, type SeriesScale, UNITS } from "../series.ts";
import { kernelForm, stationarySystem } from "./markov.ts";

export interface GpSeriesOptions {
  readonly output: string;
  /** Default: a trend, a slowly changing season for each period, and short wiggles. */
  readonly kernel?: Kernel;
  /** For the default kernel: in units of time, or in rows if that would be under two steps. Default: with dates, those of a day, a week and a year that the data show. */
  readonly periods?: readonly number[];
  readonly harmonics?: number;
}

/** The median month is this much longer than the mean one. */
const MONTHS_VARY = 1.02;

/** Omitted parameters become unknowns, with the default priors of a GP. */
export function declareKernel(
  m: ModelContext,
  kernel: Kernel,
  { series: { times } }: SeriesScale,
  variance: number,
): KernelInstance {
  const scale = { ...dataScale({ rows: times.length, cols: 1, data: times }, variance), reach: 0.2 };
  return instantiateKernel(checkKernel("kernel", kernel), sitesOf(m, scale), 1, scale);
}

/** A period counts if it is seen twice over, and the series' changes have twelve times the power there that they have at frequencies near it. */
function periodsShown({ series, span, step, unit }: SeriesScale): number[] {
  const values = columnAt(series.outputs, 0);
  const [times, changes] = [
    series.times.filter((_, i) => Number.isFinite(values[i])),
    changesOf(values.filter(Number.isFinite)),
  ];
  const power = (frequency: number): number =>
    [Math.cos, Math.sin].reduce(
      (total, wave) =>
        total +
        changes.reduce((sum, change, i) => sum + change * wave(2 * Math.PI * frequency * times[i + 1]), 0) **
          2,
      0,
    );
  return (unit ? [UNITS.days, UNITS.weeks, UNITS.years].map((length) => length / unit) : []).filter(
    (period) => {
      if (period < 3.5 * step || span < 2 * period) return false;
      const beside = [-3, -2, -1, 1, 2, 3, 4, 5]
        .map((k) => 1 / period + k / span)
        .filter((frequency) => frequency > 0)
        .map(power)
        .sort((a, b) => a - b);
      return power(1 / period) > 12 * beside[beside.length >> 1];
    },
  );
}

/** In units of time: the given periods, or those that show as a wave or, on a calendar, as a pattern of any shape. */
function periodsOf(
  scale: SeriesScale,
  grid: Grid | undefined,
  given: readonly number[] | undefined,
): number[] {
  const { unit, step, series } = scale;
  const inTime = ({ duration }: Season): number => duration / (unit ?? 1);
  if (given)
    return given.map((period) =>
      grid && period >= 2 && period < 1.95 * step
        ? inTime(seasonOfPeriod(grid.calendar, period, unit))
        : period,
    );
  const patterns = grid && unit ? seasonsFound(onGrid(series, grid).y, grid.calendar, unit).map(inTime) : [];
  return [...new Set([...periodsShown(scale), ...patterns])].sort((a, b) => a - b);
}

/** With `carriesOn`, the trend is so long that over the data it is a line whose slope wanders. */
function usualKernel(
  { span, step, sd, change }: SeriesScale,
  periods: readonly number[],
  carriesOn: boolean,
): Kernel {
  const near = (start: number, width = 1.5) => param(start, { prior: logNormal(Math.log(start), width) });
  const season = (period: number): Kernel =>
    periodic({
      period,
      lengthScale: near(1.2, 0.4),
      variance: near(Math.min(sd, (change * period) / step / 8) ** 2, 3),
    }).times(matern({ nu: 0.5, lengthScale: near(Math.max(span, 20 * period), 2), variance: 1 }));
  return [
    carriesOn
      ? matern({ nu: 1.5, lengthScale: 100 * span, variance: near((200 * sd) ** 2, 3) })
      : matern({ nu: 2.5, lengthScale: near(span / 2), variance: near(sd ** 2, 3) }),
    ...periods.map(season),
    matern({ nu: 0.5, lengthScale: near(Math.sqrt(step * span) / 2), variance: near(change ** 2, 3) }),
  ].reduce((sum, term) => sum.plus(term));
}

/** A series as a GP about an unknown level, plus noise. Its states are the terms of the kernel's sum, about the data's mean. */
export function gpSeries(options: GpSeriesOptions): LinearModel {
  checkOptions("gpSeries", options, ["output", "kernel", "periods", "harmonics"]);
  if (options.harmonics !== undefined) checkCount("harmonics", options.harmonics);
  for (const period of options.periods ?? []) checkPositive("Each period", period);
  return gpModel(options, false);
}

/** The default forecast's GP, whose trend does not turn back to the mean. */
export const trendingGp = (output: string, periods: readonly number[] | undefined): LinearModel =>
  gpModel({ output, periods }, true);

function gpModel(options: GpSeriesOptions, carriesOn: boolean): LinearModel {
  const { output, kernel, periods } = options;
  return Object.freeze({
    ...shapeOf({ outputs: [output] }),
    kind: "linear",
    name: kernel ? `${kernel}` : "trend and seasons",
    stationary: true,
    periods,
    declare(m, scale, given, grid) {
      const seasons = kernel ? [] : periodsOf(scale, grid(), periods);
      const functions = declareKernel(
        withSettings(m, scale, given),
        kernel ?? usualKernel(scale, seasons, carriesOn),
        scale,
        scale.sd ** 2,
      );
      const { noiseSd } = declareAll(
        m,
        scale,
        { noiseSd: param(scale.change / 2, { prior: halfNormal(scale.sd) }) },
        given,
      );
      // Waves shorter than two steps cannot be seen.
      const harmonics =
        options.harmonics ??
        (kernel
          ? undefined
          : Math.max(1, Math.min(6, Math.floor((MONTHS_VARY * Math.max(0, ...seasons)) / scale.step / 2))));
      const form = kernelForm(functions, harmonics, { kind: "constant", variance: toTraced(scale.sd ** 2) });
      const names = kernel
        ? (functions.terms?.map(({ name }) => name) ?? [`${kernel}`])
        : ["trend", ...seasons.map((period) => `season of ${Number(period.toPrecision(5))}`), "short term"];
      const system = stationarySystem(form, noiseSd, scale.mean);
      // The data cannot tell the level from the first term, so they are reported as one.
      const readout = form.terms
        .slice(0, names.length)
        .add(form.terms.at(names.length).mul(names.map((_, k) => [Number(k === 0)])));
      return {
        system: { ...system, readout },
        states: names,
        truncation: kernel && form.truncation,
      };
    },
  } satisfies LinearModel);
}
