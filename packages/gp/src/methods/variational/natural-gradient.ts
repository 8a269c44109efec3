// The weights of each predictor have a normal guide, kept by its natural parameters. A natural-gradient
// step of length 1 sets them to the prior's plus each observation's Gaussian site. Khan and Lin (2017).

import { derivative, type Graph, matmul, stack, type Traced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import type { Expansion } from "@covary/gp-priors";
import { overRows } from "@covary/kernels/internal";
import { expectedLogLikelihood } from "@covary/likelihoods";
import { choleskySolve, solveTriangular, tryCholesky } from "@covary/linalg";
import { differentiated } from "../../compilation/cache.ts";
import { latentOf, latentTables, priorMean } from "../../model/likelihood-parameters.ts";
import { logDeterminantOf } from "../exact/factorisation.ts";
import type { Problem } from "../method.ts";
import type { SumOver } from "../weight-space/chunk-sums.ts";

/** For all the predictors, one after another: the precisions less I, and the precisions times the means. */
export interface Natural {
  readonly precisions: Float64Array;
  readonly shifts: Float64Array;
}

export interface Guide extends Natural {
  readonly factors: readonly Matrix[];
  readonly means: Float64Array;
  /** The inverses of the factors. */
  readonly roots: Float64Array;
  readonly divergence: number;
}

/** Undefined unless every precision is positive definite. */
export function guideOf({ precisions, shifts }: Natural, size: number): Guide | undefined {
  const [means, roots] = [new Float64Array(shifts.length), new Float64Array(precisions.length)];
  const factors: Matrix[] = [];
  let logDeterminants = 0;
  for (let first = 0; first < shifts.length; first += size) {
    const [precision, identity] = [
      { rows: size, cols: size, data: precisions.slice(first * size, (first + size) * size) },
      zeros(size, size),
    ];
    for (let at = 0; at < size * size; at += size + 1)
      [precision.data[at], identity.data[at]] = [precision.data[at] + 1, 1];
    const factor = tryCholesky(precision, { into: precision });
    if (!factor) return undefined;
    means.set(
      choleskySolve(factor, { rows: size, cols: 1, data: shifts.subarray(first, first + size) }).data,
      first,
    );
    roots.set(solveTriangular(factor, identity, { into: identity }).data, first * size);
    logDeterminants += logDeterminantOf(factor);
    factors.push(factor);
  }
  const squares = (values: Float64Array): number => values.reduce((sum, value) => sum + value * value, 0);
  return {
    precisions,
    shifts,
    factors,
    means,
    roots,
    divergence: (squares(roots) + squares(means) - means.length + logDeterminants) / 2,
  };
}

/** A softmax ignores what all its predictors share, so the best means sum to 0. Steps alone would get there slowly. */
function centred(guide: Guide | undefined): Guide | undefined {
  if (!guide || guide.factors.length === 1) return guide;
  const { factors, precisions } = guide;
  const size = factors[0].rows;
  const common = columnMoments({ rows: factors.length, cols: size, data: guide.means }).mean;
  const shifts = guide.shifts.map((shift, at) => {
    let moved = common[at % size];
    for (let j = 0; j < size; j++) moved += precisions[at * size + j] * common[j];
    return shift - moved;
  });
  const saved = (factors.length * common.reduce((sum, value) => sum + value * value, 0)) / 2;
  return {
    ...guide,
    shifts,
    means: guide.means.map((value, at) => value - common[at % size]),
    divergence: guide.divergence - saved,
  };
}

/** Moves part of the way to a target that is first multiplied by `scale`. */
export function towards(from: Natural, to: Natural, length: number, scale = 1): Natural {
  const mix = (old: Float64Array, target: Float64Array): Float64Array => {
    const mixed = new Float64Array(old.length);
    for (let i = 0; i < old.length; i++) mixed[i] = old[i] + length * (scale * target[i] - old[i]);
    return mixed;
  };
  return { precisions: mix(from.precisions, to.precisions), shifts: mix(from.shifts, to.shifts) };
}

/** Graphs over a chunk of rows: the `update` of the guide, the `gradient` of the expected log likelihood, and each row's `sites`. */
export function variationalGraphs(
  { data, model }: Problem,
  expansion: Expansion,
  rows: number,
): Record<"update" | "gradient" | "sites", Graph> {
  const latent = latentOf(model);
  const { responses } = data;
  const { size } = expansion;
  const { known, fixed } = latentTables(data);
  const shapes = {
    x: [rows, data.x.cols],
    y: [rows],
    known: [rows, known.cols],
    fixed: [rows, fixed.cols],
    included: [rows],
    means: [responses, size],
    roots: [responses, size, size],
  };
  const each = Array.from({ length: responses }, (_, r) => r);

  const chunk = (inputs: Record<keyof typeof shapes, Traced>) => {
    const features = expansion.features(inputs.x);
    const prior = overRows(model.functions.covariance, inputs.x);
    const unexplained = prior.sub(features.square().sum(0)).maximum(prior.mul(1e-12).add(1e-200));
    const fitted = matmul(inputs.means, features);
    const mean = fitted.transpose().add(priorMean(latent, inputs.fixed, responses));
    const variance = stack(
      each.map((r) => matmul(inputs.roots.at(r), features).square().sum(0).add(unexplained)),
    ).transpose();
    const shaped = (value: Traced): Traced =>
      latent.likelihood.parameters[0].size ? value : value.reshape([rows]);
    const expected = (at: Traced, spread: Traced): Traced =>
      expectedLogLikelihood(latent.likelihood, inputs.y, {
        mean: shaped(at),
        variance: shaped(spread),
        parameters: latent.others(inputs.known),
      }).dot(inputs.included);
    const gradients = derivative((at) => expected(at, variance), mean);
    const precisions = derivative((spread) => expected(mean, spread), variance).mul(-2);
    return { value: expected(mean, variance), features, fitted, gradients, precisions };
  };
  return {
    update: model.set.trace(shapes, (inputs) => {
      const { value, features, fitted, gradients, precisions } = chunk(inputs);
      const byPredictor = precisions.transpose();
      return {
        value,
        precisions: stack(each.map((r) => matmul(features.mul(byPredictor.at(r)), features.transpose()))),
        shifts: matmul(features, gradients.add(precisions.mul(fitted.transpose()))).transpose(),
      };
    }),
    gradient: differentiated(model.set.trace(shapes, (inputs) => ({ value: chunk(inputs).value }))),
    sites: model.set.trace(shapes, (inputs) => ({
      eachGradient: chunk(inputs).gradients,
      eachPrecision: chunk(inputs).precisions,
    })),
  };
}

const MAX_STEPS = 200;

/** Steps until the bound gains less than `tolerance`, from the first guide, or from the second if that fails. It is undefined if the bound is not finite. */
export async function optimiseGuide(
  sumOver: SumOver,
  parameters: Float64Array,
  starts: readonly Guide[],
  tolerance: number,
  rows?: Int32Array,
): Promise<{ guide: Guide; bound: number } | undefined> {
  const assess = async (guide: Guide) => {
    const { value, precisions, shifts } = await sumOver(
      "update",
      { parameters, means: guide.means, roots: guide.roots },
      rows,
    );
    return { guide, target: { precisions, shifts }, bound: value[0] - guide.divergence };
  };
  let current = await assess(starts[0]);
  if (!Number.isFinite(current.bound)) current = await assess(starts[1]);
  let length = 1;
  for (let step = 0; step < MAX_STEPS && Number.isFinite(current.bound) && length > 1e-9; step++) {
    const guide = centred(guideOf(towards(current.guide, current.target, length), starts[0].factors[0].rows));
    const next = guide && (await assess(guide));
    const gain = next ? next.bound - current.bound : -Infinity;
    if (next && gain > 0) current = next;
    if (Math.abs(gain) < tolerance * length) break;
    length = gain > 0 ? Math.min(1, 1.25 * length) : length / 2;
  }
  return Number.isFinite(current.bound) ? current : undefined;
}
