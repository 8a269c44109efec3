import { CovaryError, type Matrix, zeros } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { predictorRule } from "@covary/likelihoods/internal";
import { normalQuantile, type Predictive } from "@covary/predictive/internal";
import { moved, type Predictors, runOnRows, someRows } from "./row-graphs.ts";
import type { TracedLikelihood } from "./traced-likelihood.ts";

function* atNodes(
  { expected }: TracedLikelihood,
  predictors: Predictors,
): Generator<readonly [values: Float64Array, weight: number]> {
  const { cols } = predictors.mean;
  const { nodes, weights } = predictorRule(cols);
  for (const [k, weight] of weights.entries())
    yield [runOnRows(expected, moved(predictors, nodes.subarray(k * cols, (k + 1) * cols))).data, weight];
}

export function expectedMoments(
  traced: TracedLikelihood,
  predictors: Predictors,
): { mean: Matrix; sd: Float64Array } {
  const atMean = runOnRows(traced.expected, predictors);
  const centre = atMean.data;
  const [shifts, squares] = [new Float64Array(centre.length), new Float64Array(centre.length)];
  for (const [values, weight] of atNodes(traced, predictors)) {
    for (let at = 0; at < centre.length; at++) {
      shifts[at] += weight * (values[at] - centre[at]);
      squares[at] += weight * (values[at] - centre[at]) ** 2;
    }
  }
  return {
    mean: { ...atMean, data: centre.map((value, at) => value + shifts[at]) },
    sd: squares.map((value, at) => Math.sqrt(Math.max(0, value - shifts[at] ** 2))),
  };
}

/** The mean of an observation, such as a probability or a rate, as the uncertainty of the predictors leaves it. */
export function expectedValue(traced: TracedLikelihood, predictors: Predictors): Predictive {
  const { mean, sd } = expectedMoments(traced, predictors);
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
        (level) => runOnRows(traced.expected, moved(predictors, [normalQuantile(level)])).data,
      );
      return one.map((value, i) => (p < 0.5 ? Math.min : Math.max)(value, other[i]));
    }
    const result = zeros(mean.rows, mean.cols).data;
    for (let first = 0; first < mean.rows; first += 1024) {
      const nodes = [
        ...atNodes(traced, someRows(predictors, indexRange(mean.rows).subarray(first, first + 1024))),
      ];
      const quantileAt = (at: number): number => {
        let total = 0;
        const sorted = nodes.toSorted(([a], [b]) => a[at] - b[at]);
        const found = sorted.find(([, weight]) => {
          total += weight;
          return total >= p - 1e-12;
        });
        return (found ?? sorted[sorted.length - 1])[0][at];
      };
      result.set(
        nodes[0][0].map((_, at) => quantileAt(at)),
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
