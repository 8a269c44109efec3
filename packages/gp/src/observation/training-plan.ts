import { isParam, isTraced } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import { checkOptions, columnMoments, columnOf, takeRows } from "@covary/core/internal";
import type { Likelihood } from "@covary/likelihoods";
import { checkObservations, rowParameters, traitsOf, usualRowValue } from "@covary/likelihoods/internal";
import type { Arrangement } from "../data/arrange.ts";
import type { Frame } from "../data/frame.ts";
import type { Mean } from "../data/mean.ts";
import { rejectRepeats } from "../data/repeats.ts";
import { knownColumns, markOutputs } from "../data/row-data.ts";
import { type TrainingSet, trainingSet } from "../data/training-set.ts";
import { addLatentPart, rowsByOutput, unitOf } from "../model/likelihood-parameters.ts";
import type { buildModel } from "../model/model.ts";
import { isByOutput } from "../model/noise.ts";
import { labelCodes, suitsLabelRegression } from "./label-regression.ts";
import {
  acceptedBy,
  type NoiseOption,
  type ObservationTraits,
  type ResolvedObservations,
} from "./resolve.ts";
import { predictorLevels, rowValuesOf } from "./responses.ts";

/** How the responses become the data that a method learns from. */
export interface TrainingPlan {
  readonly x: Matrix;
  /** A value near which each of the GP's responses lies. */
  readonly levels: readonly number[];
  /** Under a likelihood, where the latent function is not observed: the usual size of its variation. */
  readonly unit: number | undefined;
  /** Set if the method learns through it. */
  readonly likelihood?: Likelihood;
  /** Whether the responses are the function plus Gaussian noise that has no known value for each row. */
  readonly hasPlainNoise: boolean;
  dataWith(mean: Mean): TrainingSet;
  /** The noise, or the likelihood's parameters. */
  partFor(data: TrainingSet): Parameters<typeof buildModel>[1];
}

function gaussianPlan(
  { x, y, rows, encoding }: Arrangement,
  frame: Frame,
  noiseSd: NoiseOption,
): TrainingPlan {
  checkOptions("given", frame.known, noiseSd === undefined ? ["noiseSd"] : []);
  const isList =
    typeof noiseSd === "object" &&
    noiseSd !== null &&
    !isParam(noiseSd) &&
    !isTraced(noiseSd) &&
    !isByOutput(noiseSd);
  const listed = isList ? noiseSd : frame.known.noiseSd;
  const sds = listed && columnOf(takeRows(knownColumns([["noiseSd", listed]], frame.x.rows), rows), 0);
  const row = sds?.findIndex((sd) => sd < 0) ?? -1;
  if (row >= 0)
    throw new CovaryError(
      "invalid-data",
      `Row ${row} of noiseSd is ${sds?.[row]}. Give values of at least 0.`,
      { place: { rows: [row] } },
    );
  if (noiseSd === 0) rejectRepeats(x);
  return {
    x,
    levels: [...columnMoments(y).mean],
    dataWith: (mean) => trainingSet({ x, y, mean, knownNoise: sds?.map((sd) => sd * sd) }),
    partFor: () =>
      sds ? 0 : noiseSd === undefined && encoding.stacked ? { outputs: encoding.outputs.length } : noiseSd,
    unit: undefined,
    hasPlainNoise: !sds,
  };
}

export function trainingPlan(
  arranged: Arrangement,
  frame: Frame,
  { likelihood, noiseSd }: ResolvedObservations,
  method: ObservationTraits,
): TrainingPlan {
  if (!likelihood) return gaussianPlan(arranged, frame, noiseSd);
  const { x, y, rows, encoding } = arranged;
  const byRow = rowParameters(likelihood, Object.keys(frame.known));
  checkOptions(
    "given",
    frame.known,
    byRow.map(({ name }) => name),
  );
  const columns = byRow.map((parameter): [string, unknown] => {
    const { name, given } = parameter;
    const values = frame.known[name] ?? given ?? usualRowValue(parameter);
    if (values !== undefined) return [name, values];
    throw new CovaryError(
      "invalid-option",
      `The ${likelihood.name} likelihood needs ${name} for each row. Give the likelihood its values, or name their column with given: { ${name} }.`,
    );
  });
  const known = takeRows(knownColumns(columns, frame.x.rows), rows);
  const data = rowValuesOf(known, byRow);
  checkObservations(
    likelihood,
    y.data,
    data,
    encoding.stacked || encoding.outputs[0].name === "y" ? "y" : `"${encoding.outputs[0].name}"`,
  );

  if (acceptedBy(method).includes("likelihood")) {
    const outputs = encoding.stacked ? encoding.outputs.length : 1;
    const levels = predictorLevels(likelihood, y, data);
    const outputLevels = encoding.stacked
      ? rowsByOutput(x, outputs).map(
          (own) =>
            predictorLevels(likelihood, takeRows(y, own), rowValuesOf(takeRows(known, own), byRow))[0] -
            levels[0],
        )
      : undefined;
    if (encoding.stacked) markOutputs(known, x);
    return {
      x,
      levels,
      likelihood,
      unit: unitOf(likelihood, y),
      hasPlainNoise: false,
      dataWith: (mean) =>
        trainingSet({ x, y, mean: mean.kind === "fixed" ? mean : { ...mean, outputLevels }, known }, true),
      partFor: (own) => (source) => addLatentPart(source, likelihood, own, byRow, outputs),
    };
  }
  if (!acceptedBy(method).includes("labels") || byRow.length > 0 || !suitsLabelRegression(likelihood))
    throw new CovaryError(
      "unsupported",
      `The ${method.name} method does not take the ${likelihood.name} likelihood. Use expectationPropagation(), laplaceApproximation() or sparseVariational().`,
    );
  const codes = labelCodes(y, traitsOf(likelihood).predictors);
  return {
    x,
    levels: [...columnMoments(codes).mean],
    unit: undefined,
    hasPlainNoise: false,
    dataWith: (mean) => trainingSet({ x, y: codes, mean, coded: true }),
    partFor: () => undefined,
  };
}
