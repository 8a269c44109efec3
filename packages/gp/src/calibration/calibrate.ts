// Learns the calibration by cross-validation. Leave-one-out residuals alone will not do: a row shapes the residuals
// of its neighbours, which would then seem to foretell its own.

import { CovaryError, type Matrix } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { pause, portion } from "@covary/parallel/internal";
import { type Encoding, entriesOf } from "../data/encoding.ts";
import { type TrainingSet, takeTrainingRows } from "../data/training-set.ts";
import { entryOf } from "../model/noise.ts";
import { mapAdjustment, type OutputMarginals } from "../observation/observation-model.ts";
import type { ConditionedGp, LatentPosterior } from "../posterior/latent-posterior.ts";
import type { Calibration } from "./calibrated.ts";
import { featuresOf, referenceOf } from "./features.ts";
import { type Fold, foldsOf } from "./folds.ts";
import { adjustmentOf, fitAdjustment, usesRoughness } from "./regression.ts";
import { NEAREST, residualFields, roughnessOf } from "./residual-field.ts";

/** The errors within a block are alike, so each of its rows counts for less than a lone one. */
const BLOCK_WEIGHT = 0.25;
/** Of more rows, a random subset shows where the data are rough. */
const FIELD_ROWS = 30_000;
/** An output with fewer withheld rows keeps the GP's own intervals. */
const FEWEST_ROWS = 4;

export interface CalibrationTask {
  /** All the rows, and the kernel that is conditioned on them. */
  readonly data: TrainingSet;
  readonly main: ConditionedGp;
  /** Those to cross-validate on, which for very large data are fewer. */
  readonly sample: TrainingSet;
  readonly encoding: Encoding;
  readonly seed: number;
  readonly mostFolds: number | undefined;
  /** The factor by which the errors of new rows exceed those of withheld ones that the parameters were learned on. */
  readonly optimism: number;
  fitTo(
    kept: TrainingSet,
    fold: number,
    run: Run,
  ): Promise<{ readonly gp: ConditionedGp; readonly posterior: LatentPosterior }>;
}

/** The calibrated predictions of one output's lone withheld rows. */
export interface WithheldPredictions {
  /** For each, its row in `data` and its fold. */
  readonly rows: Int32Array;
  readonly folds: Int32Array;
  readonly marginals: OutputMarginals;
}

export interface Calibrated {
  readonly calibrations: readonly Calibration[];
  /** The rows that were cross-validated. */
  readonly data: TrainingSet;
  readonly folds: readonly Fold[];
  readonly withheld: readonly WithheldPredictions[];
}

interface Withheld {
  readonly row: number;
  readonly fold: number;
  readonly isLone: boolean;
  readonly mean: number;
  readonly variance: number;
  readonly error: number;
  readonly roughness: Float64Array;
}

/** For each output. A fold that leaves the model undetermined, as by taking every row of a level, gives nothing. */
async function predictFold(
  { encoding, fitTo }: CalibrationTask,
  data: TrainingSet,
  { kept, lone, inBlocks }: Fold,
  fold: number,
  share: number,
  run: Run,
): Promise<Withheld[][]> {
  const rest = takeTrainingRows(data, kept);
  const scored = Int32Array.of(...lone, ...inBlocks);
  const { x, y, responses } = takeTrainingRows(data, scored);
  try {
    const { gp, posterior } = await fitTo(rest, fold, portion(run, 0, 0.4));
    const fields = await residualFields(rest, encoding, gp, share, portion(run, 0.4, 0.8));
    const { mean, variance, noise } = await posterior.marginals(x, portion(run, 0.8, 1));
    return fields.map((field, output) => {
      const entries = entriesOf({ x, responses }, encoding, output);
      const rows = entries.map((at) => Math.floor(at / responses));
      const { cols, data: roughness } = roughnessOf(field, rest.x, gp)(takeRows(x, rows));
      return Array.from(entries, (at, i) => ({
        row: scored[rows[i]],
        fold,
        isLone: rows[i] < lone.length,
        mean: mean[at],
        variance: variance[at] + entryOf(noise, rows[i]),
        error: y.data[at] - mean[at],
        roughness: roughness.subarray(i * cols, (i + 1) * cols),
      })).filter((each) => each.variance > 0);
    });
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite") return [];
    throw error;
  }
}

async function calibrateOutput(
  all: readonly Withheld[],
  optimism: number,
): Promise<Calibration & WithheldPredictions> {
  const lone = all.filter(({ isLone }) => isLone);
  const ordered = [...lone, ...all.filter(({ isLone }) => !isLone)];
  const values = (of: (each: Withheld) => number, some = ordered): Float64Array =>
    Float64Array.from(some, of);
  const means = values(({ mean }) => mean);
  const variances = values(({ variance }) => variance);
  const first = (each: Float64Array): Float64Array => each.subarray(0, lone.length);
  const reference = referenceOf(first(means), first(variances));
  const roughness = Float64Array.from(ordered.flatMap((each) => [...each.roughness]));
  const features = featuresOf(reference, means, variances, {
    rows: ordered.length,
    cols: NEAREST.length,
    data: roughness,
  });
  const coefficients = await fitAdjustment({
    features,
    errors: values(({ error, variance }) => (optimism * error) / Math.sqrt(variance)),
    weights: values(({ isLone }) => (isLone ? 1 : BLOCK_WEIGHT)),
  });
  const column = (data: Float64Array): Matrix => ({ rows: lone.length, cols: 1, data: first(data) });
  const adjustment = mapAdjustment(adjustmentOf(features, coefficients), first);
  // These rows have the smaller errors that the optimism makes up for.
  const marginals = {
    mean: column(means),
    variance: column(variances.map((each) => each / optimism ** 2)),
    noise: 0,
    adjustment,
  };
  return {
    reference,
    coefficients,
    rows: Int32Array.from(lone, ({ row }) => row),
    folds: Int32Array.from(lone, ({ fold }) => fold),
    marginals,
  };
}

/** Undefined if too few rows could be predicted. */
export async function calibrate(task: CalibrationTask, run: Run): Promise<Calibrated | undefined> {
  const { sample, encoding } = task;
  const { sites } = sample;
  const data = sites?.isCopy.includes(1)
    ? takeTrainingRows(
        sample,
        indexRange(sample.x.rows).filter((row) => !sites.isCopy[row]),
      )
    : sample;
  const folds = foldsOf(data, task.seed, task.mostFolds);
  const share = Math.min(1, FIELD_ROWS / task.data.x.rows);
  const partOf = (k: number): Run => portion(run, k / (folds.length + 1), (k + 1) / (folds.length + 1));
  const found: Withheld[][][] = [];
  for (const [k, fold] of folds.entries()) {
    await pause(run.signal);
    found.push(await predictFold(task, data, fold, k, share, partOf(k)));
  }
  const byOutput = encoding.outputs.map((_, output) => found.flatMap((each) => each[output] ?? []));
  if (byOutput.some((each) => each.filter(({ isLone }) => isLone).length < FEWEST_ROWS)) return undefined;
  const withheld = [];
  for (const each of byOutput) withheld.push(await calibrateOutput(each, task.optimism));

  const isLocal = withheld.map(({ coefficients }) => usesRoughness(coefficients));
  const fields = isLocal.includes(true)
    ? await residualFields(task.data, encoding, task.main, share, partOf(folds.length))
    : [];
  const calibrations = withheld.map(({ reference, coefficients }, output) => ({
    reference,
    coefficients,
    field: isLocal[output] ? fields[output] : undefined,
  }));
  return { calibrations, data, folds, withheld };
}
