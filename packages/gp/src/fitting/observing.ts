import { isParam, isTraced } from "@covary/autodiff";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { checkOptions, columnMoments, columnOf, describeValue, takeRows } from "@covary/core/internal";
import {
  bernoulliLikelihood,
  categoricalLikelihood,
  gaussianLikelihood,
  type Likelihood,
} from "@covary/likelihoods";
import { checkLikelihood } from "@covary/likelihoods/internal";
import { addLatentPart, knownColumns, predictorLevels, rowParameters } from "../latent/latent-part.ts";
import type { Mean } from "../mean.ts";
import type { GpMethod } from "../methods/method.ts";
import { type buildModel, isByOutput } from "../model.ts";
import { rejectRepeats } from "../repeats.ts";
import type { Frame } from "../table/frame.ts";
import { type TrainingSet, trainingSet } from "../training-set.ts";
import type { Arrangement } from "./arrange.ts";
import type { GpOptions } from "./options.ts";

/** How the responses come from the GP: with Gaussian noise, through a likelihood, or as the codes of classes. */
export interface Observing {
  readonly x: Matrix;
  /** A value near which each of the GP's responses lies. */
  readonly levels: readonly number[];
  dataWith(mean: Mean): TrainingSet;
  partFor(data: TrainingSet): Parameters<typeof buildModel>[1];
  readonly latent: boolean;
}

/** How many classes a likelihood tells apart, or 0. */
export const classCount = ({ name, parameters: [{ size }] }: Likelihood): number =>
  size ?? (name === "bernoulli" ? 2 : 0);

/** The likelihood that the options and the data call for, or none for plain Gaussian noise. */
export function resolveLikelihood(
  { outputs }: Frame,
  { likelihood, noiseSd, method }: GpOptions,
): { likelihood?: Likelihood; noiseSd?: GpOptions["noiseSd"] } {
  if (method !== undefined && typeof method?.learn !== "function")
    throw new CovaryError(
      "invalid-option",
      `method is ${describeValue(method)}. Give one such as exact(), vecchia() or muygps().`,
    );
  const [{ name, levels }] = outputs;
  if (levels && levels.length < 2)
    throw new CovaryError("invalid-data", `"${name}" has only one class. Give rows of at least two.`);
  const given =
    likelihood === undefined
      ? levels && (levels.length === 2 ? bernoulliLikelihood() : categoricalLikelihood(levels.length))
      : checkLikelihood(likelihood);
  const needed = method?.observations === "likelihood";
  if (
    outputs.some((output) => output.levels?.length !== (given && classCount(given)) && output.levels) ||
    (outputs.length > 1 && given?.parameters[0].size)
  )
    throw new CovaryError(
      "invalid-option",
      "An output with levels needs the Bernoulli likelihood for two, or the categorical one and a fit of its own for more.",
    );
  if (outputs.some(({ transform }) => transform) && (given || needed || method?.name === "studentProcess"))
    throw new CovaryError(
      "invalid-option",
      "The transform of an output goes with Gaussian noise. Leave it out, or use a likelihood with that link.",
    );
  if (!given)
    return needed && !isByOutput(noiseSd)
      ? { likelihood: gaussianLikelihood({ sigma: noiseSd }) }
      : { noiseSd };
  if (noiseSd !== undefined)
    throw new CovaryError(
      "invalid-option",
      "A likelihood takes the place of noiseSd. Leave one of them out.",
    );
  const isPlain = given.name === "gaussian" && given.expectation && !needed;
  return isPlain ? { noiseSd: given.parameters[1].given } : { likelihood: given };
}

function withNoise(
  { x, y, rows, layout }: Arrangement,
  frame: Frame,
  noiseSd: GpOptions["noiseSd"],
): Observing {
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
      sds ? 0 : noiseSd === undefined && layout.stacked ? { outputs: layout.outputs.length } : noiseSd,
    latent: false,
  };
}

export function observingOf(
  arranged: Arrangement,
  frame: Frame,
  { likelihood, noiseSd }: ReturnType<typeof resolveLikelihood>,
  method: GpMethod,
): Observing {
  if (!likelihood) return withNoise(arranged, frame, noiseSd);
  const { x, y, rows } = arranged;
  const byRow = rowParameters(likelihood, Object.keys(frame.known));
  checkOptions(
    "given",
    frame.known,
    byRow.map(({ name }) => name),
  );
  const known = takeRows(
    knownColumns(
      byRow.map(({ name, given, init }) => [name, frame.known[name] ?? given ?? init]),
      frame.x.rows,
    ),
    rows,
  );
  const levels = predictorLevels(likelihood, y, known, byRow);
  if (method.observations === "likelihood")
    return {
      x,
      levels,
      dataWith: (mean) => trainingSet({ x, y, mean, known }, true),
      partFor: (data) => (set) => addLatentPart(set, likelihood, data, byRow),
      latent: true,
    };

  if (method.observations !== "codes" || classCount(likelihood) === 0)
    throw new CovaryError(
      "unsupported",
      `The ${method.name} method does not take the ${likelihood.name} likelihood. Use laplaceApproximation() or sparseVariational().`,
    );
  const codes = zeros(y.rows, levels.length);
  codes.data.fill(-1);
  for (const [i, label] of y.data.entries())
    codes.data[i * codes.cols + (codes.cols === 1 ? 0 : label)] = codes.cols === 1 ? 2 * label - 1 : 1;
  return {
    x,
    levels: [...columnMoments(codes).mean],
    dataWith: (mean) => trainingSet({ x, y: codes, mean, coded: true }),
    partFor: () => undefined,
    latent: false,
  };
}
