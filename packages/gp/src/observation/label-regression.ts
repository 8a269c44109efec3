import { evaluate, toTraced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Likelihood } from "@covary/likelihoods";
import { atPredictor, traitsOf } from "@covary/likelihoods/internal";
import type { Rows, TrainingSet } from "../data/training-set.ts";

// Classification by regression on labels: the GP has Gaussian noise, and its responses are 1 for a row's class and −1 for the others.

/** A column for each class, or for two classes and one predictor, only that of the second. */
export function labelCodes(labels: Matrix, predictors: number): Matrix {
  const codes = zeros(labels.rows, predictors);
  codes.data.fill(-1);
  for (const [i, label] of labels.data.entries())
    codes.data[i * predictors + (predictors === 1 ? 0 : label)] = predictors === 1 ? 2 * label - 1 : 1;
  return codes;
}

/** The class of a row: its largest response, or the sign of its only one. */
export function classOf({ columns: { cols, data }, responses }: Rows, row: number): number {
  const codes = data.subarray(row * cols, row * cols + responses);
  return responses === 1 ? Number(codes[0] > 0) : codes.indexOf(Math.max(...codes));
}

export const labelsOf = (data: TrainingSet): Float64Array =>
  data.coded
    ? Float64Array.from({ length: data.x.rows }, (_, row) => classOf({ ...data, columns: data.y }, row))
    : data.y.data;

/** Whether the codes can stand for the predictors: there is one for each class, a higher one favours its class, and nothing else is to be learned. */
export function suitsLabelRegression(likelihood: Likelihood): boolean {
  const { classes, predictors } = traitsOf(likelihood);
  const isFixed = likelihood.parameters.slice(1).every(({ given }) => typeof given === "number");
  if (!isFixed || (classes !== predictors && (classes !== 2 || predictors !== 1))) return false;
  const logOfLast = (code: number): number => {
    const predictor =
      predictors === 1 ? code : indexList(classes).map((label) => (label === classes - 1 ? code : -code));
    return evaluate(atPredictor(likelihood, predictor).logDensity(toTraced(classes - 1)))[0];
  };
  return logOfLast(1) > logOfLast(-1);
}
