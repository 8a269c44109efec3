import { type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { unitScale } from "../data-scale.ts";
import type { KernelContext, Series, SeriesOptions } from "../kernel.ts";

/** Functions per input, by the number of inputs. */
const USUAL_BASIS = [128, 24, 8];
const USUAL_BOUNDARY = 2;
const MAX_FUNCTIONS = 4096;

/** The rules of Riutort-Mayol et al. (2023), Statistics and Computing 33, for the boundary and the basis. */
const sizing = (smoothness = 1.5): [number, number] =>
  smoothness === Infinity ? [3.2, 1.75] : smoothness >= 2.5 ? [4.1, 2.65] : [4.5, 3.42];

/** The eigenfunctions of the Laplacian on a box around the data, weighted by the spectral density. Solin and Särkkä (2020). */
export function sineSeries(
  options: SeriesOptions,
  logDensity: (frequencies: Traced) => Traced,
  context: KernelContext,
  smoothness: number | undefined,
): Series {
  const { dimension } = context;
  const { lowest, highest } = context.scale ?? unitScale(dimension);
  const [forBoundary, forBasis] = sizing(smoothness);
  const axes = lowest.map((low, column) => {
    const half = (highest[column] - low) / 2 || 1;
    const [shortest, longest] = options.lengthScales ?? [];
    const boundary =
      options.boundary ?? (longest ? Math.max((forBoundary * longest) / half, 1.2) : USUAL_BOUNDARY);
    const count =
      options.basis ??
      (shortest ? Math.floor((forBasis * boundary * half) / shortest) : (USUAL_BASIS[dimension - 1] ?? 4));
    const [from, width] = [(low + highest[column]) / 2 - boundary * half, 2 * boundary * half];
    context.restrict({
      column,
      bounds: [from, from + width],
      meaning: "the domain of the basis functions, which a larger boundary widens,",
    });
    return { from, width, count: Math.max(count, 1) };
  });
  const total = axes.reduce((size, { count }) => size * count, 1);
  if (total > MAX_FUNCTIONS) {
    throw new CovaryError(
      "too-large",
      `${total} basis functions are more than the limit of ${MAX_FUNCTIONS}. Use fewer, a sum of kernels on single columns, or another method.`,
    );
  }

  let stride = total;
  const built = axes.map(({ from, width, count }, column) => {
    stride /= count;
    const step = stride;
    const frequencies = Array.from({ length: count }, (_, j) => (Math.PI * (j + 1)) / width);
    const which = indexRange(total).map((at) => Math.floor(at / step) % count);
    const sines = (x: Traced): Traced =>
      x
        .transpose()
        .at(column)
        .sub(from)
        .mul(toTraced(frequencies).reshape([count, 1]))
        .sin()
        .mul(Math.sqrt(2 / width));
    return {
      frequencies: Array.from(which, (j) => frequencies[j]),
      at: (x: Traced) => (dimension > 1 ? sines(x).take(which) : sines(x)),
    };
  });
  return {
    basis: (x) =>
      built
        .map(({ at }) => at(x))
        .reduce((all, next) => all.mul(next))
        .transpose(),
    weights: logDensity(toTraced(built.map(({ frequencies }) => frequencies)).transpose())
      .div(2)
      .exp(),
  };
}
