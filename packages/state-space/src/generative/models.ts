import { concat, param, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkFlag, checkOptions, indexList } from "@covary/core/internal";
import {
  beta,
  type Distribution,
  gamma,
  halfNormal,
  logNormal,
  normal,
  studentT,
  uniform,
} from "@covary/distributions";
import { filled } from "../linear/matrices.ts";
import type { Setting } from "../parameters.ts";
import type { SeriesScale } from "../series.ts";
import { type StepModel, stepModel } from "./step-model.ts";

interface Common {
  readonly output: string;
  /** Default `"normal"`. */
  readonly noise?: "normal" | "studentT";
}

const spread = ({ change, sd }: SeriesScale) =>
  param(change, { prior: halfNormal(2 * Math.max(sd, change)) });
const coefficients = (count: number, sd: number) =>
  count > 0 ? param(indexList(count).fill(0), { prior: normal(0, sd) }) : [0];
const tails = (noise: Common["noise"]): Record<string, Setting> =>
  checkChoice("noise", noise ?? "normal", ["normal", "studentT"]) === "normal"
    ? {}
    : { nu: param(10, { prior: gamma(2, 0.1) }) };
const around = (mean: Traced, scale: Traced, nu: Traced | undefined): Distribution =>
  nu ? studentT(nu, mean, scale) : normal(mean, scale);
const pushed = (latest: Traced, older: Traced): Traced =>
  concat([latest.reshape([1]), older]).slice(0, older.shape[0]);

/** AR(`order`) about a `mean`. The first of `rho` multiplies the latest value. Stationarity is not enforced. */
export function autoregression(options: Common & { readonly order?: number }): StepModel {
  checkOptions("autoregression", options, ["output", "order", "noise"]);
  const lags = checkCount("order", options.order ?? 1);
  const parameters: Record<string, Setting> = {
    mean: ({ mean, sd }) => param(mean, { prior: normal(mean, 2.5 * sd) }),
    rho: coefficients(lags, 1),
    sigma: spread,
    ...tails(options.noise),
  };
  return stepModel({ name: `AR(${lags})`, output: options.output, lags, parameters }, (past, p) =>
    around(past.lags.sub(p.mean).dot(p.rho).add(p.mean), p.sigma, p.nu),
  );
}

/** Additive exponential smoothing of a level, perhaps with a damped `trend`, and a season of `period` rows. */
export function exponentialSmoothing(
  options: Common & { readonly trend?: boolean; readonly period?: number },
): StepModel {
  checkOptions("exponentialSmoothing", options, ["output", "trend", "period", "noise"]);
  const [trend, period] = [
    checkFlag("trend", options.trend ?? false),
    checkCount("period", options.period ?? 1),
  ];
  const parameters: Record<string, Setting> = {
    // The uniform priors below have the densities 1 / alpha and 1 / (1 − alpha), which this one cancels.
    alpha: param(0.3, { prior: beta(trend ? 2.5 : 1.5, period > 1 ? 2.5 : 1.5) }),
    beta: (_, { alpha }) => (trend ? uniform(0, alpha) : 0),
    gamma: (_, { alpha }) => (period > 1 ? uniform(0, alpha.neg().add(1)) : 0),
    phi: trend ? param(0.9, { prior: beta(8, 1.2) }) : 0,
    level: ({ first, sd }) => param(first, { prior: normal(first, 2.5 * sd) }),
    slope: ({ change }) => (trend ? param(0, { prior: normal(0, change) }) : 0),
    season: ({ sd }) => coefficients(period > 1 ? period : 0, sd),
    sigma: spread,
    ...tails(options.noise),
  };
  const state = ({ level, slope, season }: Record<string, Traced>) => ({
    level,
    slope,
    season: season.sub(season.mean()),
  });
  return stepModel(
    { name: "exponential smoothing", output: options.output, parameters, state },
    ({ state: { level, slope, season } }, p) => {
      const ahead = level.add(slope.mul(p.phi));
      const mean = ahead.add(season.at(0));
      const update = (value: Traced) => ({
        level: ahead.add(value.sub(mean).mul(p.alpha)),
        slope: slope.mul(p.phi).add(value.sub(mean).mul(p.beta)),
        season: concat([season, season.slice(0, 1).add(value.sub(mean).mul(p.gamma))]).slice(1),
      });
      return { next: around(mean, p.sigma, p.nu), update };
    },
  );
}

/** ARIMA of the `order` [p, d, q], whose errors have the GARCH(1, 1) variance `omega` + `a` e² + `b` h. `mean` is that of the differences. */
export function arimaGarch(
  options: Common & { readonly order?: readonly [number, number, number] },
): StepModel {
  checkOptions("arimaGarch", options, ["output", "order", "noise"]);
  const { order = [1, 1, 1] } = options;
  if (order?.length !== 3)
    throw new CovaryError("invalid-option", "order needs three whole numbers, as in [1, 1, 1].");
  const [lags, d, q] = order.map((count) => checkCount("Each entry of order", count, 0));
  const parameters: Record<string, Setting> = {
    mean: ({ mean, sd, change }) =>
      d > 0 ? param(0, { prior: normal(0, change) }) : param(mean, { prior: normal(mean, 2.5 * sd) }),
    rho: coefficients(lags, 0.5),
    theta: coefficients(q, 0.5),
    omega: ({ change }) => param(change ** 2 / 4, { prior: logNormal(Math.log(change ** 2 / 4), 2) }),
    a: param(0.1, { prior: beta(1.5, 4) }),
    b: (_, { a }) => uniform(0, a.neg().add(1)),
    ...tails(options.noise),
  };
  const state = ({ omega, a, b }: Record<string, Traced>) => ({
    errors: filled(0, Math.max(1, q)),
    variance: omega.div(toTraced(1).sub(a).sub(b)),
  });
  return stepModel(
    { name: `ARIMA(${order}) with GARCH(1, 1)`, output: options.output, lags: lags + d, parameters, state },
    (past, p) => {
      // The next value is the latest of each lower difference, plus the next d-th difference.
      let [differences, carried] = [past.lags, toTraced(0)];
      for (let k = 0; k < d; k++) {
        carried = carried.add(differences.at(0));
        if (differences.shape[0] > 1)
          differences = differences.slice(0, differences.shape[0] - 1).sub(differences.slice(1));
      }
      const { errors, variance } = past.state;
      const mean = carried.add(p.mean).add(differences.sub(p.mean).dot(p.rho)).add(errors.dot(p.theta));
      const update = (value: Traced) => ({
        errors: pushed(value.sub(mean), errors),
        variance: p.omega.add(p.a.mul(value.sub(mean).square())).add(p.b.mul(variance)),
      });
      return { next: around(mean, variance.sqrt(), p.nu), update };
    },
  );
}
