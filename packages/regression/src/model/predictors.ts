import { concat, derivative, matmul, stack, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import type { Likelihood } from "@covary/likelihoods";
import { meanOffset } from "@covary/likelihoods/internal";
import type { Block } from "../design/blocks.ts";
import { CENTRED_INTERCEPT, INTERCEPT } from "../design/term.ts";
import { hasNormalErrors } from "./likelihood-structure.ts";
import { hasIntercept, type LinearPredictor, type Predictor, type Specification } from "./specification.ts";

export type Sites = Readonly<Record<string, Traced>>;

/** The site that holds a block's coefficients. An intercept is sampled at the means of the other columns. */
export const siteOf = (predictor: Predictor, block: Block): string =>
  predictor.prefix +
  (block === predictor.blocks[0] && hasIntercept(predictor) ? CENTRED_INTERCEPT : block.name);

/** The names that stand for a predictor's intercept. If that is all there is to a parameter, its own name does too. */
export const interceptNames = ({ prefix, parameter, link, blocks }: Predictor): string[] => [
  prefix + INTERCEPT,
  ...(prefix === `${parameter}.` && link === "identity" && blocks.length === 1 ? [parameter] : []),
];

export const flat = (value: Traced): Traced => value.reshape([value.shape.reduce((a, b) => a * b, 1)]);

/** The coefficients of the common columns, if there are any. */
export function commonOf(predictor: LinearPredictor, sites: Sites): Traced | undefined {
  const pieces = predictor.blocks
    .filter(({ kind }) => kind === "common")
    .map((block) => flat(sites[siteOf(predictor, block)]));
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

const isIdentity = (index: Int32Array): boolean => index.every((source, i) => source === i);

/** A predictor at every training row. Group effects and smooths are gathered by index. */
export function predictorOf(predictor: LinearPredictor, sites: Sites): Traced {
  const common = commonOf(predictor, sites);
  const parts = [
    ...(common ? [matmul(toTraced(predictor.x), common)] : []),
    ...(predictor.offset.some(Boolean) ? [toTraced(predictor.offset)] : []),
  ];
  for (const [block, { basis, index, multiplier }] of predictor.gathered) {
    const value = sites[siteOf(predictor, block)];
    if (block.kind === "group") {
      for (let k = 0; k < basis.cols; k++) {
        const [column, effects] = [
          basis.data.filter((_, at) => at % basis.cols === k),
          value.transpose().at(k).take(index),
        ];
        parts.push(column.every((each) => each === 1) ? effects : effects.mul(column));
      }
      continue;
    }
    const distinct =
      block.kind === "gp"
        ? value.sub(value.mean().mul(Number(!block.by || block.by.level !== undefined)))
        : matmul(toTraced(basis), value);
    const rows = isIdentity(index) ? distinct : distinct.take(index);
    parts.push(multiplier ? rows.mul(multiplier) : rows);
  }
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
      .map(({ x, offset, gathered }) => [
        rowOf(x, i),
        offset[i],
        ...[...gathered].map(([{ kind }, { basis, index, multiplier }]) => [
          index[i],
          kind === "group" ? rowOf(basis, i) : multiplier?.[i],
        ]),
      ])
      .join();
    if (!seen.has(key)) seen.set(key, seen.size);
    return seen.get(key) ?? 0;
  });
}

export function observationOf(
  { likelihood, linearPredictors, rowData, y }: Specification,
  values: readonly Traced[],
  sites: Sites,
): Distribution {
  const known = (name: string): Traced => toTraced(rowData.get(name) ?? sites[name]);
  return likelihood.distribution(parametersOf(likelihood, linearPredictors, values, known), (names) =>
    labelsOf(
      linearPredictors.filter(({ parameter }) => names.includes(parameter)),
      y.rows,
    ),
  );
}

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
