import { CovaryError, type Matrix, type RandomStream, randomStream, zeros } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { copulaCovariance } from "@covary/predictive/internal";
import { type OutputTransform, outputTransform } from "../../data/output-transform.ts";
import { entryOf } from "../../model/noise.ts";
import { eachJointDraw, type JointRequest, jointCovariance } from "../../posterior/joint.ts";
import type { Fitted } from "../state.ts";
import { predictiveOf } from "./marginal.ts";
import { type PredictionRequest, placesFor, transformsFor } from "./request.ts";

/** 2 GiB of doubles. */
const MAX_VALUES = 2 ** 28;

const jointRequest = (
  { observations }: Fitted,
  { x, term, target, known }: PredictionRequest,
): JointRequest => ({
  x,
  term,
  addedNoise: observations.addedNoise(target, known),
});

/**
 * A calibrated or warped fit is joint through a Gaussian copula: the GP gives the correlations of normal scores, and each
 * score becomes a value through its own predictive distribution.
 */
async function copulaOf(
  fitted: Fitted,
  request: PredictionRequest,
  run: Run,
  transforms?: OutputTransform[],
) {
  if (!fitted.isAdjusted || request.term !== undefined || request.x.rows === 0) return undefined;
  const latent = await fitted.posterior.marginals(request.x, run);
  const { atScore, sd } = predictiveOf(fitted, request, latent, transforms);
  const { responses } = fitted.data;
  const places = placesFor(fitted, request, request.x.rows, responses) ?? indexRange(latent.mean.length);
  const noiseAt = (at: number): number =>
    request.target === "observation" ? entryOf(latent.noise, Math.floor(at / responses)) : 0;
  const units = Float64Array.from(places, (at) => Math.sqrt(latent.variance[at] + noiseAt(at)) || Infinity);
  return (
    atScore && {
      covariance: (ofScores: Matrix): Matrix => copulaCovariance(ofScores, atScore, sd),
      values: ({ data }: Matrix): Float64Array =>
        units.map((unit, i) => atScore(i, (data[places[i]] - latent.mean[places[i]]) / unit)),
    }
  );
}

export async function covarianceAt(fitted: Fitted, request: PredictionRequest, run: Run): Promise<Matrix> {
  if (!fitted.observations.isLinear(request.target))
    throw new CovaryError(
      "unsupported",
      "With a likelihood, only the latent values have a covariance here. Add latent: true, or use draws.",
    );
  const { rows } = request.x;
  const { responses } = fitted.data;
  const places = placesFor(fitted, request, rows, responses) ?? indexRange(rows * responses);
  const result = await jointCovariance(fitted.posterior, jointRequest(fitted, request), places, run);
  // A transform that the user named stays undone, and a learned warp does not.
  const onScale = request.outputs.map((output) =>
    outputTransform({ ...fitted.encoding.outputs[output], transform: undefined }),
  );
  const copula = await copulaOf(fitted, request, portion(run, 1, 1), onScale);
  if (copula) return copula.covariance(result);
  const scales = transformsFor(fitted, request).map(({ scale }) => scale);
  if (scales.every((scale) => scale === 1)) return result;
  for (let at = 0; at < result.data.length; at++)
    result.data[at] *=
      scales[(at % result.cols) % scales.length] * scales[Math.floor(at / result.cols) % scales.length];
  return result;
}

/** Takes values of the latent function through the observation model and the output transforms. */
export function fromLatent(
  fitted: Fitted,
  request: PredictionRequest,
  latent: Matrix,
  random?: RandomStream,
): Float64Array {
  const { rows, cols, data } = fitted.observations.fromLatent(latent, request.target, request.known, random);
  const places = placesFor(fitted, request, rows, cols);
  const values = places ? Float64Array.from(places, (at) => data[at]) : data;
  if (fitted.transforms.every(({ isIdentity }) => isIdentity)) return values;
  const transforms = transformsFor(fitted, request);
  return values.map((value, at) => transforms[at % transforms.length].toUser(value));
}

export async function drawAt(
  fitted: Fitted,
  request: PredictionRequest,
  count: number,
  seed: number,
  run: Run,
): Promise<Matrix> {
  const { rows } = request.x;
  const { responses } = fitted.data;
  const size = placesFor(fitted, request, rows, responses)?.length ?? rows * responses;
  if (size * count > MAX_VALUES)
    throw new CovaryError(
      "too-large",
      `${count} draws of ${size} values are more than the limit of ${MAX_VALUES} in all. Take fewer at a time.`,
    );
  const random = randomStream(seed, "draws");
  const copula = await copulaOf(fitted, request, portion(run, 0, 0));
  let result: Matrix | undefined;
  await eachJointDraw(fitted.posterior, jointRequest(fitted, request), count, random, run, (latent, draw) => {
    const values = copula?.values(latent) ?? fromLatent(fitted, request, latent, random);
    result ??= zeros(count, values.length);
    result.data.set(values, draw * values.length);
  });
  run.report(1);
  return result ?? zeros(count, 0);
}
