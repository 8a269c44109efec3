import { CovaryError, type Matrix, randomStream, type Warning, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { type Predictive, pitRanges, standInsFor } from "@covary/predictive/internal";
import type { Calibrated } from "../../calibration/calibrate.ts";
import { shuffledRows } from "../../calibration/folds.ts";
import { coverageOf, partsOf } from "../../checks/coverage.ts";
import { RIVALS, rivalErrors, rivalInputs } from "../../checks/rivals.ts";
import { type GpCheck, verdictOf } from "../../checks/verdict.ts";
import { type TrainingSet, takeTrainingRows } from "../../data/training-set.ts";
import { outputPredictive } from "../prediction/marginal.ts";
import { censoredAmong, leftOutPredictive, observedOf, rowsOf } from "../prediction/training-rows.ts";
import type { Fitted } from "../state.ts";

const FEWEST_ROWS = 5;
/** Rows left out, where a calibration has not withheld some already. A likelihood's predictions cost more. */
const LEFT_OUT = { gaussian: 1000, likelihood: 400 };
/** The rivals learn from at most this many. */
const RIVAL_ROWS = 200_000;

/** Predictions of some rows of one output, in groups that were each made from the rows `kept`. */
interface Withheld {
  readonly data: TrainingSet;
  readonly rows: Int32Array;
  readonly predictive: Predictive;
  readonly groups: ReadonlyArray<{ readonly kept: Int32Array; readonly targets: Int32Array }>;
}

function fromCalibration(fitted: Fitted, { data, folds, withheld }: Calibrated, output: number): Withheld {
  const { rows, folds: foldOf, marginals } = withheld[output];
  return {
    data,
    rows,
    predictive: outputPredictive(fitted, output, marginals, "observation", zeros(rows.length, 1)),
    groups: folds.map(({ kept }, fold) => ({ kept, targets: rows.filter((_, i) => foldOf[i] === fold) })),
  };
}

async function leftOut(fitted: Fitted, output: number, run: Run): Promise<Withheld | undefined> {
  const { data, encoding } = fitted;
  const kept = rowsOf(data, encoding, output).filter((row) => !data.sites?.isCopy[row]);
  if (kept.length < FEWEST_ROWS) return undefined;
  const most = fitted.likelihood ? LEFT_OUT.likelihood : LEFT_OUT.gaussian;
  const random = randomStream(0, "checks");
  const order =
    kept.length > RIVAL_ROWS
      ? random.permutation(kept.length, most)
      : shuffledRows(takeTrainingRows(data, kept), random);
  const rows = order.slice(0, most).map((i) => kept[i]);
  return {
    data,
    rows,
    predictive: await leftOutPredictive(fitted, output, rows, run),
    groups: [{ kept, targets: rows }],
  };
}

/** The values to predict: a column, or one for each of more than two classes. */
function targetsOf(values: Float64Array, width: number): Matrix {
  if (width === 1) return { rows: values.length, cols: 1, data: values };
  const indicators = zeros(values.length, width);
  for (const [i, label] of values.entries()) indicators.data[i * width + label] = 1;
  return indicators;
}

function check(
  fitted: Fitted,
  output: number,
  { data, rows, predictive, groups }: Withheld,
): ReturnType<typeof verdictOf> {
  const { encoding, observations } = fitted;
  const isUsed = new Uint8Array(data.x.rows);
  const own = rowsOf(data, encoding, output);
  const some =
    own.length > RIVAL_ROWS
      ? randomStream(0, "rivals").permutation(own.length, RIVAL_ROWS)
      : indexRange(own.length);
  for (const i of some) isUsed[own[i]] = 1;
  for (const row of rows) isUsed[row] = 1;
  const used = indexRange(data.x.rows).filter((row) => isUsed[row]);
  const placeOf = new Int32Array(data.x.rows);
  for (let i = 0; i < used.length; i++) placeOf[used[i]] = i;
  const places = (list: Int32Array): Int32Array =>
    list.filter((row) => isUsed[row]).map((row) => placeOf[row]);

  const sample = takeTrainingRows(data, used);
  const x = rivalInputs(sample.x, encoding);
  const y = targetsOf(observedOf({ ...fitted, data: sample }, output), predictive.mean.length / rows.length);
  const each = groups
    .filter(({ targets }) => targets.length > 0)
    .map(({ kept, targets }) => rivalErrors(x, y, places(kept), places(targets)));
  const recorded = takeRows(y, places(rows)).data;
  const censored = censoredAmong({ ...fitted, data }, rows, recorded);
  // A censored row counts, for the GP and its rivals alike, as the nearest value that it may have.
  const errorsOf = (predicted: Float64Array): Float64Array =>
    (censored ? standInsFor(recorded, predicted, censored, predictive.discrete) : recorded).map(
      (value, at) => value - predicted[at],
    );
  const [mean, linear, nearest] = RIVALS.map((rival) => {
    const errors = Float64Array.from(each.flatMap((found) => [...found[rival]]));
    return censored ? errorsOf(recorded.map((value, i) => value - errors[i])) : errors;
  });
  const parts =
    observations.classes > 0 ? undefined : partsOf(takeRows(data.x, rows), encoding.inputs, predictive.mean);
  return verdictOf({
    output: encoding.outputs[output].name,
    rows: rows.length,
    errors: errorsOf(predictive.mean),
    rivals: { mean, linear, nearest },
    coverage: parts ? coverageOf(pitRanges(predictive, recorded, censored), parts) : [],
    parts: parts?.length ?? 0,
    isCalibrated: fitted.calibrations !== undefined,
  });
}

/** An output has no check if it has too few rows, or if the method or the likelihood cannot predict withheld ones. */
export async function selfCheck(
  fitted: Fitted,
  calibrated: Calibrated | undefined,
  run: Run,
): Promise<{ checks: GpCheck[]; warnings: Warning[] }> {
  const found: Array<ReturnType<typeof verdictOf>> = [];
  for (const output of fitted.encoding.outputs.keys()) {
    try {
      const withheld = calibrated
        ? fromCalibration(fitted, calibrated, output)
        : await leftOut(fitted, output, run);
      if (withheld?.predictive.mean.every(Number.isFinite)) found.push(check(fitted, output, withheld));
    } catch (error) {
      if (!(error instanceof CovaryError && error.code === "unsupported")) throw error;
    }
  }
  return { checks: found.map((each) => each.check), warnings: found.flatMap((each) => each.warnings) };
}
