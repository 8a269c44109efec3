import {
  type Coordinate,
  concat,
  type Declaration,
  evaluate,
  interpret,
  isParam,
  matmul,
  positive,
  real,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import type { ParameterSet } from "@covary/autodiff/internal";
import { CovaryError, type Matrix, zeros } from "@covary/core";
import { columnMoments, indexList, indexRange, takeRows } from "@covary/core/internal";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import {
  absorbsIntercept,
  innerRange,
  isIdentity,
  scalarStart,
  traitsOf,
  vectorStart,
} from "@covary/likelihoods/internal";
import { basisSize, offsetsAt } from "../data/mean.ts";
import type { TrainingSet } from "../data/training-set.ts";
import type { Trend } from "../data/trend.ts";
import type { ModelSource } from "./priors.ts";

/** What a model has in place of Gaussian noise. */
export interface LatentPart {
  readonly likelihood: Likelihood;
  readonly byRow: readonly LikelihoodParameter[];
  /** The mean's coefficients, a row per basis function, which are learned like the kernel's parameters. */
  readonly trend: Traced | undefined;
  /** Values to report in place of those that were declared, such as a constrained vector for its free coordinates. */
  readonly reported: Readonly<Record<string, Traced>>;
  /** The other parameters of the likelihood, from a row of `known` values per observation. */
  others(known: Traced): Record<string, Traced>;
}

/** The usual size of the predictor's variation: the response's own if they have the same units, and else 1. */
export function unitOf(likelihood: Likelihood, y: Matrix): number {
  const sameUnits = isIdentity(likelihood.parameters[0].link) && traitsOf(likelihood).response !== "class";
  return sameUnits ? columnMoments(y).sd[0] || 1 : 1;
}

/** The rows of each of several stacked outputs. */
export const rowsByOutput = (x: Matrix, outputs: number): Int32Array[] =>
  indexList(outputs).map((output) =>
    indexRange(x.rows).filter((i) => x.data[(i + 1) * x.cols - 1] === output),
  );

function declarationOf({ support, range }: LikelihoodParameter, start: number | number[]): Declaration {
  if (range) return real(start, { valid: innerRange(range, 1e-9), search: innerRange(range) });
  return support === "positive"
    ? positive(start, { search: [1e-3, 1e4] })
    : real(start, support === "real" ? {} : { valid: [1e-9, 1 - 1e-9] });
}

/** A constrained vector is learned through its unconstrained coordinates, with any prior on the vector itself. */
function addVector(source: ModelSource, name: string, parameter: LikelihoodParameter, y: Matrix): Traced {
  const { constraint, given } = parameter;
  const start = vectorStart(parameter, y.data);
  if (!constraint) return source.add(name, given, declarationOf(parameter, [...evaluate(start)]));
  if (given !== undefined && !isParam(given)) return start;
  if (given?.bounds || typeof given?.prior === "function")
    throw new CovaryError(
      "invalid-option",
      `${name} has its own constraint. Give it only a start and a plain prior.`,
    );
  const prior = source.takePrior(name, start.shape[0]) ?? given?.prior;
  const free = source.add(name, undefined, {
    ...real([...evaluate(constraint.unconstrain(start))]),
    prior: prior && { logDensity: (value) => prior.logDensity(constraint.constrain(value).value) },
  });
  return constraint.constrain(free).value;
}

/** With `outputs` stacked, an omitted number is learned for each of them, as Gaussian noise is. */
export function addLatentPart(
  source: ModelSource,
  likelihood: Likelihood,
  { x, y, mean, responses }: TrainingSet,
  byRow: readonly LikelihoodParameter[],
  outputs: number,
): LatentPart {
  const ofOutputs = outputs > 1 ? rowsByOutput(x, outputs).map((rows) => takeRows(y, rows)) : undefined;
  const reported: Record<string, Traced> = {};
  const learned = likelihood.parameters
    .slice(1)
    .filter((parameter) => !byRow.includes(parameter))
    .map((parameter): [string, (output: Traced) => Traced] => {
      const name = `likelihood.${parameter.name}`;
      if (parameter.size !== undefined) {
        reported[name] = addVector(source, name, parameter, y);
        return [parameter.name, () => reported[name]];
      }
      const each = parameter.given === undefined && ofOutputs;
      const start = each
        ? each.map((own) => scalarStart(parameter, own.data))
        : scalarStart(parameter, y.data);
      const value = source.add(name, parameter.given, declarationOf(parameter, start));
      return [parameter.name, (output) => (each ? value.take(output) : value)];
    });
  const size = basisSize(mean);
  // The first function of a basis is the constant.
  const fixed = absorbsIntercept(likelihood) ? [toTraced([0])] : [];
  const count = (size - fixed.length) * responses;
  const free = count > 0 ? [source.add("trend", undefined, real(new Array<number>(count).fill(0)))] : [];
  return {
    likelihood,
    byRow,
    reported,
    trend:
      size > 0
        ? concat([...fixed, ...free])
            .reshape([size, responses])
            .mul(unitOf(likelihood, y))
        : undefined,
    others(known) {
      const columns = known.transpose();
      return Object.fromEntries([
        ...learned.map(([name, valueFor]) => [name, valueFor(columns.at(byRow.length))]),
        ...byRow.map(({ name }, j) => [name, columns.at(j)]),
      ]);
    },
  };
}

/** What a graph over rows needs beside the points, as tables. `fixed` is the mean's offset, followed by its basis. */
export function latentTables({
  x,
  y,
  known,
  mean,
  columns,
  responses,
}: TrainingSet): Record<"y" | "known" | "fixed", Matrix> {
  const fixed = { ...columns, data: columns.data.slice() };
  const offsets = offsetsAt(mean, x).data;
  for (let at = 0; at < offsets.length; at++)
    fixed.data[Math.floor(at / responses) * fixed.cols + (at % responses)] = offsets[at];
  return { y, known: known ?? zeros(x.rows, 1), fixed };
}

/** The prior mean of the predictors, a row per point. */
export function priorMean({ trend }: LatentPart, fixed: Traced, responses: number): Traced {
  const offsets = fixed.slice(0, responses, 1);
  return trend ? offsets.add(matmul(fixed.slice(responses, undefined, 1), trend)) : offsets;
}

/** The coefficients at some parameters. They are taken as known. */
export function fittedTrend(set: ParameterSet, { trend }: LatentPart, parameters: Float64Array): Trend {
  const coefficients = trend
    ? interpret(
        set.trace({}, () => ({ trend })),
        { parameters },
      ).trend
    : new Float64Array(0);
  return { coefficients, covariance: new Float64Array((trend?.shape[0] ?? 0) ** 2) };
}

export function latentOf({ latent }: { readonly latent: LatentPart | undefined }): LatentPart {
  if (latent) return latent;
  throw new CovaryError(
    "invalid-option",
    "This method needs a likelihood. Give one, such as bernoulliLikelihood().",
  );
}

/** Whether a coordinate of a model is one of its likelihood's. */
export const isOfLikelihood = ({ name }: Coordinate): boolean => name.startsWith("likelihood.");
