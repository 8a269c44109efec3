// With Gaussian noise Λ, the data reach the weights only through the inner products of the features and
// the columns under Λ⁻¹, and one sum of log variances.

import { compile, concat, matmul, stopGradient, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, placeholder } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import type { Expansion } from "@covary/gp-priors";
import { noiseTerms } from "@covary/gp-priors/internal";
import type { Series } from "@covary/kernels";
import { overRows } from "@covary/kernels/internal";
import type { Run } from "@covary/parallel";
import { differentiated } from "../../compilation/cache.ts";
import { noiseVaries } from "../../model/noise.ts";
import type { Problem } from "../method.ts";
import { chunkRows, productMilliseconds, withSums } from "./chunk-sums.ts";

export interface Statistics {
  at(parameters: Float64Array): Promise<{ readonly products: Matrix; readonly penalty: number }>;
  /** The gradient of Σ `cotangents` ∘ products + `share` · penalty, for symmetric cotangents. */
  gradient(parameters: Float64Array, cotangents: Matrix, share: number): Promise<Float64Array>;
}

function sourceOf({ data }: Problem) {
  const { x, columns, knownNoise, replicates } = data;
  const size = chunkRows(x.rows);
  // A row has a known noise or a number of replicates, and never both.
  const values = replicates?.map((count) => count - 1) ?? knownNoise;
  const known = values ? { rows: x.rows, cols: 1, data: values } : zeros(x.rows, 1);
  return {
    tables: { x, columns, known },
    rows: x.rows,
    shapes: { x: [size, x.cols], columns: [size, columns.cols], known: [size], included: [size] },
  };
}

/** Passes over all the rows at each evaluation. */
export function withStatistics<T>(
  problem: Problem,
  expansion: Expansion,
  run: Run,
  work: (statistics: Statistics) => Promise<T>,
): Promise<T> {
  const { set, functions, noiseAt } = problem.model;
  const { shapes, ...source } = sourceOf(problem);
  const size = expansion.size + problem.data.columns.cols;
  const chunk = ({
    x,
    columns,
    known,
    included,
  }: Record<keyof typeof shapes, Traced>): { scaled: Traced; penalty: Traced } => {
    const features = expansion.features(x);
    const explained = features.square().sum(0);
    const prior = expansion.complete ? explained : overRows(functions.covariance, x);
    const own = overRows(noiseAt, x);
    const noise = problem.data.replicates ? own.div(known.add(1)) : own.add(known);
    const { variance, penalty } = noiseTerms(expansion, noise, prior, explained);
    return {
      scaled: concat([features, columns.transpose()]).mul(included.div(variance.sqrt())),
      penalty: penalty.dot(included),
    };
  };
  const forward = set.trace(shapes, (inputs) => {
    const { scaled, penalty } = chunk(inputs);
    return { products: matmul(scaled, scaled.transpose()), penalty };
  });
  const weighted = set.trace({ ...shapes, cotangents: [size, size], share: [] }, (inputs) => {
    const { scaled, penalty } = chunk(inputs);
    return {
      value: scaled
        .mul(stopGradient(matmul(inputs.cotangents, scaled)))
        .sum()
        .mul(2)
        .add(penalty.mul(inputs.share)),
    };
  });
  return withSums(
    { ...source, graphs: { forward, backward: differentiated(weighted) } },
    productMilliseconds(source.rows, size),
    run,
    (sumOver) =>
      work({
        async at(parameters) {
          const { products, penalty } = await sumOver("forward", { parameters });
          return { products: { rows: size, cols: size, data: products }, penalty: penalty[0] };
        },
        gradient: async (parameters, cotangents, share) =>
          (await sumOver("backward", { parameters, cotangents: cotangents.data, share: [share] })).gradient,
      }),
  );
}

/** If the parameters only scale the functions and the noise, one pass over the rows serves every evaluation. */
export async function fixedStatistics(
  problem: Problem,
  { basis, weights }: Series,
  run: Run,
): Promise<Statistics | undefined> {
  const { data, model } = problem;
  const probe = placeholder([2, data.x.cols]);
  if (data.knownNoise || noiseVaries(model) || inputsOf(basis(probe)).some((input) => input !== probe))
    return undefined;
  const { shapes, ...source } = sourceOf(problem);
  const [count] = weights.shape;
  const size = count + data.columns.cols;
  const raw = model.set.trace(shapes, ({ x, columns, included }) => {
    const rows = concat([basis(x).transpose(), columns.transpose()]).mul(included);
    return { products: matmul(rows, rows.transpose()) };
  });
  const { products: unscaled } = await withSums(
    { ...source, graphs: { raw } },
    productMilliseconds(source.rows, size / 4),
    run,
    (sumOver) => sumOver("raw", { parameters: model.set.start }),
  );

  const prior = weights
    .square()
    .dot(Float64Array.from({ length: count }, (_, j) => unscaled[j * (size + 1)] / data.x.rows));
  const { variance, penalty: each } = noiseTerms({}, model.noiseAt(probe.at(0)), prior, prior);
  const scales = concat([weights, toTraced(1).broadcastTo([size - count])]).div(variance.sqrt());
  const [products, penalty] = [
    scales
      .reshape([size, 1])
      .mul(scales)
      .mul(toTraced(unscaled).reshape([size, size])),
    each.mul(data.x.rows),
  ];
  const forward = compile(model.set.trace({}, () => ({ products, penalty })));
  const backward = compile(
    differentiated(
      model.set.trace({ cotangents: [size, size], share: [] }, ({ cotangents, share }) => ({
        value: products.mul(cotangents).sum().add(penalty.mul(share)),
      })),
    ),
  );
  return {
    async at(parameters) {
      const found = forward.run({ parameters });
      return { products: { rows: size, cols: size, data: found.products }, penalty: found.penalty[0] };
    },
    gradient: async (parameters, cotangents, share) =>
      backward.run({ parameters, cotangents: cotangents.data, share: [share] }).gradient,
  };
}
