import { applyGraph, type Graph, type Traced, toTraced, trace } from "@covary/autodiff";
import { indexRange, takeRows } from "@covary/core/internal";
import { overRows } from "@covary/kernels/internal";
import { pooled, scatterOf } from "../data/sites.ts";
import type { TrainingSet } from "../data/training-set.ts";
import { noiseVaries } from "./noise.ts";

/**
 * The log likelihood of the readings, less that of their sites' means. A site with k readings and the sum of squares
 * S about their mean gives −½ [(k − 1) ln 2πσ² + S/σ² + ln k].
 */
export function scatterLikelihood(data: TrainingSet, noise: Graph, parameters: Traced): Traced {
  const { x, replicates, responses } = pooled(data);
  if (!data.sites || !replicates) return toTraced(0);
  const shared = indexRange(x.rows).filter((site) => replicates[site] > 1);
  const squares = scatterOf(data, data.sites);
  const total = (of: (site: number) => number): number => shared.reduce((sum, site) => sum + of(site), 0);
  const varies = noiseVaries({ noise });
  const each = (of: (site: number) => number): Float64Array =>
    varies && shared.length > 0 ? Float64Array.from(shared, of) : Float64Array.of(total(of));
  const points = toTraced(takeRows(x, varies && shared.length > 0 ? shared : [0]));
  const variances = overRows(
    (point) => applyGraph(noise, { x: point, parameters }).noiseVariance,
    points,
  ).maximum(1e-300);
  return variances
    .mul(2 * Math.PI)
    .log()
    .dot(each((site) => responses * (replicates[site] - 1)))
    .add(
      toTraced(each((site) => squares[site]))
        .div(variances)
        .sum(),
    )
    .add(responses * total((site) => Math.log(replicates[site])))
    .div(-2);
}

/** A method sees only the sites' means, so their scatter reaches its objective with the prior. */
export const priorWithScatter = (
  data: TrainingSet,
  { prior, noise }: Record<"prior" | "noise", Graph>,
  size: number,
): Graph =>
  trace({ parameters: [size] }, ({ parameters }) => ({
    logPrior: applyGraph(prior, { parameters }).logPrior.add(scatterLikelihood(data, noise, parameters)),
  }));
