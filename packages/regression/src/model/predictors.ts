import { concat, derivative, matmul, stack, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { type Distribution, normal } from "@covary/distributions";
import type { Likelihood, Sharing } from "@covary/likelihoods";
import { meanOffset } from "@covary/likelihoods/internal";
import type { Lags } from "../design/autoregression.ts";
import { INTERCEPT } from "../design/product.ts";
import { hasNormalErrors } from "./likelihood-structure.ts";
import type { LinearPredictor, Predictor, Specification } from "./specification.ts";

export type Sites = Readonly<Record<string, Traced>>;

/** The names that stand for a predictor's intercept. If that is all there is to a parameter, its own name does too. */
export const interceptNames = ({ prefix, parameter, link, blocks }: Predictor): string[] => [
  prefix + INTERCEPT,
  ...(prefix === `${parameter}.` && link === "identity" && blocks.length === 1 ? [parameter] : []),
];

export const flat = (value: Traced): Traced => value.reshape([value.shape.reduce((a, b) => a * b, 1)]);

/** The coefficients of the common columns, if there are any. */
export function commonOf(predictor: LinearPredictor, sites: Sites): Traced | undefined {
  const pieces = predictor.commons.map(({ site }) => flat(sites[site]));
  return pieces.length > 0 ? concat(pieces) : undefined;
}

/** The mean over the rows of the first predictor's common terms and offsets. */
export function meanOfPredictor(
  { linearPredictors: [predictor], likelihood, rowData }: Specification,
  sites: Sites,
): Traced {
  const offset =
    predictor.offset.reduce((a, b) => a + b) / predictor.offset.length + meanOffset(likelihood, rowData);
  return (commonOf(predictor, sites)?.dot(columnMoments(predictor.x).mean) ?? toTraced(0)).add(offset);
}

/** A predictor at every training row. */
export function predictorOf(predictor: LinearPredictor, sites: Sites): Traced {
  const common = commonOf(predictor, sites);
  const parts = [
    ...(common ? [matmul(toTraced(predictor.x), common)] : []),
    ...(predictor.offset.some(Boolean) ? [toTraced(predictor.offset)] : []),
    ...predictor.parts.map(({ site, contribution }) => contribution(sites[site])),
  ];
  return parts.length > 0 ? parts.reduce((sum, part) => sum.add(part)) : toTraced(predictor.offset);
}

/** The family's parameters from the predictors' values, and from `others` for those with no formula. The first class's logit is 0. */
export function parametersOf(
  { parameters }: Likelihood,
  predictors: readonly Predictor[],
  values: readonly Traced[],
  others: (name: string) => Traced,
): Record<string, Traced> {
  return Object.fromEntries(
    parameters.map(({ name, link, size }) => {
      const own = values.filter((_, i) => predictors[i].parameter === name);
      return [
        name,
        own.length === 0
          ? others(name)
          : link.inverse(size ? stack([toTraced(0).broadcastTo(own[0].shape), ...own]).transpose() : own[0]),
      ];
    }),
  );
}

/** Rows get one label if these predictors read the same numbers there. */
function labelsOf(linearPredictors: readonly LinearPredictor[], rows: number): Int32Array {
  const rowOf = ({ cols, data }: Matrix, i: number): Float64Array => data.subarray(i * cols, (i + 1) * cols);
  const seen = new Map<string, number>();
  return new Int32Array(rows).map((_, i) => {
    const key = linearPredictors
      .map(({ x, offset, parts }) => [
        rowOf(x, i),
        offset[i],
        ...parts.map(({ layout, design: { basis, index, multiplier } }) => [
          index[i],
          layout === "levels" ? rowOf(basis, i) : multiplier?.[i],
        ]),
      ])
      .join();
    if (!seen.has(key)) seen.set(key, seen.size);
    return seen.get(key) ?? 0;
  });
}

/** The name of the correlation between residuals that are one step apart. */
export const AUTOCORRELATION = "ar";

/** The predictors at each row, and with AR(1) residuals those at the row before it. A row's density depends on these alone. */
export function channelsOf({ linearPredictors, lags }: Specification, values: readonly Traced[]): Traced[] {
  return lags ? [...values, ...linearPredictors.map((_, k) => values[k].take(lags.previous))] : [...values];
}

/** ρ to the power of each row's gap, and 0 for the first row of a group. */
function decayed(rho: Traced, { gaps, isRegular }: Lags): Traced {
  const odd = gaps.map((gap) => (isRegular ? gap % 2 : 0));
  const size = rho
    .square()
    .add(1e-200)
    .log()
    .mul(gaps.map((gap, i) => (gap - odd[i]) / 2))
    .exp();
  return size.mul(rho.sub(1).mul(odd).add(1)).mul(gaps.map((gap) => Number(gap > 0)));
}

/** With `isShared`, a family may compute once for all the rows whose predictors read the same numbers. */
export function observationAt(
  { likelihood, linearPredictors, rowData, y, lags }: Specification,
  channels: readonly Traced[],
  sites: Sites,
  isShared: boolean,
): Distribution {
  const known = (name: string): Traced => toTraced(rowData.get(name) ?? sites[name]);
  const { length } = linearPredictors;
  const now = parametersOf(likelihood, linearPredictors, channels.slice(0, length), known);
  const sharing: Sharing = (names) =>
    labelsOf(
      linearPredictors.filter(({ parameter }) => names.includes(parameter)),
      y.rows,
    );
  const marginal = likelihood.distribution(now, isShared ? sharing : undefined);
  if (!lags) return marginal;
  // Each row's density is that given the row before. Draws stay marginal.
  const [mean, sd] = Object.values(now);
  const [meanBefore, sdBefore] = Object.values(
    parametersOf(likelihood, linearPredictors, channels.slice(length), known),
  );
  const rho = decayed(sites[AUTOCORRELATION], lags);
  const carried = toTraced(y.data).take(lags.previous).sub(meanBefore).div(sdBefore).mul(rho);
  const { logDensity } = normal(mean.add(carried.mul(sd)), sd.mul(rho.square().neg().add(1).sqrt()));
  return { ...marginal, logDensity };
}

export const observationOf = (
  specification: Specification,
  values: readonly Traced[],
  sites: Sites,
): Distribution => observationAt(specification, channelsOf(specification, values), sites, true);

export const observedOf = ({ y }: Specification): Traced => (y.cols === 1 ? toTraced(y.data) : toTraced(y));

/** The gradient and minus the second derivative of each row's log density, in one predictor. A curvature of the wrong sign counts as none. */
export function informationOf(
  specification: Specification,
  which: number,
  sites: Sites,
): { scores: Traced; weights: Traced } {
  const values = specification.linearPredictors.map((predictor) => predictorOf(predictor, sites));
  const gradientAt = (at: Traced): Traced =>
    derivative(
      (own) =>
        observationOf(specification, values.with(which, own), sites).logDensity(observedOf(specification)),
      at,
    );
  const { likelihood } = specification;
  const { parameter, link } = specification.linearPredictors[which];
  // For a normal's log sd, the expected curvature is known, and is far steadier than the observed.
  const isLogSd =
    parameter === likelihood.parameters[1]?.name && link === "log" && hasNormalErrors(likelihood);
  return {
    scores: gradientAt(values[which]),
    weights: isLogSd ? toTraced(2) : derivative(gradientAt, values[which]).neg().maximum(0),
  };
}
