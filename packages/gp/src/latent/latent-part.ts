import {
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
import { CovaryError, type Matrix, toVector, transpose, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { ParameterSource } from "@covary/kernels";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import { atPredictor } from "@covary/likelihoods/internal";
import { basisSize, offsetsAt } from "../mean.ts";
import type { TrainingSet } from "../training-set.ts";
import type { Trend } from "../trend.ts";

/** What a model has in place of Gaussian noise. */
export interface LatentPart {
  readonly likelihood: Likelihood;
  readonly byRow: readonly LikelihoodParameter[];
  /** The mean's coefficients, a row per basis function, which are learned like the kernel's parameters. */
  readonly trend: Traced | undefined;
  /** The other parameters of the likelihood, from a row of `known` values per observation. */
  others(known: Traced): Record<string, Traced>;
}

/** The parameters that have a value per row: counts, any given as an array, and those that are `named`. */
export function rowParameters({ parameters }: Likelihood, named: readonly string[]): LikelihoodParameter[] {
  return parameters
    .slice(1)
    .filter(
      ({ name, support, given }) =>
        named.includes(name) || support === "count" || (typeof given === "object" && !isParam(given)),
    );
}

/** A column for each name, from one number or one per row. There is one spare column, since none can be empty. */
export function knownColumns(
  given: ReadonlyArray<readonly [name: string, values: unknown]>,
  rows: number,
): Matrix {
  const columns = zeros(given.length + 1, rows);
  given.forEach(([name, values], j) => {
    // toVector checks what the values are.
    const column = toVector(
      typeof values === "number" ? new Float64Array(rows).fill(values) : (values as number[]),
      name,
    );
    if (column.length !== rows)
      throw new CovaryError(
        "shape-mismatch",
        `${name} has ${column.length} values but there are ${rows} rows. Give one per row, or a single number.`,
      );
    columns.data.set(column, j * rows);
  });
  return transpose(columns);
}

/** The values that the parameters start from, given or not. */
function startOf({ init, scaled }: LikelihoodParameter, y: Matrix): number {
  return init * (scaled ? columnMoments(y).sd[0] || 1 : 1);
}

export function addLatentPart(
  set: ParameterSource,
  likelihood: Likelihood,
  { y, mean, responses }: TrainingSet,
  byRow: readonly LikelihoodParameter[],
): LatentPart {
  const learned = likelihood.parameters
    .slice(1)
    .filter((parameter) => !byRow.includes(parameter))
    .map((parameter) => {
      const start = startOf(parameter, y);
      const declaration =
        parameter.support === "positive"
          ? positive(start, { search: [1e-3, 1e4] })
          : real(start, parameter.support === "real" ? {} : { valid: [1e-9, 1 - 1e-9] });
      return [parameter.name, set.add(`likelihood.${parameter.name}`, parameter.given, declaration)];
    });
  const size = basisSize(mean);
  return {
    likelihood,
    byRow,
    trend:
      size > 0
        ? set
            .add("trend", undefined, real(new Array<number>(size * responses).fill(0)))
            .reshape([size, responses])
            .mul(unitOf(likelihood, y))
        : undefined,
    others: (known) =>
      Object.fromEntries([...learned, ...byRow.map(({ name }, j) => [name, known.transpose().at(j)])]),
  };
}

/** The usual size of the predictor's variation: the response's own with an identity link, and else 1. */
export function unitOf({ parameters: [{ link, size }] }: Likelihood, y: Matrix): number {
  return link.name === "identity" && !size ? columnMoments(y).sd[0] || 1 : 1;
}

/** Checks the responses, and returns a level near which each predictor lies. */
export function predictorLevels(
  likelihood: Likelihood,
  y: Matrix,
  known: Matrix,
  byRow: readonly LikelihoodParameter[],
): number[] {
  const [{ link, size, support }, ...rest] = likelihood.parameters;
  const startingValue = (parameter: LikelihoodParameter) =>
    byRow.includes(parameter)
      ? toTraced(known).transpose().at(byRow.indexOf(parameter))
      : typeof parameter.given === "number"
        ? parameter.given
        : startOf(parameter, y);
  const others = Object.fromEntries(rest.map((parameter) => [parameter.name, startingValue(parameter)]));
  const typical = link.link(toTraced(likelihood.parameters[0].init)).broadcastTo(size ? [size] : []);
  const allowed = atPredictor(likelihood, typical, others).support;
  const inside = allowed.contains(toTraced(y.data)).broadcastTo([y.rows]);
  const row = evaluate(inside).indexOf(0);
  if (row >= 0) {
    throw new CovaryError(
      "invalid-data",
      `Row ${row} of y is ${y.data[row]}, but under the ${likelihood.name} likelihood it must be ${allowed.name}. Correct it, or use another likelihood.`,
      { place: { rows: [row] } },
    );
  }
  if (size)
    return Array.from({ length: size }, (_, label) =>
      Math.log((y.data.filter((value) => value === label).length + 0.5) / y.rows),
    );
  const total = y.data.reduce((sum, value) => sum + value, 0);
  const trials = allowed.discrete ? evaluate(allowed.upper.broadcastTo([y.rows]).sum())[0] : y.rows;
  const centre =
    support === "probability"
      ? (total + 0.5) / ((trials < Infinity ? trials : y.rows) + 1)
      : total / y.rows || 0.5 / y.rows;
  const [level] = evaluate(link.link(toTraced(centre)));
  return [Number.isFinite(level) ? level : evaluate(typical)[0]];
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
