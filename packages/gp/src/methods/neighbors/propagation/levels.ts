// The level of the predictors, which the sites' likelihood leaves undetermined or tells badly.

import { zeros } from "@covary/core";
import { indexList, takeRows } from "@covary/core/internal";
import { compiledCovariance } from "../../../compilation/cache.ts";
import { columnsAt, type Mean } from "../../../data/mean.ts";
import { factorise } from "../../exact/factorisation.ts";
import type { Problem } from "../../method.ts";
import { coarseToFine } from "../systems/ordering.ts";
import { trendAt } from "./sites.ts";
import { type Approximation, coefficientsAt, ignoresCommonLevel } from "./sweeps.ts";

const MOST_PROBES = 400;
/** With fewer locations for each probe, or too few probes, the neighbours span the region and there is no bias. */
const LOCATIONS_PER_PROBE = 10;
const FEWEST_PROBES = 100;

/** The places of the trend's coefficients among the parameters: a function of the basis at a time, with one for each predictor. */
const trendPlaces = ({ model: { coordinates } }: Problem): number[] =>
  indexList(coordinates.length).filter((p) => coordinates[p].name.startsWith("trend["));

/** Where the likelihood ignores what the predictors share, their trends are kept summing to 0. */
export function withoutCommonTrend(
  problem: Problem,
  parameters: Float64Array,
  approximation: Approximation,
): Float64Array {
  const { responses } = problem.data;
  const result = parameters.slice();
  const places = ignoresCommonLevel(approximation, responses) ? trendPlaces(problem) : [];
  for (let first = 0; first < places.length; first += responses) {
    const own = places.slice(first, first + responses);
    const common = own.reduce((sum, p) => sum + parameters[p], 0) / responses;
    for (const p of own) result[p] -= common;
  }
  return result;
}

/**
 * Vecchia's early terms, which tell of the intercept, each rest on one site. Under a skewed likelihood a site's precision
 * goes with its error, and that biases them. So the intercept is estimated again, by generalised least squares on what
 * each of some scattered rows and its neighbours say together: its posterior, divided by its prior.
 */
export function withUnbiasedIntercept(
  problem: Problem,
  parameters: Float64Array,
  approximation: Approximation,
): Float64Array {
  const { data, model, seed } = problem;
  const { responses } = data;
  const { locations, cavities, centre, scale } = approximation;
  const coefficients = coefficientsAt(problem, parameters);
  const places = trendPlaces(problem);
  const count = Math.min(MOST_PROBES, Math.floor(locations.x.rows / LOCATIONS_PER_PROBE));
  if (count < FEWEST_PROBES || places.length === 0 || places.length < coefficients.length) return parameters;
  const rows = coarseToFine(locations.x, seed)
    .slice(0, count)
    .map((place) => locations.of?.indexOf(place) ?? place);
  const x = takeRows(data.x, rows);
  const trend = trendAt({ x, columns: takeRows(data.columns, rows), of: undefined }, responses, coefficients);
  const prior = compiledCovariance(model.covariance).diagonal(x, parameters);
  const unit =
    coefficientsAt(problem, parameters.with(places[0], parameters[places[0]] + 1))[0] - coefficients[0];
  const mean: Mean = { kind: "constant", offsets: [0], terms: [] };
  const result = parameters.slice();
  for (let r = 0; r < responses; r++) {
    const y = zeros(count, 1);
    const knownNoise = prior.map((variance, k) => {
      const at = rows[k] * responses + r;
      const explained = Math.max(1e-6, 1 - (cavities.variance[at] * Math.min(1, scale[at]) ** 2) / variance);
      y.data[k] =
        (cavities.mean[at] + centre[at] * Math.sqrt(cavities.variance[at]) - trend[k * responses + r]) /
        explained;
      return variance / explained - variance;
    });
    const found = factorise(
      { x, y, mean, knownNoise, responses: 1, columns: columnsAt(mean, x, y) },
      model,
      parameters,
    );
    result[places[r]] += (found?.trend.coefficients[0] ?? 0) / unit || 0;
  }
  return withoutCommonTrend(problem, result, approximation);
}
