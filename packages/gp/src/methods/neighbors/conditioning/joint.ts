import { concat, trace } from "@covary/autodiff";
import { type Matrix, transpose, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { multiply } from "@covary/linalg";
import { BATCH_WIDTH } from "@covary/linalg/internal";
import { kdTree } from "@covary/neighbors";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { compiledCovariance } from "../../../compilation/cache.ts";
import { covarianceOf } from "../../../model/model.ts";
import { entryOf } from "../../../model/noise.ts";
import { checkJointSize } from "../../features/posterior.ts";
import { columnSquares } from "../../features/projection.ts";
import { notACovariance } from "../../learning.ts";
import type { Joint, PosteriorSource } from "../../method.ts";
import { chunkFor, type Reading, readSystems } from "../systems/batch-runner.ts";
import { gatherNeighborhoods } from "../systems/neighborhoods.ts";
import { coarseToFine } from "../systems/ordering.ts";
import { embed } from "../systems/search-space.ts";
import { flagged, flaggedCovariance } from "./one-term.ts";
import { neighborSearch, type Predictor, totalCount } from "./prediction.ts";

/** Noise on the earlier targets, as a share of their variance, which keeps the recursion stable for a smooth kernel. */
const NUGGET = 1e-9;

/** Finding the variances of the recursion takes time in the square of the points. */
const RESCALED_UP_TO = 2000;

const WEIGHTS: Reading = {
  name: "weights",
  read: ({ weights, variance }) => concat([weights, variance.reshape([1, BATCH_WIDTH])]),
};

/**
 * Vecchia's approximation for the targets together: each, from coarse to fine, given its training
 * neighbours and as many of the nearest earlier targets. A draw then costs time linear in their number.
 */
export async function localJoint(
  { model, parameters }: Omit<PosteriorSource, "state">,
  predictor: Predictor,
  x: Matrix,
  run: Run,
  term: number | undefined,
): Promise<Joint> {
  const order = coarseToFine(x, 0);
  const targets = takeRows(x, order);
  const [n, trained] = [predictor.x.rows, totalCount(predictor)];
  const earlier = Math.max(1, Math.min(trained, x.rows - 1));
  const count = trained + earlier;

  const parts = term === undefined ? [predictor.x, targets] : [flagged(predictor.x, 0), flagged(targets, 1)];
  const all = zeros(n + x.rows, parts[0].cols);
  all.data.set(parts[0].data);
  all.data.set(parts[1].data, parts[0].data.length);
  const variances = compiledCovariance(covarianceOf(model, term)).diagonal(targets, parameters);
  const knownNoise = Float64Array.from({ length: all.rows }, (_, i) =>
    i < n ? entryOf(predictor.noise, i) : NUGGET * variances[i - n] || 1e-200,
  );
  const source = { x: all, columns: zeros(all.rows, 1), responses: 1, knownNoise };
  const covariance = term === undefined ? model.covariance : flaggedCovariance(model, term);
  const noise = trace({ x: [all.cols], parameters: [parameters.length] }, () => ({ noiseVariance: 0 }));

  const places = embed(predictor.space, targets);
  const [amongTraining, amongTargets] = [neighborSearch(predictor), kdTree(places)];
  const [parents, weights, sds] = [
    new Int32Array(x.rows * earlier),
    new Float64Array(x.rows * earlier),
    new Float64Array(x.rows),
  ];
  const [ranks, chunk] = [indexRange(x.rows), chunkFor(count, all.cols)];
  for (let first = 0; first < x.rows; first += chunk) {
    await pause(run.signal);
    const some = ranks.subarray(first, first + chunk);
    const points = takeRows(places, some);
    const [near, before] = [
      amongTraining(points),
      amongTargets.search(points, earlier, { before: some, sorted: false }).indices,
    ];
    parents.set(before, first * earlier);
    const neighbors = new Int32Array(some.length * count);
    for (let i = 0; i < some.length; i++) {
      neighbors.set(near.subarray(i * trained, (i + 1) * trained), i * count);
      for (let k = 0; k < earlier; k++)
        neighbors[i * count + trained + k] = before[i * earlier + k] < 0 ? -1 : n + before[i * earlier + k];
    }
    const neighborhoods = gatherNeighborhoods(
      source,
      some.map((rank) => n + rank),
      neighbors,
      count,
    );
    const { cols, data } = readSystems(
      { covariance, noise },
      parameters,
      neighborhoods,
      some.length,
      WEIGHTS,
    );
    for (let i = 0; i < some.length; i++) {
      weights.set(data.subarray(i * cols + trained, i * cols + count), (first + i) * earlier);
      sds[first + i] = Math.sqrt(Math.max(0, data[(i + 1) * cols - 1]));
    }
    run.report((first + some.length) / x.rows);
  }
  if (!sds.every(Number.isFinite)) throw notACovariance(model);

  /** Turns independent normals, a row per point, into deviations, in place. */
  const colour = (normals: Matrix): Matrix => {
    const { cols, data } = normals;
    for (let rank = 0; rank < x.rows; rank++) {
      const row = order[rank] * cols;
      for (let j = 0; j < cols; j++) data[row + j] *= sds[rank];
      for (let at = rank * earlier; at < (rank + 1) * earlier; at++) {
        if (parents[at] < 0) continue;
        const parent = order[parents[at]] * cols;
        for (let j = 0; j < cols; j++) data[row + j] -= weights[at] * data[parent + j];
      }
    }
    return normals;
  };
  const root = (): Matrix => {
    const identity = zeros(x.rows, x.rows);
    for (let i = 0; i < x.rows; i++) identity.data[i * x.rows + i] = 1;
    return colour(identity);
  };
  return {
    variances: x.rows <= RESCALED_UP_TO ? columnSquares(transpose(root())) : undefined,
    deviations: (_, draws, random) =>
      colour({ rows: x.rows, cols: draws, data: random.fillNormal(new Float64Array(x.rows * draws)) }),
    covariance() {
      checkJointSize(x.rows);
      const factor = root();
      return multiply(factor, factor, { transposeB: true });
    },
  };
}
