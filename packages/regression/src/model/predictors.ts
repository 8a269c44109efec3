import { concat, derivative, matmul, stack, type Traced, toTraced } from "@covary/autodiff";
import type { Matrix } from "@covary/core";
import type { Distribution } from "@covary/distributions";
import type { Likelihood } from "@covary/likelihoods";
import type { Block } from "../design/blocks.ts";
import { hasIntercept, type Layout, type Predictor, type Specification } from "./specification.ts";

export type Sites = Readonly<Record<string, Traced>>;

/** The site that holds a block's coefficients. An intercept is sampled at the means of the other columns. */
export const siteOf = (predictor: Predictor, block: Block): string =>
  predictor.prefix +
  (block === predictor.blocks[0] && hasIntercept(predictor) ? "Intercept (centred)" : block.name);

export const flat = (value: Traced): Traced => value.reshape([value.shape.reduce((a, b) => a * b, 1)]);

/** The coefficients of the common columns, if there are any. */
export function commonOf(layout: Layout, sites: Sites): Traced | undefined {
  const pieces = layout.blocks
    .filter(({ kind }) => kind === "common")
    .map((block) => flat(sites[siteOf(layout, block)]));
  return pieces.length > 0 ? concat(pieces) : undefined;
}

const isIdentity = (index: Int32Array): boolean => index.every((place, i) => place === i);

/** A predictor at every training row. Group effects and smooths are gathered by index. */
export function predictorOf(layout: Layout, sites: Sites): Traced {
  const common = commonOf(layout, sites);
  const parts = [
    ...(common ? [matmul(toTraced(layout.x), common)] : []),
    ...(layout.offset.some(Boolean) ? [toTraced(layout.offset)] : []),
  ];
  for (const [block, { basis, index, multiplier }] of layout.gathered) {
    const value = sites[siteOf(layout, block)];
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
  return parts.length > 0 ? parts.reduce((sum, part) => sum.add(part)) : toTraced(layout.offset);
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
function labelsOf(layouts: readonly Layout[], rows: number): Int32Array {
  const rowOf = ({ cols, data }: Matrix, i: number): Float64Array => data.subarray(i * cols, (i + 1) * cols);
  const seen = new Map<string, number>();
  return new Int32Array(rows).map((_, i) => {
    const key = layouts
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
  { likelihood, layouts, trials, y }: Specification,
  values: readonly Traced[],
  sites: Sites,
): Distribution {
  const known = (name: string): Traced => {
    const { support, given, init } =
      likelihood.parameters.find((each) => each.name === name) ?? likelihood.parameters[0];
    return support === "count" ? toTraced(trials ?? (typeof given === "number" ? given : init)) : sites[name];
  };
  return likelihood.distribution(parametersOf(likelihood, layouts, values, known), (names) =>
    labelsOf(
      layouts.filter(({ parameter }) => names.includes(parameter)),
      y.rows,
    ),
  );
}

export const observedOf = ({ y }: Specification): Traced => (y.cols === 1 ? toTraced(y.data) : toTraced(y));

/** The slope and minus the curvature of each row's log density, in one predictor. A curvature of the wrong sign counts as none. */
export function informationOf(
  specification: Specification,
  which: number,
  sites: Sites,
): { scores: Traced; weights: Traced } {
  const values = specification.layouts.map((layout) => predictorOf(layout, sites));
  const slope = (at: Traced): Traced =>
    derivative(
      (own) =>
        observationOf(specification, values.with(which, own), sites).logDensity(observedOf(specification)),
      at,
    );
  const { parameter, link } = specification.layouts[which];
  // For a normal's log sd, the expected curvature is known, and is far steadier than the observed.
  const isLogSd = specification.likelihood.name === "gaussian" && parameter === "sigma" && link === "log";
  return {
    scores: slope(values[which]),
    weights: isLogSd ? toTraced(2) : derivative(slope, values[which]).neg().maximum(0),
  };
}
