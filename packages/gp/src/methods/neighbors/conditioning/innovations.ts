import { concat } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { detrend, fitTrend, NO_TREND, type Trend } from "../../../data/trend.ts";
import { notACovariance } from "../../learning.ts";
import type { PosteriorSource } from "../../method.ts";
import { chunkFor, type Reading, readSystems } from "../systems/batch-runner.ts";
import type { IndexChoice } from "../systems/index-choice.ts";
import { predecessorSearch, sampleTerms } from "../systems/ordering.ts";

const TREND_TERMS = 2000;

const INNOVATIONS: Reading = {
  name: "innovations",
  read({ errors, variance, noise }) {
    const sd = variance.add(noise).sqrt();
    return concat([errors.div(sd), sd.log().reshape([1, BATCH_WIDTH])]);
  },
};

interface Source extends Omit<PosteriorSource, "state"> {
  readonly seed: number;
  readonly neighbors: number;
  readonly index: IndexChoice;
}

/** Each column's errors of prediction from predecessors, over their sd, and the sum of the logs of those sds. */
function whiten(
  { data, model, parameters, seed, neighbors, index }: Source,
  ranks: Int32Array,
): { whitened: Matrix; logSds: number } {
  const search = predecessorSearch(
    data,
    model,
    parameters,
    seed,
    Math.max(1, Math.min(neighbors, data.x.rows - 1)),
    index,
  );
  const { cols } = data.columns;
  const whitened = zeros(ranks.length, cols);
  const chunk = chunkFor(neighbors, data.x.cols + cols);
  let logSds = 0;
  for (let first = 0; first < whitened.rows; first += chunk) {
    const some = ranks.subarray(first, first + chunk);
    const read = readSystems(model, parameters, search(some), some.length, INNOVATIONS).data;
    for (let i = 0; i < some.length; i++) {
      for (let j = 0; j < cols; j++) whitened.data[(first + i) * cols + j] = read[i * (cols + 1) + j];
      logSds += read[i * (cols + 1) + cols];
    }
  }
  if (!Number.isFinite(logSds)) throw notACovariance(model);
  return { whitened, logSds };
}

/**
 * Generalised least squares under Vecchia's approximation. The errors of the terms are independent with
 * variance 1, so a sample of them is used unweighted, and the early ones hold nearly all the information.
 */
export function vecchiaTrend(source: Source): Trend {
  const { x, columns, responses } = source.data;
  return columns.cols === responses
    ? NO_TREND
    : fitTrend(whiten(source, sampleTerms(x.rows, TREND_TERMS).ranks).whitened, responses);
}

/** Vecchia's log likelihood, over all the rows. */
export function vecchiaLogLikelihood(source: Source, trend: Trend): number {
  const { responses } = source.data;
  const n = source.data.x.rows;
  const { whitened, logSds } = whiten(source, sampleTerms(n, n).ranks);
  const squares = detrend(whitened, responses, trend.coefficients).reduce(
    (sum, value) => sum + value * value,
    0,
  );
  return -0.5 * (n * responses * Math.log(2 * Math.PI) + squares) - responses * logSds;
}
