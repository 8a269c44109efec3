import { takeRows, warning } from "@covary/core/internal";
import { hilbertApproximation } from "@covary/gp-priors/internal";
import type { SeriesOptions } from "@covary/kernels";
import { compiledCovariance } from "../../compilation/cache.ts";
import { evenlySpaced } from "../../data/evenly-spaced.ts";
import { columnSquares, seriesAt } from "../features/projection.ts";
import type { GpMethod } from "../method.ts";
import { collapsedMethod } from "../weight-space/collapsed.ts";
import { parseWeightState } from "../weight-space/state.ts";
import { fixedStatistics, withStatistics } from "../weight-space/statistics.ts";

const BLOCK = 128;
/** The share by which the basis may miss the kernel's variance without a warning. */
const TOLERATED = 0.05;

/**
 * The Hilbert-space approximation: sines on a box around the data, weighted by the spectral density, or
 * harmonics for a periodic kernel. Each term of a sum has its own basis. It suits up to three inputs per term.
 */
export function hsgp(options: SeriesOptions = {}): GpMethod {
  const { name, seriesOf, expand } = hilbertApproximation(options);
  return {
    ...collapsedMethod(name, {
      async withStatistics(problem, run, work) {
        const series = seriesOf(problem.model.functions);
        const fixed = await fixedStatistics(problem, series, run);
        return fixed ? work(fixed) : withStatistics(problem, expand(problem.model.functions), run, work);
      },
      describe({ model, data }) {
        const series = seriesOf(model.functions);
        const graph = model.set.trace({ x: [BLOCK, data.x.cols] }, ({ x }) => ({
          features: expand(model.functions).features(x),
        }));
        return { features: { graph, owners: series.owners } };
      },
    }),
    expand,
    review(source) {
      const { data, model, parameters } = source;
      const { features } = parseWeightState(source);
      if (features instanceof Float64Array) return [];
      const points = takeRows(data.x, evenlySpaced(data.x.rows, BLOCK));
      const approximate = columnSquares(seriesAt(features.graph, parameters, points));
      const worst = Math.max(
        ...compiledCovariance(model.covariance)
          .diagonal(points, parameters)
          .map((variance, i) => Math.abs(approximate[i] / variance - 1) || 0),
      );
      const fact = `The basis misses the kernel's variance by up to ${Math.round(100 * worst)}%, so its parameters are not those of the exact GP.`;
      const remedy = "Use a larger basis for short length scales, and a larger boundary for long ones.";
      return worst > TOLERATED
        ? [warning("coarse-basis", fact, remedy, { options: ["basis", "boundary"] })]
        : [];
    },
  };
}
