// Input-dependent noise: the logarithm of its sd varies smoothly with some inputs, by a small set of Gaussian bumps.

import { concat, real, type Traced, toTraced } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import {
  columnMoments,
  columnOf,
  indexList,
  listNames,
  sideBySide,
  standardised,
  takeRows,
} from "@covary/core/internal";
import { normal } from "@covary/distributions";
import type { ParameterSource } from "@covary/kernels";
import { kdTree, maxMinOrder } from "@covary/neighbors";
import type { Encoding } from "../data/encoding.ts";
import { evenlySpaced } from "../data/evenly-spaced.ts";

/** The prior sd of the logarithm of the noise's sd, at any point. */
const PRIOR_SD = 1.5;
const BUMPS_PER_INPUT = 9;
const MOST_BUMPS = 27;
const SAMPLE = 5000;

/** The values of some basis functions at a point. */
export type NoiseBasis = (x: Traced) => Traced;

/** Their squares sum to 1 everywhere, so the prior is the same between the centres, and the noise levels off beyond them. */
function bumps(x: Matrix, columns: readonly number[]): NoiseBasis {
  const all = sideBySide(columns.map((j) => columnOf(x, j)));
  const points = takeRows(standardised(all), evenlySpaced(x.rows, SAMPLE));
  const { mean, sd } = columnMoments(all);
  const centres = takeRows(
    points,
    maxMinOrder(points, Math.min(MOST_BUMPS, BUMPS_PER_INPUT * columns.length)),
  );
  const nearest = kdTree(centres)
    .search(centres, 2)
    .squaredDistances.filter((each) => each > 0 && each < Infinity);
  const squaredWidth = nearest.reduce((a, b) => a + b, 0) / nearest.length || 1;
  return (point) => {
    const place = point
      .take(columns)
      .sub(mean)
      .div(sd.map((each) => each || 1));
    const logs = toTraced(centres)
      .sub(place)
      .square()
      .sum(1)
      .div(-2 * squaredWidth);
    return logs.sub(logs.mul(2).logSumExp().div(2)).exp();
  };
}

/** Bumps over the named numeric inputs together, and an indicator for each level of the named factors. */
export function noiseBasis(
  names: readonly string[],
  { inputs }: Encoding,
  x: Matrix,
): NoiseBasis | undefined {
  const known = inputs.map(({ name }) => name);
  if (!Array.isArray(names) || names.some((name) => !known.includes(name)))
    throw new CovaryError(
      "invalid-option",
      `noiseBy must list inputs by name. They are ${listNames(known)}.`,
    );
  const columns = [...new Set(names)].map((name) => known.indexOf(name));
  const numeric = columns.filter((j) => !inputs[j].levels);
  const parts: NoiseBasis[] = columns.flatMap((j) => {
    const { levels } = inputs[j];
    return levels ? (point: Traced) => point.at(j).equal(indexList(levels.length)) : [];
  });
  if (numeric.length > 0) parts.unshift(bumps(x, numeric));
  return parts.length > 0 ? (point) => concat(parts.map((part) => part(point))) : undefined;
}

/** The factor on the noise's variance at a point. */
export function addNoiseField(
  source: ParameterSource,
  basis: NoiseBasis,
  dimension: number,
): (x: Traced) => Traced {
  const [size] = basis(toTraced(0).broadcastTo([dimension])).shape;
  const weights = source.add("noiseField", undefined, {
    ...real(new Array<number>(size).fill(0)),
    prior: normal(0, PRIOR_SD),
  });
  return (x) => basis(x).dot(weights).mul(2).exp();
}
