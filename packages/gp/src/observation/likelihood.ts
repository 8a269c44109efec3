import { CovaryError, type Matrix, randomStream, zeros } from "@covary/core";
import { checkOptions, columnOf, indexList, sideBySide } from "@covary/core/internal";
import {
  classPredictive,
  empiricalPredictive,
  invertCdf,
  normalQuantile,
  type Predictive,
} from "@covary/predictive/internal";
import { knownColumns } from "../data/row-data.ts";
import { expectedMoments, expectedValue } from "./expected-value.ts";
import { withNoise } from "./gaussian.ts";
import type { ObservationModel, OutputMarginals } from "./observation-model.ts";
import { moved, type Predictors, runOnRows, someRows, type TracedLikelihood } from "./traced-likelihood.ts";

/** For a likelihood with no CDF or no moments. */
const SIMULATIONS = 2000;

function drawGraph({ name, draw }: TracedLikelihood): NonNullable<TracedLikelihood["draw"]> {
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

/** A row per observation and a column per class. */
function classProbabilities(traced: TracedLikelihood, predictors: Predictors): Matrix {
  const { rows, cols } = predictors.mean;
  if (cols > 2) return expectedMoments(traced, predictors).mean;
  return sideBySide(
    indexList(traced.classes).map((label) =>
      runOnRows(traced.logDensity, predictors, new Float64Array(rows).fill(label)).data.map(Math.exp),
    ),
  );
}

/** A new observation that is not a class. What the likelihood has no formula for comes from simulations. */
function newObservation(traced: TracedLikelihood, predictors: Predictors): Predictive {
  const { name, discrete, cdf, moments } = traced;
  const exact = {
    family: name.split("(")[0],
    discrete,
    logDensity: (values: Float64Array) => runOnRows(traced.logDensity, predictors, values).data,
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
  return {
    ...exact,
    mean,
    sd,
    quantile(p) {
      const z = normalQuantile(p);
      const guess = mean.map((value, i) => (Number.isFinite(value) ? value : 0) + z * spread[i]);
      return invertCdf(
        (rows, values) => runOnRows(cdf, someRows(predictors, rows), values).data,
        p,
        guess,
        spread,
        discrete,
      );
    },
    cdf: (values) => runOnRows(cdf, predictors, values).data,
  };
}

/** Observations through a likelihood, at these values of the model's parameters. */
export function likelihoodObservations(traced: TracedLikelihood, parameters: Float64Array): ObservationModel {
  const { classes, discrete, known: wanted } = traced;
  const at = ({ mean, variance }: Pick<OutputMarginals, "mean" | "variance">, known: Matrix): Predictors => ({
    mean,
    variance,
    known,
    parameters,
  });
  return {
    response: classes > 0 ? "class" : discrete ? "count" : "continuous",
    classes,
    knownAt({ rows, given, columnOf: columnFor, valuesOf }, target) {
      checkOptions(
        "given",
        given,
        wanted.map(({ name }) => name),
      );
      const columns = wanted.map(({ name, value }): [string, unknown] => {
        const column = columnFor(name);
        const values = valuesOf(name) ?? (column === undefined ? value : undefined);
        if (values !== undefined || target === "latent") return [name, values ?? 0];
        throw new CovaryError(
          "invalid-option",
          `The likelihood needs ${name} for the new rows. Add ${column ? `the column "${column}", or ` : ""}the option given: { ${name} }.`,
        );
      });
      return rows > 0 && columns.length > 0 ? knownColumns(columns, rows) : zeros(rows, wanted.length + 1);
    },
    predictive(latent, target, known) {
      if (target === "latent") return withNoise(latent);
      if (target === "expected") return expectedValue(traced, at(latent, known));
      if (classes === 0) return newObservation(traced, at(latent, known));
      return classPredictive(
        classProbabilities(traced, at(latent, known)),
        classes > 2 || latent.mean.cols > 1,
      );
    },
    addedNoise: () => undefined,
    isLinear: (target) => target === "latent",
    fromLatent(values, target, known, random) {
      const predictors = at({ mean: values, variance: values }, known);
      if (target === "latent") return values;
      return target === "expected"
        ? runOnRows(traced.expected, predictors)
        : runOnRows(drawGraph(traced), predictors, undefined, random?.fillUniform);
    },
    ...(classes > 0 && {
      classProbabilities: (latent, known) => classProbabilities(traced, at(latent, known)),
    }),
  };
}
