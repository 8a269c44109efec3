import { type Matrix, zeros } from "@covary/core";
import { columnOf, indexRange, sideBySide, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import { checkedPredictive, scorePredictive, TRANSFORMS } from "@covary/predictive/internal";
import { labelsOf } from "../fitting/classes.ts";
import { decode } from "../table/layout.ts";
import { latentLeftOut } from "./latent.ts";
import { type Prediction, predictionOf, uncertainOf } from "./predict.ts";
import type { FitRecord } from "./record.ts";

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

function rowsOf({ data: { x }, layout }: FitRecord, output: number): Int32Array {
  return indexRange(x.rows).filter((i) => !layout.stacked || x.data[(i + 1) * x.cols - 1] === output);
}

export function trainingData(record: FitRecord, output: number): TrainingData {
  const { data, layout, classes } = record;
  const rows = rowsOf(record, output);
  const x = takeRows(data.x, rows);
  const own = layout.outputs[output];
  const values = classes ? labelsOf(data) : columnOf(data.y, layout.stacked ? 0 : output);
  return {
    x: sideBySide(layout.inputs.map((input, j) => columnOf(x, j).map((value) => decode(input, value)))),
    y: Float64Array.from(rows, (row) => decode(own, values[row] * own.scale + own.centre)),
  };
}

/** What turns a log density of the GP's responses into one of the user's. */
export function logJacobian(record: FitRecord): number {
  return record.layout.outputs.reduce((total, { scale, transform }, output) => {
    if (scale === 1 && !transform) return total;
    return trainingData(record, output).y.reduce(
      (sum, value) => sum - Math.log(scale) + (transform ? TRANSFORMS[transform].logJacobian(value) : 0),
      total,
    );
  }, 0);
}

export async function leaveOneOut(record: FitRecord, output: number, run: Run): Promise<LeftOut> {
  const { data, observation } = record;
  const rows = rowsOf(record, output);
  const all = await latentLeftOut(record, run);
  const pick = (values: Float64Array): Float64Array =>
    takeRows({ rows: data.x.rows, cols: values.length / data.x.rows, data: values }, rows).data;
  const latent = {
    ...all,
    mean: pick(all.mean),
    variance: pick(all.variance),
    noise: typeof all.noise === "number" ? all.noise : pick(all.noise),
  };
  const known = data.known ? takeRows(data.known, rows) : zeros(rows.length, 1);
  const values = uncertainOf(
    record,
    { target: "observation", term: undefined, outputs: [output], known, addedNoise: 0 },
    latent,
  );
  run.report(1);
  return {
    ...predictionOf(values, []),
    distribution: checkedPredictive(values),
    scores: scorePredictive(values, trainingData(record, output).y, observation?.classes ?? 0),
  };
}
