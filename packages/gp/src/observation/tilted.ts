// The tilted distribution of a row: its normal predictor, times the likelihood of its observation.

import {
  concat,
  derivative,
  evaluate,
  type Graph,
  stack,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { type Matrix, transpose } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import { atPredictor, scatteredNodes } from "@covary/likelihoods/internal";
import { cholesky, multiply, solveTriangular } from "@covary/linalg";
import { type LatentPart, latentOf } from "../model/likelihood-parameters.ts";
import type { TrainableModel } from "../model/model.ts";
import { BLOCK, type Predictors, runOnRows, someRows } from "./row-graphs.ts";

/** The nodes are BEND · sinh t, for evenly spaced t, so they are close in the middle and reach about ±10. */
const BEND = 2.2;
const NODES = 32;
const MOST_STEPS = 16;

/** The inputs of a graph over some rows. `y` has the observation, and then the centre and the scale of its nodes. */
export type TiltedInputs = Readonly<Record<"mean" | "variance" | "known" | "y", Traced>>;

export function tiltedShapes(
  { likelihood, byRow }: LatentPart,
  rows: number,
): Record<keyof TiltedInputs, number[]> {
  const [{ size }] = likelihood.parameters;
  const predictor = size ? [rows, size] : [rows];
  return { mean: predictor, variance: predictor, known: [rows, byRow.length + 1], y: [rows, 3] };
}

/** Mirrored points whose covariance is exactly the identity, so that the moments are right where the likelihood is nearly flat. */
function whitenedNodes(size: number): Traced {
  const rows = Math.max(96, 6 * size);
  const nodes: Matrix = { rows, cols: size, data: evaluate(scatteredNodes(rows, size)) };
  const factor = cholesky(multiply(nodes, nodes, { transposeA: true }));
  const { data } = transpose(solveTriangular(factor, transpose(nodes)));
  return toTraced(data.map((value) => value * Math.sqrt(rows))).reshape([rows, 1, size]);
}

/** The nodes, along a first axis and in sds of the predictor, with the logarithms of their weights under it. */
function ruleOf({ mean, y }: TiltedInputs, count: number): Record<"z" | "nodes" | "logWeights", Traced> {
  if (mean.shape.length > 1) {
    const z = whitenedNodes(mean.shape[1]);
    return {
      z,
      nodes: z.broadcastTo([z.shape[0], ...mean.shape]),
      logWeights: toTraced(-Math.log(z.shape[0])),
    };
  }
  const step = (2 * BEND) / (count - 1);
  const t = Array.from({ length: count }, (_, k) => k * step - BEND);
  const column = (of: (t: number) => number): Traced => toTraced(t.map(of)).reshape([count, 1]);
  const z = column((each) => BEND * Math.sinh(each));
  const scale = y.transpose().at(2);
  const nodes = z.mul(scale).add(y.transpose().at(1));
  const widths = column((each) => Math.log((BEND * Math.cosh(each) * step) / Math.sqrt(2 * Math.PI)));
  return { z, nodes, logWeights: widths.add(scale.log()).sub(nodes.square().div(2)) };
}

function logLikelihoodAt(
  latent: LatentPart,
  { mean, variance, known, y }: TiltedInputs,
  nodes: Traced,
): Traced {
  const predictor = nodes.mul(variance.sqrt()).add(mean);
  const logs = atPredictor(latent.likelihood, predictor, latent.others(known)).logDensity(
    y.transpose().at(0),
  );
  // A link may take a far node out of its parameter's range.
  return where(logs.equal(logs), logs, -Infinity);
}

/** The log predictive density of each row's observation. */
export function logPredictive(latent: LatentPart, inputs: TiltedInputs, count: number): Traced {
  const { nodes, logWeights } = ruleOf(inputs, count);
  return logLikelihoodAt(latent, inputs, nodes).add(logWeights).logSumExp(0);
}

/** For each row: the log predictive density, and then the mean and the variance of each predictor, in units of the nodes. */
export function traceTilted(model: TrainableModel): Graph {
  const latent = latentOf(model);
  return model.set.trace(tiltedShapes(latent, BLOCK), (inputs) => {
    const { z, nodes, logWeights } = ruleOf(inputs, NODES);
    const logs = logLikelihoodAt(latent, inputs, nodes).add(logWeights);
    const total = logs.logSumExp(0);
    const shares = logs.sub(total).exp();
    if (z.shape.length === 2) {
      const mean = shares.mul(z).sum(0);
      return { values: stack([total, mean, shares.mul(z.square()).sum(0).sub(mean.square())]).transpose() };
    }
    // By Stein's identity, which is far steadier on scattered nodes than their own moments are.
    const slopes = derivative((at) => logLikelihoodAt(latent, inputs, at), nodes).mul(
      shares.reshape([...shares.shape, 1]),
    );
    const mean = slopes.sum(0);
    const variance = slopes.mul(z).sum(0).add(1).sub(mean.square()).maximum(0.05);
    return { values: concat([total.reshape([BLOCK, 1]), mean, variance], 1) };
  });
}

/** The mean and the sd of a tilted distribution, in sds of the predictor from its mean. */
export type Tilt = Readonly<Record<"centre" | "scale", Float64Array>>;

export function nodePlaces(y: Float64Array, { centre, scale }: Tilt, rows: Int32Array): Float64Array {
  const places = new Float64Array(3 * rows.length);
  for (let k = 0; k < rows.length; k++) {
    places[3 * k] = y[rows[k]];
    places[3 * k + 1] = centre[rows[k]];
    places[3 * k + 2] = scale[rows[k]];
  }
  return places;
}

/** By adaptive quadrature: each row's nodes move from `guess`, which is overwritten, until they sit on its tilted distribution. */
export function tiltedMoments(
  graph: Graph,
  predictors: Predictors,
  y: Float64Array,
  guess?: Tilt,
): Tilt & { readonly logDensities: Float64Array } {
  const { rows, cols, data } = predictors.mean;
  const { centre, scale } = guess ?? {
    centre: new Float64Array(data.length),
    scale: new Float64Array(data.length).fill(1),
  };
  const logDensities = new Float64Array(rows);
  let open = indexRange(rows);
  for (let step = 1; open.length > 0; step++) {
    const own = open.length === rows ? predictors : someRows(predictors, open);
    const found = runOnRows(graph, own, nodePlaces(y, { centre, scale }, open)).data;
    open = open.filter((row, k) => {
      const first = k * (1 + 2 * cols);
      logDensities[row] = found[first];
      if (cols > 1) {
        for (let r = 0; r < cols; r++) {
          centre[row * cols + r] = found[first + 1 + r];
          scale[row * cols + r] = Math.sqrt(found[first + 1 + cols + r]);
        }
        return false;
      }
      const shift = found[first + 1];
      const sd = Math.sqrt(Math.max(found[first + 2], 1e-6));
      if (!Number.isFinite(shift)) {
        const triesAgain = step < 4 && Number.isFinite(y[row]);
        centre[row] = 0;
        scale[row] = triesAgain ? 4 ** step : 1;
        return triesAgain;
      }
      const isDone = step === MOST_STEPS || (Math.abs(shift) < 0.3 && sd > 0.75 && sd < 1.3);
      centre[row] += shift * scale[row];
      // A peak between two nodes may be as wide as their gap, and one beyond the last may be anywhere.
      scale[row] *= isDone ? sd : Math.abs(shift) > 9 ? 2 : Math.max(sd, 0.12 * Math.hypot(1, shift / BEND));
      return !isDone;
    });
  }
  return { centre, scale, logDensities };
}
