import type { Graph } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { multiply, solveTriangular } from "@covary/linalg";
import type { Task } from "@covary/parallel";
import { compiledCovariance } from "../compiled.ts";
import { krigeInChunks, type Targets } from "../kriging-job.ts";
import type { Posterior, PosteriorSource } from "../method.ts";
import { notACovariance } from "../search.ts";
import { TASK_MODULE } from "../task-module.ts";
import type { Kriged } from "../trend.ts";
import { factorise } from "./factorisation.ts";

interface Conditioned {
  readonly covariance: Graph;
  readonly parameters: Float64Array;
  readonly x: Matrix;
  readonly factor: Matrix;
  readonly whitened: Matrix;
}

const CHUNK = 384;

/** With V = L⁻¹ K(X, X*), the predictions are Vᵀ L⁻¹ Y and the variances k** − diag(VᵀV). */
export const exactKrigingTask: Task<Conditioned, Targets, Kriged> = {
  name: "exact kriging",
  module: TASK_MODULE,
  prepare({ covariance, parameters, x, factor, whitened }) {
    const compiled = compiledCovariance(covariance);
    return (targets) => {
      const cross = compiled.matrix(x, targets.x, parameters);
      const { rows, cols, data } = solveTriangular(factor, cross, { into: cross });
      const variance = compiled.diagonal(targets.x, parameters);
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < cols; j++) variance[j] -= data[i * cols + j] * data[i * cols + j];
      const predicted = multiply(cross, whitened, { transposeA: true });
      return {
        errors: { ...predicted, data: predicted.data.map((value, i) => targets.columns.data[i] - value) },
        variance,
      };
    };
  },
};

export function exactPosterior({ data, model, parameters }: Omit<PosteriorSource, "state">): Posterior {
  const factorisation = factorise(data, model, parameters);
  if (!factorisation) throw notACovariance(model);
  const { factor, whitened, trend, logLikelihood } = factorisation;
  const shared = { covariance: model.covariance, parameters, x: data.x, factor, whitened };
  const n = data.x.rows;
  return {
    state: null,
    trend,
    logMarginalLikelihood: () => logLikelihood,
    krige: (x, columns, run) =>
      krigeInChunks(
        exactKrigingTask,
        shared,
        { x, columns },
        { chunk: CHUNK, microsecondsEach: 1e-4 * n * n + 0.01 * n },
        run,
      ),
  };
}
