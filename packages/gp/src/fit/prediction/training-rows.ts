import { CovaryError, type Matrix, zeros } from "@covary/core";
import { columnOf, indexRange, sideBySide, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import { checkedPredictive, intervalsOf, scorePredictive } from "@covary/predictive/internal";
import { decodeInput } from "../../data/encoding.ts";
import { rowsByOutput } from "../../model/likelihood-parameters.ts";
import { labelsOf } from "../../observation/label-regression.ts";
import type { FitState, Fitted } from "../state.ts";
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

function rowsOf({ data: { x }, encoding }: FitState, output: number): Int32Array {
  return encoding.stacked ? rowsByOutput(x, encoding.outputs.length)[output] : indexRange(x.rows);
}

function responsesOf(fitted: Fitted, output: number): Float64Array {
  const { data, encoding, observations, transforms } = fitted;
  const values = observations.classes > 0 ? labelsOf(data) : columnOf(data.y, encoding.stacked ? 0 : output);
  return Float64Array.from(rowsOf(fitted, output), (row) => transforms[output].toUser(values[row]));
}

export function trainingData(fitted: Fitted, output: number): TrainingData {
  const x = takeRows(fitted.data.x, rowsOf(fitted, output));
  return {
    x: sideBySide(
      fitted.encoding.inputs.map((input, j) => columnOf(x, j).map((value) => decodeInput(input, value))),
    ),
    y: responsesOf(fitted, output),
  };
}

/** What turns a log density of the GP's responses into one of the user's. */
export function logJacobian(fitted: Fitted): number {
  return fitted.transforms.reduce(
    (total, transform, output) =>
      transform.isIdentity
        ? total
        : responsesOf(fitted, output).reduce((sum, value) => sum + transform.logJacobian(value), total),
    0,
  );
}

export async function leaveOneOut(fitted: Fitted, output: number, run: Run): Promise<LeftOut> {
  const { data, posterior, observations } = fitted;
  if (data.x.rows < 2)
    throw new CovaryError(
      "invalid-data",
      "There is only one training row, so none is left to predict it from.",
    );
  const rows = rowsOf(fitted, output);
  const all = await posterior.leaveOneOut(run);
  const pick = (values: Float64Array): Float64Array =>
    takeRows({ rows: data.x.rows, cols: values.length / data.x.rows, data: values }, rows).data;
  const latent = {
    ...all,
    mean: pick(all.mean),
    variance: pick(all.variance),
    noise: typeof all.noise === "number" ? all.noise : pick(all.noise),
  };
  // A known noise is already in that of the marginals.
  const known = data.known ? takeRows(data.known, rows) : zeros(rows.length, 1);
  const predictive = predictiveOf(
    fitted,
    { target: "observation", term: undefined, outputs: [output], known },
    latent,
  );
  run.report(1);
  return {
    ...intervalsOf(predictive),
    warnings: [],
    distribution: checkedPredictive(predictive),
    scores: scorePredictive(predictive, responsesOf(fitted, output), observations.classes),
  };
}
