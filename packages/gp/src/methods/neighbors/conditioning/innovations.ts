import { concat } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { columnOf } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { blockOf, detrend, fitTrend, NO_TREND, type Trend } from "../../../data/trend.ts";
import { DIFFERENCE_STEP, notACovariance } from "../../learning.ts";
import type { PosteriorSource } from "../../method.ts";
import { chunkFor, type Reading, readSystems } from "../systems/batch-runner.ts";
import type { IndexChoice } from "../systems/index-choice.ts";
import { predecessorSearch, sampleTerms } from "../systems/ordering.ts";

const TREND_TERMS = 2000;
const INFORMATION_TERMS = 1500;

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

/** Fisher's information under Vecchia's approximation: a term with the error e and the sd s adds ∂e ∂eᵀ/s² + 2 ∂ln s ∂ln sᵀ. */
export function vecchiaInformation(
  { data, model, parameters, seed, neighbors }: Omit<Source, "index">,
  trend: Trend,
): Matrix {
  const { x, columns, responses } = data;
  const { ranks, weights } = sampleTerms(x.rows, INFORMATION_TERMS);
  const count = Math.max(1, Math.min(neighbors, x.rows - 1));
  const neighborhoods = predecessorSearch(data, model, parameters, seed, count)(ranks);
  const termsAt = (point: Float64Array): Record<"errors" | "logSds", Float64Array> => {
    const read = readSystems(model, point, neighborhoods, ranks.length, INNOVATIONS);
    const logSds = columnOf(read, columns.cols);
    const whitened = detrend(blockOf(read, [0, read.rows], [0, columns.cols]), responses, trend.coefficients);
    return {
      errors: whitened.map((value, at) => value * Math.exp(logSds[Math.floor(at / responses)])),
      logSds,
    };
  };
  const centre = termsAt(parameters);
  const roots = zeros(parameters.length, ranks.length * (responses + 1));
  parameters.forEach((value, p) => {
    const { errors, logSds } = termsAt(parameters.with(p, value + DIFFERENCE_STEP));
    weights.forEach((weight, i) => {
      const first = p * roots.cols + i * (responses + 1);
      const factor = Math.sqrt(weight) / DIFFERENCE_STEP;
      roots.data[first] = factor * Math.sqrt(2 * responses) * (logSds[i] - centre.logSds[i]);
      for (let r = 0, at = i * responses; r < responses; r++, at++)
        roots.data[first + 1 + r] = (factor * (errors[at] - centre.errors[at])) / Math.exp(centre.logSds[i]);
    });
  });
  return multiply(roots, roots, { transposeB: true });
}
