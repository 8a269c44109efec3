import { CovaryError, type Matrix, randomStream, zeros } from "@covary/core";
import { columnOf, indexRange, sideBySide, takeRows } from "@covary/core/internal";
import { predictorRule } from "@covary/likelihoods/internal";
import { classPredictive, invertCdf, normalQuantile, type Predictive } from "@covary/predictive/internal";
import { type Observation, type Predictors, runOnRows } from "./observation.ts";

/** For a likelihood with no CDF or no moments. */
const SIMULATIONS = 2000;

export const someRows = (
  { mean, variance, known, parameters }: Predictors,
  rows: ArrayLike<number>,
): Predictors => ({
  mean: takeRows(mean, rows),
  variance: takeRows(variance, rows),
  known: takeRows(known, rows),
  parameters,
});

/** The predictors moved by `z` standard deviations, which has an entry per column. */
function moved(predictors: Predictors, z: ArrayLike<number>): Predictors {
  const { mean, variance } = predictors;
  return {
    ...predictors,
    mean: {
      ...mean,
      data: mean.data.map((value, at) => value + z[at % z.length] * Math.sqrt(variance.data[at])),
    },
  };
}

export function drawGraph({ name, draw }: Observation): NonNullable<Observation["draw"]> {
  if (draw) return draw;
  throw new CovaryError(
    "unsupported",
    `The likelihood ${name} has no draws and no CDF. Give it one of them, or ask for latent or expected values.`,
  );
}

/** A statistic of sorted simulations of each row. Every row has the same random numbers, so it does not depend on the others. */
function simulated(
  observation: Observation,
  predictors: Predictors,
  statistic: (sorted: Float64Array, row: number) => number,
): Float64Array {
  const z = randomStream(0, "predictor").fillNormal(new Float64Array(SIMULATIONS));
  return Float64Array.from({ length: predictors.mean.rows }, (_, row) => {
    const repeated = moved(someRows(predictors, new Int32Array(SIMULATIONS).fill(row)), z);
    return statistic(
      runOnRows(
        drawGraph(observation),
        repeated,
        undefined,
        randomStream(0, "observation").fillUniform,
      ).data.sort(),
      row,
    );
  });
}

/** A row per observation and a column per class. */
export function classProbabilities(observation: Observation, predictors: Predictors): Matrix {
  const { rows } = predictors.mean;
  if (observation.classes > 2) return expectedMoments(observation, predictors).mean;
  return sideBySide(
    [0, 1].map((label) =>
      runOnRows(observation.logDensity, predictors, new Float64Array(rows).fill(label)).data.map(Math.exp),
    ),
  );
}

/** A new observation. With a predictor per class, it is a row of indicators. */
export function newObservation(observation: Observation, predictors: Predictors): Predictive {
  const { name, discrete, classes, cdf, moments } = observation;
  if (classes > 0) {
    return classPredictive(classProbabilities(observation, predictors), predictors.mean.cols > 1);
  }
  const average = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;
  const known = moments && runOnRows(moments, predictors);
  const means = known ? columnOf(known, 0) : simulated(observation, predictors, average);
  const variances = known
    ? columnOf(known, 1)
    : simulated(observation, predictors, (values, row) =>
        average(values.map((value) => (value - means[row]) ** 2)),
      );
  // Where tails are too heavy for a mean, the centre stands in.
  const mean = means.map((value, i) => (Number.isNaN(value) ? predictors.mean.data[i] : value));
  const sd = variances.map((value) => (Number.isNaN(value) ? Infinity : Math.sqrt(value)));
  const reach = sd.map(
    (value, i) => (value < Infinity ? value : Math.sqrt(predictors.variance.data[i])) || 1,
  );
  return {
    family: name.split("(")[0],
    discrete,
    mean,
    sd,
    quantile(p) {
      if (!cdf) return simulated(observation, predictors, (sorted) => sorted[Math.ceil(p * SIMULATIONS) - 1]);
      const z = normalQuantile(p);
      const guess = mean.map((value, i) => (Number.isFinite(value) ? value : 0) + z * reach[i]);
      return invertCdf(
        (rows, values) => runOnRows(cdf, someRows(predictors, rows), values).data,
        p,
        guess,
        reach,
        discrete,
      );
    },
    cdf: (values) =>
      cdf
        ? runOnRows(cdf, predictors, values).data
        : simulated(
            observation,
            predictors,
            (sorted, row) => sorted.filter((value) => value <= values[row]).length / SIMULATIONS,
          ),
    logDensity: (values) => runOnRows(observation.logDensity, predictors, values).data,
  };
}

function* atNodes(
  { expected }: Observation,
  predictors: Predictors,
): Generator<readonly [values: Float64Array, weight: number]> {
  const { cols } = predictors.mean;
  const { nodes, weights } = predictorRule(cols);
  for (const [k, weight] of weights.entries())
    yield [runOnRows(expected, moved(predictors, nodes.subarray(k * cols, (k + 1) * cols))).data, weight];
}

function expectedMoments(
  observation: Observation,
  predictors: Predictors,
): { mean: Matrix; sd: Float64Array } {
  const centre = runOnRows(observation.expected, predictors).data;
  const [shifts, squares] = [new Float64Array(centre.length), new Float64Array(centre.length)];
  for (const [values, weight] of atNodes(observation, predictors)) {
    for (let at = 0; at < centre.length; at++) {
      shifts[at] += weight * (values[at] - centre[at]);
      squares[at] += weight * (values[at] - centre[at]) ** 2;
    }
  }
  return {
    mean: { ...predictors.mean, data: centre.map((value, at) => value + shifts[at]) },
    sd: squares.map((value, at) => Math.sqrt(Math.max(0, value - shifts[at] ** 2))),
  };
}

/** The mean of an observation, such as a probability or a rate, as the uncertainty of the predictors leaves it. */
export function expectedValue(observation: Observation, predictors: Predictors): Predictive {
  const { mean, sd } = expectedMoments(observation, predictors);
  const lacking = (): never => {
    throw new CovaryError(
      "unsupported",
      "An expected value has quantiles, but no CDF or density here. Use those of the latent value, or draws.",
    );
  };
  const quantile = (p: number): Float64Array => {
    if (mean.cols === 1) {
      // The link may rise or fall.
      const [one, other] = [p, 1 - p].map(
        (level) => runOnRows(observation.expected, moved(predictors, [normalQuantile(level)])).data,
      );
      return one.map((value, i) => (p < 0.5 ? Math.min : Math.max)(value, other[i]));
    }
    const result = zeros(mean.rows, mean.cols).data;
    for (let first = 0; first < mean.rows; first += 1024) {
      const each = Array.from(
        atNodes(observation, someRows(predictors, indexRange(mean.rows).subarray(first, first + 1024))),
        ([values]) => values,
      );
      result.set(
        each[0].map(
          (_, at) => Float64Array.from(each, (values) => values[at]).sort()[Math.ceil(p * each.length) - 1],
        ),
        first * mean.cols,
      );
    }
    return result;
  };
  return {
    family: "expected",
    discrete: false,
    mean: mean.data,
    sd,
    quantile,
    cdf: lacking,
    logDensity: lacking,
  };
}
