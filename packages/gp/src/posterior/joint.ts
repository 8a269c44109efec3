import { type Matrix, type RandomStream, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { gamma } from "@covary/distributions";
import { multiply } from "@covary/linalg";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { checkJointSize } from "../methods/features/posterior.ts";
import { entryOf } from "../model/noise.ts";
import type { LatentJoint, LatentMarginals, LatentPosterior } from "./latent-posterior.ts";

/** Some points at which the latent function is wanted jointly. */
export interface JointRequest {
  readonly x: Matrix;
  readonly term: number | undefined;
  /** Set to include the model's Gaussian noise, with this much more at each point. */
  readonly addedNoise: number | Float64Array | undefined;
}

const noiseAt = ({ noise }: LatentMarginals, { addedNoise }: JointRequest, row: number): number =>
  addedNoise === undefined ? 0 : entryOf(noise, row) + entryOf(addedNoise, row);

/** The covariance among some of the values, which are listed by their places among the points' rows of responses. */
export async function jointCovariance(
  posterior: LatentPosterior,
  request: JointRequest,
  places: Int32Array,
  run: Run,
): Promise<Matrix> {
  const { x, term } = request;
  const count = places.length;
  checkJointSize(count);
  const result = zeros(count, count);
  if (count === 0) return result;
  const parts = posterior.joints(x, term);
  const means = zeros(parts.length, count);
  for (const [s, part] of parts.entries()) {
    const { marginals, covariance } = await part(portion(run, s / parts.length, (s + 1) / parts.length));
    const { mean, tails } = marginals;
    const responses = mean.length / x.rows;
    const weight = (tails ? (tails.factor * tails.nu) / (tails.nu - 2) : 1) / parts.length;
    means.data.set(
      Float64Array.from(places, (at) => mean[at]),
      s * count,
    );
    for (let r = 0; r < responses; r++) {
      const entries = [...places.keys()].filter((entry) => places[entry] % responses === r);
      if (entries.length === 0) continue;
      const own = covariance(r).data;
      for (const a of entries) {
        const i = Math.floor(places[a] / responses);
        for (const b of entries) {
          const j = Math.floor(places[b] / responses);
          result.data[a * count + b] +=
            weight * (own[i * x.rows + j] + (i === j ? noiseAt(marginals, request, i) : 0));
        }
      }
    }
  }
  if (parts.length === 1) return result;
  // The law of total covariance.
  const centre = columnMoments(means).mean;
  const centred = { ...means, data: means.data.map((value, at) => value - centre[at % count]) };
  const between = multiply(centred, centred, { transposeA: true }).data;
  for (let at = 0; at < between.length; at++) result.data[at] += between[at] / parts.length;
  return result;
}

/** Draws of one part of a mixture, a row each. */
function drawPart(
  { marginals, deviations }: LatentJoint,
  request: JointRequest,
  count: number,
  random: RandomStream,
): Matrix {
  const { mean, tails } = marginals;
  const { rows } = request.x;
  const responses = mean.length / rows;
  // A t is a normal with a random scale, which all the points share.
  const widths = tails
    ? gamma(tails.nu / 2, tails.nu / 2)
        .draw(random, [count])
        .map((value) => Math.sqrt(tails.factor / value))
    : new Float64Array(count).fill(1);
  const draws = zeros(count, mean.length);
  for (let r = 0; r < responses; r++) {
    const own = deviations(r, count, random).data;
    for (let i = 0; i < rows; i++) {
      const noiseSd = Math.sqrt(noiseAt(marginals, request, i));
      for (let s = 0; s < count; s++) {
        const deviation = own[i * count + s] + (noiseSd > 0 ? noiseSd * random.normal() : 0);
        draws.data[s * mean.length + i * responses + r] = mean[i * responses + r] + widths[s] * deviation;
      }
    }
  }
  return draws;
}

/** Visits `count` joint draws, each with its number, as a row per point and a column per response. The parts of a mixture take turns. */
export async function eachJointDraw(
  posterior: LatentPosterior,
  request: JointRequest,
  count: number,
  random: RandomStream,
  run: Run,
  visit: (values: Matrix, draw: number) => void,
): Promise<void> {
  const { rows } = request.x;
  const parts = posterior.joints(request.x, request.term);
  const order = random.permutation(parts.length, count);
  for (let k = 0; k < order.length && rows > 0; k++) {
    const joint = await parts[order[k]](portion(run, k / order.length, (k + 1) / order.length));
    const {
      cols,
      data,
      rows: drawn,
    } = drawPart(joint, request, Math.ceil((count - k) / order.length), random);
    for (let s = 0; s < drawn; s++)
      visit({ rows, cols: cols / rows, data: data.subarray(s * cols, (s + 1) * cols) }, s * order.length + k);
  }
}
