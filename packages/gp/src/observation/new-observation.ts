import { CovaryError, randomStream } from "@covary/core";
import { columnOf, indexRange } from "@covary/core/internal";
import { empiricalPredictive, invertCdf, normalQuantile, type Predictive } from "@covary/predictive/internal";
import { refinedLogDensity, refinedTails, type Tails } from "./refined.ts";
import { moved, type Predictors, runOnRows, someRows } from "./row-graphs.ts";
import type { TracedLikelihood } from "./traced-likelihood.ts";

/** For a likelihood with no CDF or no moments. */
const SIMULATIONS = 2000;

export function drawGraph({ name, draw }: TracedLikelihood): NonNullable<TracedLikelihood["draw"]> {
  if (draw) return draw;
  throw new CovaryError(
    "unsupported",
    `The likelihood ${name} has no draws and no CDF. Give it one of them, or ask for latent or expected values.`,
  );
}

/** The sorted simulations of one row. Every row has the same random numbers, so it does not depend on the others. */
function simulator(traced: TracedLikelihood, predictors: Predictors): (row: number) => Float64Array {
  const z = randomStream(0, "predictor").fillNormal(new Float64Array(SIMULATIONS));
  return (row) => {
    const repeated = moved(someRows(predictors, new Int32Array(SIMULATIONS).fill(row)), z);
    return runOnRows(
      drawGraph(traced),
      repeated,
      undefined,
      randomStream(0, "observation").fillUniform,
    ).data.sort();
  };
}

/** A new observation that is not a class. What the likelihood has no formula for comes from simulations. */
export function newObservation(traced: TracedLikelihood, predictors: Predictors): Predictive {
  const { name, discrete, cdf, moments, refinements } = traced;
  const averaged = (values: Float64Array): Float64Array =>
    runOnRows(traced.logDensity, predictors, values).data;
  const exact = {
    family: name.split("(")[0],
    discrete,
    logDensity: (values: Float64Array) =>
      refinements ? refinedLogDensity(refinements, predictors, values, averaged(values)) : averaged(values),
  };
  const simulated = (known?: Pick<Predictive, "mean" | "sd">): Predictive =>
    empiricalPredictive(predictors.mean.rows, simulator(traced, predictors), { ...exact, ...known });
  const both = moments && runOnRows(moments, predictors);
  const found = both ? { mean: columnOf(both, 0), sd: columnOf(both, 1).map(Math.sqrt) } : simulated();
  // Where tails are too heavy for a mean, the centre stands in.
  const mean = found.mean.map((value, i) => (Number.isNaN(value) ? predictors.mean.data[i] : value));
  const sd = found.sd.map((value) => (Number.isNaN(value) ? Infinity : value));
  if (!cdf) return simulated({ mean, sd });
  const spread = sd.map(
    (value, i) => (value < Infinity ? value : Math.sqrt(predictors.variance.data[i])) || 1,
  );
  const tails: Tails = {
    cdf: (rows, values) => runOnRows(cdf, someRows(predictors, rows), values).data,
    quantile(rows, p, near) {
      const z = normalQuantile(p);
      const pick = (of: (i: number) => number): Float64Array => Float64Array.from(rows, of);
      const guess = near ?? pick((i) => (Number.isFinite(mean[i]) ? mean[i] : 0) + z * spread[i]);
      const inRows = (some: Int32Array, values: Float64Array): Float64Array =>
        tails.cdf(
          some.map((k) => rows[k]),
          values,
        );
      return invertCdf(
        inRows,
        p,
        guess,
        pick((i) => (near ? 1 : spread[i])),
        discrete,
      );
    },
  };
  const all = indexRange(mean.length);
  const plain = {
    ...exact,
    mean,
    sd,
    quantile: (p: number) => tails.quantile(all, p),
    cdf: (values: Float64Array) => tails.cdf(all, values),
  };
  return refinements ? { ...plain, ...refinedTails(refinements, predictors, plain, spread, tails) } : plain;
}
