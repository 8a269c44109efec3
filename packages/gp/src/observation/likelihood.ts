import { CovaryError, type Matrix, zeros } from "@covary/core";
import { checkOptions, columnOf, indexList, sideBySide } from "@covary/core/internal";
import { censoredRanges, checkRowValues } from "@covary/likelihoods/internal";
import { classPredictive } from "@covary/predictive/internal";
import { knownColumns } from "../data/row-data.ts";
import { expectedMoments, expectedValue } from "./expected-value.ts";
import { withNoise } from "./gaussian.ts";
import { drawGraph, newObservation } from "./new-observation.ts";
import type { ObservationModel, OutputMarginals } from "./observation-model.ts";
import { type Predictors, runOnRows } from "./row-graphs.ts";
import type { KnownColumn, TracedLikelihood } from "./traced-likelihood.ts";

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

const inPredictions = (column: KnownColumn | undefined): number | undefined =>
  column?.recording && column.neutral;

/** Observations through a likelihood, at these values of the model's parameters. */
export function likelihoodObservations(traced: TracedLikelihood, parameters: Float64Array): ObservationModel {
  const { classes, discrete, known: wanted } = traced;
  const neutral = (known: Matrix): Matrix =>
    wanted.some(({ recording }) => recording)
      ? {
          ...known,
          data: known.data.map((value, entry) => inPredictions(wanted[entry % known.cols]) ?? value),
        }
      : known;
  const at = ({ mean, variance }: Pick<OutputMarginals, "mean" | "variance">, known: Matrix): Predictors => ({
    mean,
    variance,
    known: neutral(known),
    parameters,
  });
  return {
    response: classes > 0 ? "class" : discrete ? "count" : "continuous",
    classes,
    knownAt({ rows, given, columnOf: columnFor, valuesOf, isScored }, target) {
      checkOptions(
        "given",
        given,
        wanted.map(({ name }) => name),
      );
      const columns = wanted.map((each): [string, unknown] => {
        const { name, value, recording } = each;
        const none = inPredictions(each);
        if (none !== undefined && !(recording === "censoring" && isScored)) return [name, none];
        const column = columnFor(name);
        const values = valuesOf(name) ?? (column === undefined ? value : undefined) ?? none;
        if (values !== undefined || target === "latent") return [name, values ?? 0];
        throw new CovaryError(
          "invalid-option",
          `The likelihood needs ${name} for the new rows. Add ${column ? `the column "${column}", or ` : ""}the option given: { ${name} }.`,
        );
      });
      if (rows === 0 || columns.length === 0) return zeros(rows, wanted.length + 1);
      const known = knownColumns(columns, rows);
      for (const [j, { name, neutral: none }] of wanted.entries())
        if (none !== undefined && target !== "latent") checkRowValues(name, columnOf(known, j));
      return known;
    },
    censored: (known, y) =>
      censoredRanges(
        y,
        wanted.flatMap(({ name, recording }, j) =>
          recording === "censoring" ? [[name, columnOf(known, j)] as const] : [],
        ),
        discrete,
      ),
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
