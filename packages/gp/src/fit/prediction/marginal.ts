import type { Matrix, Warning } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import { affine, interleave, type Predictive } from "@covary/predictive/internal";
import { columnsAt, offsetsAt } from "../../data/mean.ts";
import type { OutputTransform } from "../../data/output-transform.ts";
import { detrend } from "../../data/trend.ts";
import { entryOf } from "../../model/noise.ts";
import { mapAdjustment, type OutputMarginals, type Target } from "../../observation/observation-model.ts";
import { type LatentMarginals, marginalsOf } from "../../posterior/latent-posterior.ts";
import type { FitState, Fitted } from "../state.ts";
import { type PredictionRequest, transformsFor } from "./request.ts";

/** Each array has an entry per point. With several outputs, or more than two classes, it has a row of them per point. */
export interface Prediction {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The ends of the central interval. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

/** Heavy tails go through a transform unchanged up to the largest response, and for at least this many scales above the mean. */
const KNEE = 2.5;
const MOST_STEPS = 8;

/** The part of the latent values, and of the rows' data, that belongs to the k-th output of a request. */
function partFor(
  { encoding, data }: FitState,
  { outputs, known }: PredictionRequest,
  latent: LatentMarginals,
  k: number,
): { latent: OutputMarginals; known: Matrix; pick(values: Float64Array): Float64Array } {
  const whole = marginalsOf(latent, data.responses);
  if (encoding.outputs.length === 1) return { latent: whole, known, pick: (values) => values };
  const { stacked } = encoding;
  const stride = stacked ? outputs.length : data.responses;
  const entries = indexRange(latent.mean.length / stride).map((i) => i * stride + (stacked ? k : outputs[k]));
  const pick = (values: Float64Array): Float64Array => Float64Array.from(entries, (at) => values[at]);
  const column = (values: Float64Array): Matrix => ({ rows: entries.length, cols: 1, data: pick(values) });
  const { noise } = whole;
  return {
    latent: {
      ...whole,
      mean: column(latent.mean),
      variance: column(latent.variance),
      noise: stacked && typeof noise !== "number" ? pick(noise) : noise,
      adjustment: mapAdjustment(whole.adjustment, pick),
    },
    known: stacked ? takeRows(known, entries) : known,
    pick,
  };
}

/**
 * Under a learned warp, the function is the mean of an observation, as it is without one. The plain inverse would give
 * the median, so the location moves up until the means agree, by false position. Jensen's inequality gives the bracket.
 */
function withMean(
  at: (location: Float64Array) => Predictive,
  from: Float64Array,
  means: Float64Array,
  { fromUser }: OutputTransform,
): Predictive {
  const wanted = means.map(fromUser);
  const missOf = ({ mean }: Predictive): Float64Array => mean.map((value, i) => fromUser(value) - wanted[i]);
  const ends = [from.slice(), wanted.slice()];
  const misses = ends.map((end) => missOf(at(end)));
  for (let step = 1; ; step++) {
    const location = from.map((_, i) => {
      const share = Math.min(1, Math.max(0, misses[0][i] / (misses[0][i] - misses[1][i]) || 0));
      return ends[0][i] + share * (ends[1][i] - ends[0][i]);
    });
    const found = at(location);
    if (
      step === MOST_STEPS ||
      found.mean.every((value, i) => Math.abs(value - means[i]) <= 1e-4 * found.sd[i])
    )
      return found;
    for (const [i, miss] of missOf(found).entries()) {
      const side = Number(miss > 0);
      ends[side][i] = location[i];
      misses[side][i] = miss;
    }
  }
}

/** Takes one output's latent marginals through the observation model and a transform. */
export function outputPredictive(
  { observations, highest, transforms }: Fitted,
  output: number,
  latent: OutputMarginals,
  target: Target,
  known: Matrix,
  transform = transforms[output],
): Predictive {
  const { mean, variance, noise, adjustment } = latent;
  const knees = transform.isIdentity
    ? undefined
    : adjustment?.scale.map((scale, i) =>
        Math.max(
          highest()[output],
          mean.data[i] + KNEE * scale * Math.sqrt(variance.data[i] + entryOf(noise, i)),
        ),
      );
  const at = (data: Float64Array, own: Target): Predictive =>
    transform.predictive(observations.predictive({ ...latent, mean: { ...mean, data } }, own, known), knees);
  if (!transform.isLearned || target === "observation") return at(mean.data, target);
  return withMean(
    (location) => at(location, target),
    mean.data,
    at(mean.data, "observation").mean,
    transform,
  );
}

/** The prior mean at some points, on the GP's scale, with a column per response. */
export function trendAt({ data, main }: FitState, x: Matrix): Float64Array {
  const lessTrend = detrend(columnsAt(data.mean, x), data.responses, main.posterior.trend.coefficients);
  return offsetsAt(data.mean, x).data.map((offset, at) => offset - lessTrend[at]);
}

/** The distribution that a request asks for. */
export function predictiveOf(
  fitted: Fitted,
  request: PredictionRequest,
  latent: LatentMarginals,
  transforms = transformsFor(fitted, request),
): Predictive {
  const trend = request.lessTrend ? trendAt(fitted, request.x) : undefined;
  return interleave(
    request.outputs.map((output, k) => {
      const part = partFor(fitted, request, latent, k);
      const whole = outputPredictive(fitted, output, part.latent, request.target, part.known, transforms[k]);
      const { centre, scale } = fitted.encoding.outputs[output];
      return trend
        ? affine(
            whole,
            part.pick(trend).map((value) => -(value * scale + centre)),
            1,
          )
        : whole;
    }),
  );
}
