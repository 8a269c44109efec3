import { toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import type { Kernel } from "../kernel.ts";
import { type AnyStationaryOptions, stationaryKernel } from "./stationary-kernel.ts";

/** The coefficients of r, r² and r³, by degree. */
const COEFFICIENTS: ReadonlyArray<(j: number) => number[]> = [
  () => [],
  (j) => [j + 1],
  (j) => [j + 2, (j * j + 4 * j + 3) / 3],
  (j) => [j + 3, (6 * j * j + 36 * j + 45) / 15, (j ** 3 + 9 * j * j + 23 * j + 15) / 15],
];

/**
 * Wendland's kernel, which is 0 beyond r = 1 and 2·`degree` times differentiable, for a degree from
 * 0 (the default) to 3. Rasmussen and Williams (2006), eq. 4.21.
 */
export function piecewisePolynomial({
  degree = 0,
  ...options
}: AnyStationaryOptions & { readonly degree?: number } = {}): Kernel {
  if (![0, 1, 2, 3].includes(degree))
    throw new CovaryError(
      "invalid-option",
      `The degree of piecewisePolynomial must be 0, 1, 2 or 3, but is ${degree}.`,
    );
  return stationaryKernel(
    "piecewisePolynomial",
    (r, _, dimension) => {
      const j = Math.floor(dimension / 2) + degree + 1;
      const near = r.minimum(1);
      const polynomial = [1, ...COEFFICIENTS[degree](j)].reduceRight(
        (sum, coefficient) => sum.mul(near).add(coefficient),
        toTraced(0),
      );
      return near
        .neg()
        .add(1)
        .pow(j + degree)
        .mul(polynomial);
    },
    {},
    { compact: true, settings: { degree } },
  )(options);
}
