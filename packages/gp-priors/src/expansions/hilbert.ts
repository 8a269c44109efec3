import { concat, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, checkOptions, checkPositive, perObject } from "@covary/core/internal";
import type { KernelInstance, Series, SeriesOptions } from "@covary/kernels";
import { type Expansion, termsOf } from "./expansion.ts";

/** The series of all the terms of a kernel, one after another. `owners` has the term of each function. */
interface SumOfSeries extends Series {
  readonly owners: Int32Array;
}

export function hilbertApproximation(options: SeriesOptions = {}): {
  readonly name: string;
  seriesOf(functions: KernelInstance): SumOfSeries;
  expand(functions: KernelInstance): Expansion;
} {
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

  const seriesOf = perObject((functions: KernelInstance): SumOfSeries => {
    const parts = termsOf(functions).map(({ name, series }) => {
      if (series) return series({ basis, boundary, lengthScales });
      throw new CovaryError(
        "unsupported",
        `${name} has no series. Use another method, or give hsgp sums and products of Matérn, squared exponential, periodic, linear and constant kernels.`,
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
    name: "hsgp",
    seriesOf,
    expand(functions) {
      const { basis: basisAt, weights, owners } = seriesOf(functions);
      return {
        size: weights.shape[0],
        complete: true,
        features: (x) => basisAt(x).mul(weights).transpose(),
        termFeatures: (x, term) =>
          basisAt(x)
            .mul(weights.mul(toTraced(owners).equal(term)))
            .transpose(),
      };
    },
  };
}
