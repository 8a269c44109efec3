import { zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { solveTriangular } from "@covary/linalg";
import { type Rows, takeData } from "../../data/training-set.ts";
import type { Moments } from "../../data/trend.ts";
import { entryOf, noiseVariances } from "../../model/noise.ts";
import { fastMeanOf, projectedPosterior } from "../features/posterior.ts";
import { columnSquares } from "../features/projection.ts";
import { notACovariance } from "../learning.ts";
import type { Posterior, PosteriorSource } from "../method.ts";
import { factorise, invert, logLikelihoodOf } from "./factorisation.ts";

/** Given all other rows, a row's error is αᵢ / (C⁻¹)ᵢᵢ, with variance 1 / (C⁻¹)ᵢᵢ. The trend is that of all the rows. */
export function leaveOneOutMoments(
  { columns, responses }: Rows,
  alpha: Float64Array,
  precisions: Float64Array,
  noise: number | Float64Array,
): Moments {
  const rowOf = (at: number): number => Math.floor(at / responses);
  return {
    mean: alpha.map(
      (value, at) =>
        columns.data[rowOf(at) * columns.cols + (at % responses)] - value / precisions[rowOf(at)],
    ),
    variance: alpha.map((_, at) => Math.max(0, 1 / precisions[rowOf(at)] - entryOf(noise, rowOf(at)))),
  };
}

export function exactPosterior(source: Omit<PosteriorSource, "state">, nu = Infinity): Posterior {
  const { data, model, parameters } = source;
  const factorisation = factorise(data, model, parameters);
  if (!factorisation) throw notACovariance(model);
  const { factor, whitened, trend, squares, residuals } = factorisation;
  const count = residuals.data.length;
  const projection = {
    features: { kind: "kernel", points: data.x, factor },
    weights: whitened,
    precisions: [],
  } as const;
  return {
    ...projectedPosterior(source, projection),
    fastMean: async () => fastMeanOf(source, projection, trend),
    state: nu === Infinity ? null : { nu },
    trend,
    tails: nu === Infinity ? undefined : { nu: nu + count, factor: (nu + squares) / (nu + count) },
    logMarginalLikelihood: () => logLikelihoodOf(factorisation, nu),
    conditionOn: async (other) => exactPosterior({ ...source, data: other }, nu),
    async leaveOut(rows) {
      const units = zeros(factor.rows, rows.length);
      for (const [k, row] of rows.entries()) units.data[row * rows.length + k] = 1;
      const precisions = columnSquares(solveTriangular(factor, units, { into: units }));
      const alpha = takeRows(solveTriangular(factor, residuals, { transpose: true }), rows);
      const some = takeData(data, rows);
      return leaveOneOutMoments(some, alpha.data, precisions, noiseVariances(model, parameters, some));
    },
    async leaveOneOut() {
      const { alpha, precision } = invert({
        ...factorisation,
        factor: { ...factor, data: factor.data.slice() },
      });
      const diagonal = Float64Array.from(
        { length: factor.rows },
        (_, i) => precision.data[i * (factor.rows + 1)],
      );
      return leaveOneOutMoments(data, alpha.data, diagonal, noiseVariances(model, parameters, data));
    },
  };
}
