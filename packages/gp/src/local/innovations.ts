import { compile, type Program, trace } from "@covary/autodiff";
import { type Matrix, takeRows, zeros } from "@covary/core";
import { BATCH_WIDTH } from "@covary/linalg";
import { compilationCache } from "../compiled.ts";
import type { PosteriorSource } from "../method.ts";
import { notACovariance } from "../search.ts";
import { detrend, fitTrend, NO_TREND, type Trend } from "../trend.ts";
import { NeighborhoodBatch, solveBatch } from "./batch.ts";
import { coarseToFine, predecessorSearch, sampleTerms, type TermSample } from "./ordering.ts";
import { searchSpace } from "./search-space.ts";

const TREND_TERMS = 4000;
const CHUNK = 4096;

const programs = compilationCache<Program>();

interface Source extends Omit<PosteriorSource, "state"> {
  readonly seed: number;
  readonly neighbors: number;
}

/** Each column's errors of prediction from predecessors, over their sd, and the sum of the logs of those sds; both weighted. */
function whiten({ data, model, parameters, seed, neighbors }: Source, sample: TermSample): { whitened: Matrix; logSds: number } {
  const count = Math.max(1, Math.min(neighbors, data.x.rows - 1));
  const search = predecessorSearch(searchSpace(model, parameters, data.x).points, coarseToFine(data.x, seed), count);
  const { cols } = data.columns;
  const batch = new NeighborhoodBatch(data, count);
  const program = programs([model.covariance, model.scalars], `${count} ${cols}`, () => {
    const graph = trace({ ...batch.shapes, parameters: [parameters.length] }, (inputs) => {
      const { errors, variance, noise } = solveBatch(model, inputs);
      const sd = variance.add(noise).sqrt();
      return { errors: errors.div(sd), logSd: sd.log() };
    });
    return compile(graph, { data: ["parameters"] });
  });
  program.bind({ parameters });

  const whitened = zeros(sample.ranks.length, cols);
  const outputs: Record<string, Float64Array> = {};
  let logSds = 0;
  for (let first = 0; first < whitened.rows; first += CHUNK) {
    const { rows, neighbors: indices } = search(sample.ranks.subarray(first, first + CHUNK));
    const targets = { x: takeRows(data.x, rows), columns: takeRows(data.columns, rows) };
    for (let i = 0; i < rows.length; i++) {
      const lane = i % BATCH_WIDTH;
      if (lane === 0) {
        batch.load(targets, indices, i);
        program.run(batch.arrays, outputs);
      }
      const weight = sample.weights[first + i];
      logSds += weight * outputs.logSd[lane];
      for (let j = 0; j < cols; j++) whitened.data[(first + i) * cols + j] = outputs.errors[j * BATCH_WIDTH + lane] * Math.sqrt(weight);
    }
  }
  if (!Number.isFinite(logSds)) throw notACovariance(model);
  return { whitened, logSds };
}

/** Generalised least squares under Vecchia's approximation. */
export function vecchiaTrend(source: Source): Trend {
  const { x, columns } = source.data;
  return columns.cols === 1 ? NO_TREND : fitTrend(whiten(source, sampleTerms(x.rows, TREND_TERMS, 1)).whitened);
}

/** Vecchia's log likelihood, over all the rows. */
export function vecchiaLogLikelihood(source: Source, trend: Trend): number {
  const n = source.data.x.rows;
  const { whitened, logSds } = whiten(source, sampleTerms(n, n, 1));
  const squares = detrend(whitened, trend.coefficients).reduce((sum, value) => sum + value * value, 0);
  return -0.5 * (n * Math.log(2 * Math.PI) + squares) - logSds;
}
