import { columnMoments } from "@covary/core/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { CENTRED_INTERCEPT, matrixOf } from "../design/product.ts";
import type { Trained, Training } from "../terms/term.ts";
import { termsOf } from "../terms/terms-of.ts";
import { hasIntercept, type LinearPredictor, type Predictor } from "./specification.ts";

export async function trainPredictor(
  predictor: Predictor,
  definition: LikelihoodParameter,
  training: Training,
): Promise<LinearPredictor> {
  const { rows } = training.scope;
  const terms = termsOf(predictor);
  const trained: Trained[] = [];
  for (const term of terms) trained.push(await term.train(training));
  const columns = trained.flatMap((each) => each.columns ?? []);
  const isCentred = hasIntercept(predictor);
  const means = columns.map((data, j) =>
    j > 0 && isCentred ? columnMoments({ rows, cols: 1, data }).mean[0] : 0,
  );
  return {
    ...predictor,
    definition,
    x: matrixOf(
      columns.map((column, j) => column.map((value) => value - means[j])),
      rows,
    ),
    means,
    offset: trained.reduce(
      (all, { offset }) => (offset ? all.map((value, i) => value + offset[i]) : all),
      new Float64Array(rows),
    ),
    commons: terms
      .filter((term) => term.columns.length > 0)
      .map(({ name, columns: own }, k) => ({
        name,
        site: k === 0 && isCentred ? predictor.prefix + CENTRED_INTERCEPT : name,
        columns: own,
      })),
    parts: trained.flatMap(({ part }) => part ?? []),
  };
}
