import { evaluate, toTraced } from "@covary/autodiff";
import { CovaryError, type Points, type Table } from "@covary/core";
import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import type { CallOptions, Run } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import {
  checkedPredictive,
  classPrediction,
  intervalsOf,
  linkedTo,
  scorePredictive,
} from "@covary/predictive/internal";
import { observedValues } from "../data/encoding.ts";
import { predictionGrid } from "../data/prediction-grid.ts";
import { scatterLikelihood } from "../model/scatter.ts";
import { marginsOf } from "../observation/ambiguity.ts";
import { marginalsOf } from "../posterior/latent-posterior.ts";
import type { GpFit } from "./gp-fit.ts";
import { meanFromLatent } from "./prediction/fast-mean.ts";
import { covarianceAt, drawAt } from "./prediction/joint.ts";
import { predictiveOf } from "./prediction/marginal.ts";
import {
  OBSERVATION_OPTIONS,
  oneOutput,
  PREDICT_OPTIONS,
  type PredictOptions,
  requestOf,
} from "./prediction/request.ts";
import { leaveOneOut, logJacobian, trainingData } from "./prediction/training-rows.ts";
import { gpCodec } from "./saving/codec.ts";
import { parameterRows, parametersOf, setupOf } from "./setup.ts";
import { type FitState, type Fitted, pipelineOf } from "./state.ts";

function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) for (const item of Object.values(value)) deepFreeze(item);
  return Object.freeze(value);
}

function begin(name: string, options: CallOptions, known: readonly string[], stage = "predicting"): Run {
  checkOptions(name, options, known);
  return beginCall(options)(stage, 0, 1);
}

export function createFit(state: FitState, timings: Record<string, number>): GpFit {
  const fitted: Fitted = { ...state, ...pipelineOf(state) };
  const { data, main, encoding, classes, posterior, observations } = fitted;

  async function predictive(
    name: string,
    x: Points | Table,
    options: PredictOptions,
    known = PREDICT_OPTIONS,
  ) {
    const run = begin(name, options, known);
    const request = requestOf(fitted, x, options, name === "score");
    const latent = await posterior.marginals(request.x, run, request.term);
    run.report(1);
    return { values: predictiveOf(fitted, request, latent), warnings: latent.warnings, request };
  }

  const fit: GpFit = {
    setup: deepFreeze(setupOf(fitted)),
    parameters: deepFreeze(parametersOf(state)),
    get logMarginalLikelihood() {
      const [scatter] = evaluate(scatterLikelihood(data, main.model.noise, toTraced(main.parameters)));
      return main.posterior.logMarginalLikelihood() + scatter + logJacobian(fitted);
    },
    converged: state.converged,
    warnings: deepFreeze(state.warnings),
    checks: deepFreeze(state.checks),
    timings: deepFreeze(timings),
    summary: () => parameterRows(fit.parameters, fit.setup, state.standardErrors),

    async predict(x, options = {}) {
      const { values, warnings } = await predictive("predict", x, options, [
        "probability",
        ...PREDICT_OPTIONS,
      ]);
      const prediction = { ...intervalsOf(values, options.probability), warnings };
      return fitted.isAdjusted ? linkedTo(prediction, values) : prediction;
    },

    distribution: async (x, options = {}) =>
      checkedPredictive((await predictive("distribution", x, options)).values),

    async covariance(x, options = {}) {
      const run = begin("covariance", options, PREDICT_OPTIONS);
      return covarianceAt(fitted, requestOf(fitted, x, options), run);
    },

    async draw(x, options = {}) {
      const run = begin("draw", options, ["count", ...PREDICT_OPTIONS], "drawing");
      return drawAt(
        fitted,
        requestOf(fitted, x, options),
        checkCount("count", options.count ?? 1),
        options.seed ?? 0,
        run,
      );
    },

    async classify(x, options = {}) {
      const run = begin("classify", options, ["cutoff", "probability", ...OBSERVATION_OPTIONS]);
      if (!observations.classProbabilities || !classes)
        throw new CovaryError(
          "unsupported",
          "This model has no classes. Fit one with bernoulliLikelihood() or categoricalLikelihood().",
        );
      const cutoff = checkPositive("cutoff", options.cutoff ?? classes.cutoffs[0].cutoff, true);
      const request = requestOf(fitted, x, { output: oneOutput(state, options), given: options.given });
      const latent = marginalsOf(await posterior.marginals(request.x, run), data.responses);
      const probabilities = observations.classProbabilities(latent, request.known);
      const ties = (classes.ties ?? [classes.tie]).map((tie) => tie * classes.gain);
      run.report(1);
      return {
        ...classPrediction(
          probabilities,
          encoding.outputs[request.outputs[0]].levels,
          intervalsOf(observations.predictive(latent, "expected", request.known), options.probability),
        ),
        ambiguous: Uint8Array.from(marginsOf(latent, ties), (margin) => Number(margin < cutoff)),
      };
    },

    async score(x, y, options = {}) {
      const { values, request } = await predictive("score", x, options, OBSERVATION_OPTIONS);
      const truth = observedValues(encoding.outputs[oneOutput(state, options)], x, y);
      const { rows } = request.x;
      if (truth.length !== rows || rows === 0)
        throw new CovaryError(
          "shape-mismatch",
          `There are ${rows} points and ${truth.length} true values. Give one for each point, and at least one.`,
        );
      return scorePredictive(
        values,
        truth,
        observations.classes,
        observations.censored?.(request.known, truth),
      );
    },

    async leaveOneOut(options = {}) {
      const run = begin("leaveOneOut", options, ["output", ...CALL_OPTIONS]);
      return leaveOneOut(fitted, oneOutput(state, options), run);
    },

    async fastMean(options = {}) {
      const latentAt = await posterior.fastMean(begin("fastMean", options, CALL_OPTIONS, "preparing"));
      if (!latentAt)
        throw new CovaryError(
          "unsupported",
          `The ${state.method} method has no fast mean. Use predict, or fit with exact(), sparse(), muygps() or vecchia().`,
        );
      return (points) => {
        const request = requestOf(fitted, points, { expected: true });
        return meanFromLatent(fitted, request, {
          rows: request.x.rows,
          cols: data.responses,
          data: latentAt(request.x),
        });
      };
    },

    grid: (options = {}) => predictionGrid(encoding.inputs, data.x, options),

    data(options = {}) {
      checkOptions("data", options, ["output"]);
      return trainingData(fitted, oneOutput(state, options));
    },

    save: () => gpCodec().encode(state),
  };
  return Object.freeze(fit);
}
