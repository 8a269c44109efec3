// At a fixed point, the marginal likelihood has the same gradient in the kernel and the trend as the Gaussian likelihood
// of the sites, taken as observations (Seeger 2005). That is learned here by Vecchia's approximation.

import { type Matrix, zeros } from "@covary/core";
import { indexList, perObject, takeRows } from "@covary/core/internal";
import type { Objective } from "@covary/inference";
import { multiply } from "@covary/linalg";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import { evenlySpaced } from "../../../data/evenly-spaced.ts";
import type { Problem } from "../../method.ts";
import { LOSSES, traceLoss } from "../objective/losses.ts";
import { withTerms } from "../objective/terms.ts";
import { metricCache } from "../systems/metric-cache.ts";
import { gatherNeighborhoods, joinNeighborhoods } from "../systems/neighborhoods.ts";
import { coarseToFine, sampleTerms } from "../systems/ordering.ts";
import { searchSpace } from "../systems/search-space.ts";
import { observationsOf, pooledSites } from "./sites.ts";
import { type Approximation, coefficientsAt } from "./sweeps.ts";

/** How many terms are sampled, over all the predictors, and how many predecessors each has. */
export type TermSettings = Readonly<Record<"terms" | "predecessors", number>>;

/** Minus the log likelihood, less a constant. */
export interface SiteLikelihood extends Objective {
  /** The share of all the terms that it samples. */
  readonly share: number;
  /** Its value on a few of them, which tells starts apart. */
  screen(parameters: Float64Array): Promise<number>;
}

const SCREENING_BATCHES = 100;

const searchesOf = perObject((_x: Matrix, _key: string) => metricCache<Int32Array>());
const lossOf = perObject((_problem: Problem) => traceLoss(LOSSES.lool, 1));

/** The trend's coefficients are linear in the parameters. This has a row for each parameter. */
const trendMapOf = perObject((problem: Problem): Float64Array[] => {
  const origin = new Float64Array(problem.model.starts[0].length);
  return indexList(origin.length).map((p) => coefficientsAt(problem, origin.with(p, 1)));
});

export async function withSiteLikelihood<T>(
  problem: Problem,
  near: Float64Array,
  { locations, sites }: Approximation,
  settings: TermSettings,
  run: Run,
  work: (likelihood: SiteLikelihood) => Promise<T>,
): Promise<T> {
  const { data, model, seed } = problem;
  const { responses } = data;
  const { x } = locations;
  const order = coarseToFine(x, seed);
  const { ranks, weights } = sampleTerms(x.rows, Math.ceil(settings.terms / Math.sqrt(responses)));
  const count = Math.max(1, Math.min(settings.predecessors, x.rows - 1));
  const predecessors = searchesOf(x, `${ranks.length} ${count}`)(x, model, near, () => {
    const { points } = searchSpace(model, near, takeRows(x, order));
    const { indices } = kdTree(points).search(takeRows(points, ranks), count, {
      before: ranks,
      sorted: false,
    });
    return indices.map((rank) => order[rank] ?? -1);
  });

  const pooled = pooledSites(locations, sites);
  const basisSize = locations.columns.cols - responses;
  const neighborhoods = joinNeighborhoods(
    indexList(responses).map((r) => {
      const { columns: observed, knownNoise } = observationsOf(pooled, undefined, responses, r);
      const columns = zeros(x.rows, 1 + basisSize);
      for (let i = 0; i < x.rows; i++) {
        columns.data[i * columns.cols] = observed.data[i];
        for (let j = 0; j < basisSize; j++)
          columns.data[i * columns.cols + 1 + j] =
            locations.columns.data[i * (responses + basisSize) + responses + j];
      }
      return gatherNeighborhoods(
        { x, columns, responses: 1, knownNoise },
        ranks.map((rank) => order[rank]),
        predecessors,
        count,
      );
    }),
  );
  const batchesEach = neighborhoods.batches / responses;
  const trendMap = trendMapOf(problem);

  return withTerms({ model, loss: lossOf(problem), neighborhoods }, run, (termSums) => {
    let information: Matrix | undefined;
    async function sum(
      parameters: Float64Array,
      batches: readonly number[],
      gradient?: Float64Array,
    ): Promise<number> {
      const size = parameters.length;
      const scores = zeros(batches.length, size);
      let value = 0;
      for (let r = 0; r < responses; r++) {
        const slopes = trendMap.map((all) => all.filter((_, at) => at % responses === r));
        const coefficients = slopes[0].map((_, j) =>
          parameters.reduce((total, each, p) => total + each * slopes[p][j], 0),
        );
        const { cols, data: sums } = await termSums(
          { parameters, coefficients, scale: 1, quadratic: 0 },
          batches.map((batch) => r * batchesEach + batch),
        );
        batches.forEach((batch, k) => {
          value += (weights[batch * BATCH_WIDTH] * sums[k * cols]) / 2;
          for (let p = 0; p < size; p++) {
            let partial = sums[k * cols + 1 + p];
            for (let j = 0; j < basisSize; j++) partial += slopes[p][j] * sums[k * cols + 1 + size + j];
            scores.data[k * size + p] += (Math.sqrt(weights[batch * BATCH_WIDTH]) * partial) / 2;
          }
        });
      }
      if (!gradient) return value;
      gradient.fill(0);
      for (let at = 0; at < scores.data.length; at++)
        gradient[at % size] +=
          Math.sqrt(weights[batches[Math.floor(at / size)] * BATCH_WIDTH]) * scores.data[at];
      // The batches' gradients are independent, so their scatter estimates the information (Berndt et al. 1974).
      information = batches.length >= 4 * size ? multiply(scores, scores, { transposeA: true }) : undefined;
      return value;
    }
    return work({
      share: ranks.length / x.rows,
      evaluate: (parameters, gradient) => sum(parameters, indexList(batchesEach), gradient),
      curvature: () => information,
      screen: (parameters) => sum(parameters, evenlySpaced(batchesEach, SCREENING_BATCHES)),
    });
  });
}
