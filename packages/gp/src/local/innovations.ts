import { compile, inputShapes, type Program, trace } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg";
import { compilationCache } from "../compiled.ts";
import type { PosteriorSource } from "../method.ts";
import { notACovariance } from "../search.ts";
import { detrend, fitTrend, NO_TREND, type Trend } from "../trend.ts";
import { type LocalModel, solveBatch } from "./batch.ts";
import { batchAt, type Neighborhoods } from "./neighborhoods.ts";
import { predecessorSearch, sampleTerms } from "./ordering.ts";

const TREND_TERMS = 2000;
const CHUNK = 4096;

const programs = compilationCache<Program>();

interface Source extends Omit<PosteriorSource, "state"> {
  readonly seed: number;
  readonly neighbors: number;
}

/** Each column's errors of prediction from predecessors, over their sd, and the sum of the logs of those sds. */
function whiten(
  { data, model, parameters, seed, neighbors }: Source,
  ranks: Int32Array,
): { whitened: Matrix; logSds: number } {
  const search = predecessorSearch(
    data,
    model,
    parameters,
    seed,
    Math.max(1, Math.min(neighbors, data.x.rows - 1)),
  );
  const { cols } = data.columns;
  const whitened = zeros(ranks.length, cols);
  const outputs: Record<string, Float64Array> = {};
  let logSds = 0;
  for (let first = 0; first < whitened.rows; first += CHUNK) {
    const neighborhoods = search(ranks.subarray(first, first + CHUNK));
    const program = whiteningProgram(model, neighborhoods);
    program.bind({ parameters });
    for (let term = first; term < Math.min(first + CHUNK, whitened.rows); term++) {
      const lane = term % BATCH_WIDTH;
      if (lane === 0) program.run(batchAt(neighborhoods, (term - first) / BATCH_WIDTH), outputs);
      logSds += outputs.logSd[lane];
      for (let j = 0; j < cols; j++) whitened.data[term * cols + j] = outputs.errors[j * BATCH_WIDTH + lane];
    }
  }
  if (!Number.isFinite(logSds)) throw notACovariance(model);
  return { whitened, logSds };
}

function whiteningProgram(model: LocalModel, { shapes }: Neighborhoods): Program {
  return programs([model.covariance, model.scalars], `${shapes.columns}`, () => {
    const graph = trace({ ...shapes, parameters: inputShapes(model.covariance).parameters }, (inputs) => {
      const { errors, variance, noise } = solveBatch(model, inputs);
      const sd = variance.add(noise).sqrt();
      return { errors: errors.div(sd), logSd: sd.log() };
    });
    return compile(graph, { data: ["parameters"] });
  });
}

/**
 * Generalised least squares under Vecchia's approximation. The errors of the terms are independent with
 * variance 1, so a sample of them is used unweighted, and the early ones hold nearly all the information.
 */
export function vecchiaTrend(source: Source): Trend {
  const { x, columns } = source.data;
  return columns.cols === 1
    ? NO_TREND
    : fitTrend(whiten(source, sampleTerms(x.rows, TREND_TERMS).ranks).whitened);
}

/** Vecchia's log likelihood, over all the rows. */
export function vecchiaLogLikelihood(source: Source, trend: Trend): number {
  const n = source.data.x.rows;
  const { whitened, logSds } = whiten(source, sampleTerms(n, n).ranks);
  const squares = detrend(whitened, trend.coefficients).reduce((sum, value) => sum + value * value, 0);
  return -0.5 * (n * Math.log(2 * Math.PI) + squares) - logSds;
}
