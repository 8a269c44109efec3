import { CovaryError, type Matrix, zeros } from "@covary/core";
import { columnOf, sideBySide, takeRows } from "@covary/core/internal";
import type { CensoredRanges } from "@covary/likelihoods/internal";
import type { Run } from "@covary/parallel";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import {
  checkedPredictive,
  intervalsOf,
  linkedTo,
  type Predictive,
  scorePredictive,
} from "@covary/predictive/internal";
import { decodeInput, type Encoding, entriesOf } from "../../data/encoding.ts";
import type { TrainingSet } from "../../data/training-set.ts";
import { responsesOf } from "../../data/warps.ts";
import { labelsOf } from "../../observation/label-regression.ts";
import type { Fitted } from "../state.ts";
import { type Prediction, predictiveOf } from "./marginal.ts";

/** The training rows that have a value of one output, in natural units. A level is given by its place. */
export interface TrainingData {
  readonly x: Matrix;
  readonly y: Float64Array;
}

export interface LeftOut extends Prediction {
  readonly scores: FitScores;
  /** The predictive distribution of each row. */
  readonly distribution: PredictiveDistribution;
}

/** The rows that have a value of an output. */
export const rowsOf = ({ x }: TrainingSet, encoding: Encoding, output: number): Int32Array =>
  entriesOf({ x, responses: 1 }, encoding, encoding.stacked ? output : 0);

/** The values in those rows, in the user's units. */
export function observedOf({ data, encoding, observations }: Fitted, output: number): Float64Array {
  if (observations.classes === 0) return responsesOf(data, encoding, output);
  const labels = labelsOf(data);
  return Float64Array.from(rowsOf(data, encoding, output), (row) => labels[row]);
}

export function trainingData(fitted: Fitted, output: number): TrainingData {
  const x = takeRows(fitted.data.x, rowsOf(fitted.data, fitted.encoding, output));
  return {
    x: sideBySide(
      fitted.encoding.inputs.map((input, j) => columnOf(x, j).map((value) => decodeInput(input, value))),
    ),
    y: observedOf(fitted, output),
  };
}

/** What turns a log density of the GP's responses into one of the user's. */
export function logJacobian(fitted: Fitted): number {
  return fitted.transforms.reduce(
    (total, transform, output) =>
      transform.isIdentity
        ? total
        : observedOf(fitted, output).reduce((sum, value) => sum + transform.logJacobian(value), total),
    0,
  );
}

/** `y` has the values in those rows. */
export const censoredAmong = (
  { data, observations }: Fitted,
  rows: Int32Array,
  y: Float64Array,
): CensoredRanges | undefined => data.known && observations.censored?.(takeRows(data.known, rows), y);

export async function leftOutPredictive(
  fitted: Fitted,
  output: number,
  rows: Int32Array,
  run: Run,
): Promise<Predictive> {
  const { data, posterior } = fitted;
  // A known noise is already in that of the marginals.
  const known = data.known ? takeRows(data.known, rows) : zeros(rows.length, 1);
  const request = {
    x: takeRows(data.x, rows),
    target: "observation",
    term: undefined,
    outputs: [output],
    known,
  } as const;
  return predictiveOf(fitted, request, await posterior.leaveOneOut(run, rows));
}

export async function leaveOneOut(fitted: Fitted, output: number, run: Run): Promise<LeftOut> {
  const { data, encoding, observations, isAdjusted } = fitted;
  if (data.x.rows < 2)
    throw new CovaryError(
      "invalid-data",
      "There is only one training row, so none is left to predict it from.",
    );
  const rows = rowsOf(data, encoding, output);
  const predictive = await leftOutPredictive(fitted, output, rows, run);
  const y = observedOf(fitted, output);
  run.report(1);
  const result = {
    ...intervalsOf(predictive),
    warnings: [],
    distribution: checkedPredictive(predictive),
    scores: scorePredictive(predictive, y, observations.classes, censoredAmong(fitted, rows, y)),
  };
  return isAdjusted ? linkedTo(result, predictive) : result;
}
