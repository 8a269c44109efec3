import { CovaryError, type Matrix, type Points, type Table, type Warning } from "@covary/core";
import { checkCount, checkFraction, checkOptions, checkPositive } from "@covary/core/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import type { FitScores, PredictiveDistribution } from "@covary/predictive";
import { checkedPredictive, scorePredictive } from "@covary/predictive/internal";
import { leads } from "../fitting/classes.ts";
import { columnsAt, offsetsAt } from "../mean.ts";
import { type GridOptions, predictionGrid } from "../table/grid.ts";
import { decode, observedValues } from "../table/layout.ts";
import { detrend } from "../trend.ts";
import { covarianceAt, drawAt } from "./joint.ts";
import { latentAt } from "./latent.ts";
import { classProbabilities } from "./observed.ts";
import { type Prediction, predictionOf, predictorsOf, uncertainOf } from "./predict.ts";
import {
  ask,
  OBSERVATION_OPTIONS,
  type ObservationOptions,
  type OutputOptions,
  oneOutput,
  PREDICT_OPTIONS,
  type PredictOptions,
} from "./question.ts";
import { encodeRecord, type FitRecord } from "./record.ts";
import { type GpSetup, type ParameterRow, parameterRows, parametersOf, setupOf } from "./setup.ts";
import { type LeftOut, leaveOneOut, logJacobian, type TrainingData, trainingData } from "./training-rows.ts";

export interface Classification {
  /** The place of the most probable class in `setup.classes`. */
  readonly labels: Int32Array;
  /** A row per point and a column per class. */
  readonly probabilities: Matrix;
  /** 1 where the leading class is within the cut-off of a tie. */
  readonly ambiguous: Uint8Array;
}

/** A fitted Gaussian process. It is immutable, and holds its own copy of the data. */
export interface GpFit {
  readonly setup: GpSetup;
  /** The kernel's parameters, the noise's or the likelihood's, and the mean's, fixed ones included, in the data's units. */
  readonly parameters: Readonly<Record<string, number | readonly number[]>>;
  /** Or the method's approximation to it. For the methods that use neighbours it is Vecchia's, computed when first read. */
  readonly logMarginalLikelihood: number;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** Seconds spent in each stage of the fit, and in `total`. They are not saved. */
  readonly timings: Readonly<Record<string, number>>;
  /** The parameters with a row per number, and their posterior summaries if they were sampled. */
  summary(): ParameterRow[];
  /** The mean, sd and central interval of a new observation at each point. The interval's `probability` is 0.95 by default. */
  predict(
    x: Points | Table,
    options?: PredictOptions & { readonly probability?: number },
  ): Promise<Prediction>;
  /** The same as whole distributions, with quantiles, CDFs and densities. */
  distribution(x: Points | Table, options?: PredictOptions): Promise<PredictiveDistribution>;
  /** Among the entries of a prediction. For a transformed output it is on the transformed scale. */
  covariance(x: Points | Table, options?: PredictOptions): Promise<Matrix>;
  /** Joint draws, a row each. `count` is 1 by default. */
  draw(x: Points | Table, options?: PredictOptions & { readonly count?: number }): Promise<Matrix>;
  /** `cutoff` is by default the first of `setup.cutoffs`. */
  classify(
    x: Points | Table,
    options?: OutputOptions & { readonly cutoff?: number },
  ): Promise<Classification>;
  /** Scores predictions against true values, which a table may hold itself. */
  score(
    x: Points | Table,
    y?: ArrayLike<number | string | boolean>,
    options?: ObservationOptions,
  ): Promise<FitScores>;
  /** Predicts each training row from the others, at the fitted parameters. */
  leaveOneOut(options?: OutputOptions): Promise<LeftOut>;
  /** For the methods that use neighbours: prepares a quick approximation to the mean of the function, or its median under a transform. */
  fastMean(options?: CallOptions): Promise<(x: Points | Table) => Float64Array>;
  grid(options?: GridOptions): Record<string, Array<number | string>>;
  data(options?: Pick<OutputOptions, "output">): TrainingData;
  /** The bytes of a model file, for `loadGp`. */
  save(): Uint8Array;
}

function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) for (const item of Object.values(value)) deepFreeze(item);
  return Object.freeze(value);
}

export function createFit(record: FitRecord, timings: Record<string, number>): GpFit {
  const { data, main, layout, observation, classes } = record;
  const begin = (name: string, options: CallOptions, known: readonly string[], stage = "predicting") => {
    checkOptions(name, options, known);
    return beginCall(options)(stage, 0, 1);
  };
  const answer = async (
    name: string,
    x: Points | Table,
    options: PredictOptions,
    known = PREDICT_OPTIONS,
  ) => {
    const run = begin(name, options, known);
    const question = ask(record, x, options);
    const latent = await latentAt(record, question.x, run, question.term);
    return { values: uncertainOf(record, question, latent), warnings: latent.warnings };
  };

  const fit: GpFit = {
    setup: deepFreeze(setupOf(record)),
    parameters: deepFreeze(parametersOf(record)),
    get logMarginalLikelihood() {
      return main.posterior.logMarginalLikelihood() + logJacobian(record);
    },
    converged: record.converged,
    warnings: deepFreeze(record.warnings),
    timings: deepFreeze(timings),
    summary: () => parameterRows(fit.parameters, fit.setup),
    async predict(x, options = {}) {
      const { values, warnings } = await answer("predict", x, options, ["probability", ...PREDICT_OPTIONS]);
      const { probability } = options;
      return predictionOf(
        values,
        warnings,
        probability === undefined ? undefined : checkFraction("probability", probability),
      );
    },
    distribution: async (x, options = {}) =>
      checkedPredictive((await answer("distribution", x, options)).values),
    async covariance(x, options = {}) {
      const run = begin("covariance", options, PREDICT_OPTIONS);
      return covarianceAt(record, ask(record, x, options), run);
    },
    async draw(x, options = {}) {
      const run = begin("draw", options, ["count", ...PREDICT_OPTIONS], "drawing");
      return drawAt(
        record,
        ask(record, x, options),
        checkCount("count", options.count ?? 1),
        options.seed ?? 0,
        run,
      );
    },
    async classify(x, options = {}) {
      const run = begin("classify", options, ["cutoff", "output", ...CALL_OPTIONS]);
      if (!observation || !classes)
        throw new CovaryError(
          "unsupported",
          "This model has no classes. Fit one with bernoulliLikelihood() or categoricalLikelihood().",
        );
      const cutoff = checkPositive("cutoff", options.cutoff ?? classes.cutoffs[0].cutoff, true);
      const question = ask(record, x, { output: oneOutput(record, options) });
      const latent = await latentAt(record, question.x, run);
      const probabilities = classProbabilities(
        observation,
        predictorsOf(record, latent, question.known, classes.gain),
      );
      const rowOf = (i: number): Float64Array =>
        probabilities.data.subarray(i * probabilities.cols, (i + 1) * probabilities.cols);
      return {
        labels: Int32Array.from({ length: probabilities.rows }, (_, i) =>
          rowOf(i).indexOf(Math.max(...rowOf(i))),
        ),
        probabilities,
        ambiguous: Uint8Array.from(leads(latent, data.responses, classes.tie).margins, (margin) =>
          Number(margin < cutoff),
        ),
      };
    },
    async score(x, y, options = {}) {
      const { values } = await answer("score", x, options, OBSERVATION_OPTIONS);
      const truth = observedValues(layout.outputs[oneOutput(record, options)], x, y);
      const rows = values.mean.length / (observation ? data.responses : 1);
      if (truth.length !== rows || rows === 0)
        throw new CovaryError(
          "shape-mismatch",
          `There are ${rows} points and ${truth.length} true values. Give one for each point, and at least one.`,
        );
      return scorePredictive(values, truth, observation?.classes ?? 0);
    },
    async leaveOneOut(options = {}) {
      const run = begin("leaveOneOut", options, ["output", ...CALL_OPTIONS]);
      if (data.x.rows < 2)
        throw new CovaryError(
          "invalid-data",
          "There is only one training row, so none is left to predict it from.",
        );
      return leaveOneOut(record, oneOutput(record, options), run);
    },
    async fastMean(options = {}) {
      const residualAt = await main.posterior.fastMean?.(
        begin("fastMean", options, CALL_OPTIONS, "preparing"),
      );
      if (!residualAt)
        throw new CovaryError(
          "unsupported",
          `The ${record.method} method has no fast mean. Use predict, or fit with muygps() or vecchia().`,
        );
      return (points) => {
        const { x } = ask(record, points, { latent: true });
        const [values, offsets] = [residualAt(x), offsetsAt(data.mean, x).data];
        const lessTrend = detrend(columnsAt(data.mean, x), data.responses, main.posterior.trend.coefficients);
        layout.outputs.forEach((output, r, { length }) => {
          const factor = output.scale * (classes?.gain ?? 1);
          for (let at = r; at < values.length; at += length)
            values[at] = decode(output, (values[at] + offsets[at] - lessTrend[at]) * factor + output.centre);
        });
        return values;
      };
    },
    grid: (options = {}) => predictionGrid(layout.inputs, data.x, options),
    data(options = {}) {
      checkOptions("data", options, ["output"]);
      return trainingData(record, oneOutput(record, options));
    },
    save: () => encodeRecord(record),
  };
  return Object.freeze(fit);
}
