import { type Matrix, zeros } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { symmetricEigen } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import { DIFFERENCE_STEP, hessianOf, withPrior } from "../../methods/learning.ts";
import type { GpMethod, Problem } from "../../methods/method.ts";
import { vecchiaInformation } from "../../methods/neighbors/conditioning/innovations.ts";
import { trainingNeighbors } from "../../methods/neighbors/conditioning/neighbor-method.ts";
import { fittedTrend } from "../../model/likelihood-parameters.ts";
import { parametersOf } from "../setup.ts";
import type { FitState } from "../state.ts";

type Estimated = Pick<FitState, "data" | "main" | "gaps" | "encoding">;

/** A deep kernel has more, and they are not identified. */
const MOST_PARAMETERS = 60;
/** A logarithm with a larger standard error is not determined by the data, and the delta method says nothing of it. */
const WIDEST_LOG = 2.5;
/** Stands in for the information of a direction that has none. */
const LEAST_INFORMATION = 1e-8;

async function informationOf(
  method: GpMethod,
  problem: Problem,
  { main }: Estimated,
  run: Run,
): Promise<Matrix | undefined> {
  const { parameters, posterior } = main;
  const own =
    (await method.information?.(problem, parameters, run)) ??
    (problem.model.latent
      ? undefined
      : vecchiaInformation(
          { ...problem, parameters, neighbors: trainingNeighbors(problem.data, "final") },
          posterior.trend,
        ));
  const none = (_: Float64Array, gradient?: Float64Array): number => {
    gradient?.fill(0);
    return 0;
  };
  const ofPrior = own && (await hessianOf(withPrior(problem.model, none, run), parameters, run));
  return ofPrior && own.data.every(Number.isFinite)
    ? { ...own, data: own.data.map((value, at) => value + ofPrior.data[at]) }
    : undefined;
}

/** Each row is one independent sd of variation, for a matrix that is a covariance or else an information. */
async function deviationsOf(matrix: Matrix, sdOf: (eigenvalue: number) => number): Promise<Matrix> {
  const { values, vectors } = await symmetricEigen(matrix);
  const size = matrix.rows;
  return {
    ...matrix,
    data: matrix.data.map(
      (_, at) =>
        vectors.data[(at % size) * size + Math.floor(at / size)] * sdOf(values[Math.floor(at / size)]),
    ),
  };
}

/** By the delta method, from the information about the learned parameters and the covariance of the mean's coefficients. */
export async function standardErrorsOf(
  method: GpMethod,
  problem: Problem,
  fit: Estimated,
  learns: boolean,
  run: Run,
): Promise<FitState["standardErrors"]> {
  const { coordinates, latent, set } = problem.model;
  const { parameters, posterior } = fit.main;
  const centre = parametersOf(fit);
  const names = Object.keys(centre);
  const flat = (values: typeof centre): number[] => names.flatMap((name) => values[name]);
  const estimates = flat(centre);
  const variances = estimates.map(() => 0);
  const slopesTo = (moved: typeof centre, step: number): number[] =>
    flat(moved).map((value, k) => (value - estimates[k]) / step);
  const add = (slopes: readonly number[][], { rows, cols, data }: Matrix): void => {
    for (let i = 0; i < rows; i++)
      for (const k of variances.keys())
        variances[k] += slopes.reduce((sum, own, p) => sum + own[k] * data[i * cols + p], 0) ** 2;
  };

  const { coefficients, covariance } = posterior.trend;
  const { responses, mean } = fit.data;
  const size = coefficients.length / responses;
  if (size > 0 && !latent) {
    const deviations = await deviationsOf({ rows: size, cols: size, data: covariance }, (value) =>
      Math.sqrt(Math.max(value, 0)),
    );
    const step = Math.sqrt(problem.summary.variance) * DIFFERENCE_STEP;
    for (let r = 0; r < responses; r++) {
      const moved = (j: number): typeof centre => {
        const { formula, terms } = mean;
        if (!formula)
          return parametersOf(
            fit,
            coefficients.with(j * responses + r, coefficients[j * responses + r] + step),
          );
        const p = terms[j].column - 1;
        const own = {
          ...formula,
          parameters: formula.parameters.with(p, formula.parameters[p] + step / terms[j].scale),
        };
        return parametersOf({ ...fit, data: { ...fit.data, mean: { ...mean, formula: own } } });
      };
      add(
        Array.from({ length: size }, (_, j) => slopesTo(moved(j), step)),
        deviations,
      );
    }
  }

  const isInside = (p: number): boolean =>
    parameters[p] > coordinates[p].lower + 1e-6 && parameters[p] < coordinates[p].upper - 1e-6;
  const free = indexRange(coordinates.length).filter(isInside);
  const information =
    learns &&
    free.length > 0 &&
    coordinates.length <= MOST_PARAMETERS &&
    (await informationOf(method, problem, fit, run));
  if (information) {
    const block = zeros(free.length, free.length);
    block.data.set(
      Array.from(free).flatMap((p) => Array.from(free, (q) => information.data[p * information.cols + q])),
    );
    const deviations = await deviationsOf(block, (value) => Math.max(value, LEAST_INFORMATION) ** -0.5);
    const slopes = Array.from(free, (p) => {
      const moved = parameters.with(p, parameters[p] + 1e-6);
      const trend = latent ? fittedTrend(set, latent, moved).coefficients : coefficients;
      return slopesTo(parametersOf({ ...fit, main: { ...fit.main, parameters: moved } }, trend), 1e-6);
    });
    add(slopes, deviations);
    free.forEach((p, i) => {
      const sd = Math.hypot(...deviations.data.filter((_, at) => at % free.length === i));
      if (sd > (coordinates[p].logarithmic ? WIDEST_LOG : 0.1 * LEAST_INFORMATION ** -0.5))
        for (const k of variances.keys()) if (slopes[i][k] !== 0) variances[k] = 0;
    });
  }
  const errors = variances.map((variance) => (Number.isFinite(variance) ? Math.sqrt(variance) : 0));
  return Object.fromEntries(names.map((name) => [name, errors.splice(0, [centre[name]].flat().length)]));
}
