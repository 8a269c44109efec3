import { concat, gradient, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, Substitution } from "@covary/autodiff/internal";
import { takeRows } from "@covary/core/internal";
import type { LatentField } from "@covary/inference/internal";
import { sparsePattern } from "@covary/linalg/internal";
import type { Built } from "../model/build.ts";
import { isNormal, isPlainGaussian, noiseSdOf } from "../model/coordinates.ts";
import { channelsOf, observationAt, observedOf, predictorOf, type Sites } from "../model/predictors.ts";
import type { Specification } from "../model/specification.ts";
import { layOutField } from "./layout.ts";
import { type Piece, productOf, withSharedWeight } from "./products.ts";

/** Minus the second derivative of each row's log density, in each pair of channels. */
function rowCurvatures(specification: Specification, sites: Sites): (a: number, b: number) => Traced {
  if (isPlainGaussian(specification)) return () => noiseSdOf(specification, sites).pow(-2).reshape([1]);
  const values = channelsOf(
    specification,
    specification.linearPredictors.map((predictor) => predictorOf(predictor, sites)),
  );
  const stands = values.map(({ shape }) => placeholder(shape));
  const loss = observationAt(specification, stands, sites, false)
    .logDensity(observedOf(specification))
    .sum()
    .neg();
  const second = gradient(loss, stands).map((scores) => gradient(scores.sum(), stands));
  const substitution = new Substitution(stands.map((stand, k) => [stand, values[k]] as const));
  return (a, b) => substitution.apply(second[a][b]);
}

function joinedIndices(lists: ReadonlyArray<ArrayLike<number>>): Int32Array {
  const all = new Int32Array(lists.reduce((count, { length }) => count + length, 0));
  let end = 0;
  for (const list of lists) {
    all.set(list, end);
    end += list.length;
  }
  return all;
}

/**
 * The group effects, smooths and common coefficients of a model that was built `asField`. Their curvature is Zᵀ W Z plus
 * the prior precision, where W has a small block for each row. Undefined if the model has no such field.
 */
export function latentFieldOf(specification: Specification, built: Built): LatentField | undefined {
  const layout = layOutField(specification, built);
  if (!layout) return undefined;
  const { lags, y, linearPredictors } = specification;
  const lagged = (rows: Int32Array) => (pieces: readonly Piece[]) =>
    pieces.map(({ first, basis, levels }) => ({
      first,
      basis: takeRows(basis, rows),
      levels: levels && rows.map((row) => levels[row]),
    }));
  const channels = [...layout.pieces, ...(lags ? layout.pieces.map(lagged(lags.previous)) : [])];
  const used = [...channels.keys()].filter((a) => channels[a].length > 0);
  const pairs = used.flatMap((a) => used.filter((b) => b <= a).map((b) => [a, b] as const));
  const isShared = isPlainGaussian(specification);
  const perPair = isShared ? 1 : y.rows;
  // A block on the diagonal of T + Tᵀ is counted twice.
  const products = pairs.flatMap(([a, b], pair) =>
    channels[a].flatMap((left, i) =>
      channels[b].slice(0, a === b ? i + 1 : undefined).map((right) => {
        const plain = productOf(left, right);
        return {
          pair,
          share: left === right ? 0.5 : 1,
          ...(isShared ? withSharedWeight(plain, y.rows) : plain),
        };
      }),
    ),
  );
  const listed = [...products, ...layout.prior];
  const pattern = sparsePattern(
    layout.size,
    joinedIndices(listed.map(({ rows }) => rows)),
    joinedIndices(listed.map(({ cols }) => cols)),
  );
  const priorCount = layout.prior.reduce((count, { rows }) => count + rows.length, 0);
  const weightsOf = (all: Float64Array, pair: number): Float64Array =>
    all.subarray(pair * perPair, (pair + 1) * perPair);

  return {
    sites: layout.sites,
    pattern,
    curvatures(values) {
      const ofRows = rowCurvatures(specification, values);
      const at = built.at(values);
      const prior = layout.prior.map((each) => at(each.values).mul(each.isDiagonal ? 0.5 : 1));
      // With this added, each row's block is diagonally dominant.
      const dominating = (a: number): Traced =>
        used.map((b) => ofRows(a, b).abs()).reduce((sum, each) => sum.add(each));
      return {
        exact: concat([...pairs.map(([a, b]) => ofRows(a, b)), ...prior]),
        damping: concat([
          ...pairs.map(([a, b]) => (a === b ? dominating(a) : toTraced(0).broadcastTo([perPair]))),
          toTraced(0).broadcastTo([priorCount]),
        ]),
      };
    },
    entries(curvatures) {
      const entries = new Float64Array(pattern.slots.length);
      let end = 0;
      for (const { pair, share, entries: of } of products) {
        const own = of(weightsOf(curvatures, pair));
        for (let k = 0; k < own.length; k++) entries[end++] = share * own[k];
      }
      entries.set(curvatures.subarray(-priorCount), end);
      return entries;
    },
    adjoint(entries) {
      const curvatures = new Float64Array(pairs.length * perPair + priorCount);
      let end = 0;
      for (const { pair, share, rows, addAdjoint } of products) {
        const own = entries.subarray(end, end + rows.length);
        addAdjoint(share === 1 ? own : own.map((value) => share * value), weightsOf(curvatures, pair));
        end += rows.length;
      }
      curvatures.set(entries.subarray(end), pairs.length * perPair);
      return curvatures;
    },
    precisions: (values) => ({
      prior: built.at(values)(concat(layout.scaled)),
      data:
        isNormal(specification) && linearPredictors.length === 1
          ? noiseSdOf(specification, values).pow(-2)
          : toTraced(1),
    }),
  };
}
