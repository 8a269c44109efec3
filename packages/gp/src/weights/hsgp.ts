import { concat } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, checkOptions, checkPositive, takeRows } from "@covary/core/internal";
import type { KernelInstance, Series, SeriesOptions } from "@covary/kernels";
import { compiledCovariance } from "../compiled.ts";
import { perObject } from "../memo.ts";
import type { Expansion, GpMethod } from "../method.ts";
import { columnSquares, seriesAt } from "../projection/projection.ts";
import { evenlySpaced } from "../spacing.ts";
import { collapsedMethod } from "./collapsed.ts";
import { parseWeightState } from "./state.ts";
import { fixedStatistics, withStatistics } from "./statistics.ts";

const BLOCK = 128;
/** The share by which the basis may miss the kernel's variance without a warning. */
const TOLERATED = 0.05;

function expansionOf({ basis, weights }: Series): Expansion {
  return { size: weights.shape[0], complete: true, features: (x) => basis(x).mul(weights).transpose() };
}

/**
 * The Hilbert-space approximation: sines on a box around the data, weighted by the spectral density, or
 * harmonics for a periodic kernel. Each term of a sum has its own basis. It suits up to three inputs per term.
 */
export function hsgp(options: SeriesOptions = {}): GpMethod {
  checkOptions("hsgp", options, ["basis", "boundary", "lengthScales"]);
  const { basis, boundary, lengthScales } = options;
  if (basis !== undefined) checkCount("basis", basis);
  if (boundary !== undefined && checkPositive("boundary", boundary) <= 1)
    throw new CovaryError(
      "invalid-option",
      `boundary must be above 1, and is best at 1.2 or more, but is ${boundary}.`,
    );
  if (lengthScales !== undefined)
    for (const end of [0, 1]) checkPositive("Each of the two lengthScales", lengthScales[end]);

  const seriesOf = perObject((functions: KernelInstance): Series & { owners: Int32Array } => {
    const parts = (functions.terms ?? [{ name: "This kernel", ...functions }]).map(({ name, series }) => {
      if (series) return series({ basis, boundary, lengthScales });
      throw new CovaryError(
        "unsupported",
        `${name} has no series. hsgp takes Matérn, squared exponential, periodic, linear and constant kernels, on any columns, with their sums and products.`,
      );
    });
    return {
      basis: (x) =>
        concat(
          parts.map((part) => part.basis(x)),
          1,
        ),
      weights: concat(parts.map(({ weights }) => weights)),
      owners: Int32Array.from(
        parts.flatMap(({ weights }, term) => new Array<number>(weights.shape[0]).fill(term)),
      ),
    };
  });

  return {
    ...collapsedMethod("hsgp", {
      async withStatistics(problem, run, work) {
        const series = seriesOf(problem.model.functions);
        const fixed = await fixedStatistics(problem, series, run);
        return fixed ? work(fixed) : withStatistics(problem, expansionOf(series), run, work);
      },
      describe({ model, data }) {
        const series = seriesOf(model.functions);
        const graph = model.set.trace({ x: [BLOCK, data.x.cols] }, ({ x }) => ({
          features: expansionOf(series).features(x),
        }));
        return { features: { graph, owners: series.owners } };
      },
    }),
    expand: (functions) => expansionOf(seriesOf(functions)),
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
      const message = `The basis misses the kernel's variance by up to ${Math.round(100 * worst)}%, so its parameters are not those of the exact GP. Use a larger basis for short length scales, and a larger boundary for long ones.`;
      return worst > TOLERATED ? [{ code: "coarse-basis", message }] : [];
    },
  };
}
