// The distribution of a value, from that of its transform.

import { predictorRule } from "@covary/likelihoods/internal";
import { normalQuantile } from "./location-scale.ts";
import { crpsOverScores, momentsOverScores } from "./normal-scores.ts";
import type { Predictive } from "./predictive.ts";
import type { ValueTransform } from "./transforms.ts";

/** Of a normal, under a transform onto the whole line. */
function smoothMoments(
  normal: Predictive,
  { inverse, normalMoments }: ValueTransform,
): Pick<Predictive, "mean" | "sd"> {
  const { nodes, weights } = predictorRule(1);
  const byQuadrature = (centre: number, sd: number): readonly number[] => {
    const values = nodes.map((z) => inverse(centre + z * sd));
    const mean = values.reduce((sum, value, k) => sum + weights[k] * value, 0);
    return [mean, values.reduce((sum, value, k) => sum + weights[k] * (value - mean) ** 2, 0)];
  };
  const mean = new Float64Array(normal.mean.length);
  const sd = new Float64Array(mean.length);
  for (let i = 0; i < mean.length; i++) {
    const moments = (normalMoments ?? byQuadrature)(normal.mean[i], normal.sd[i]);
    mean[i] = moments[0];
    sd[i] = Math.sqrt(moments[1]);
  }
  return { mean, sd };
}

/**
 * `base` is normal, unless there are `knees`. Above an entry's knee, on the scale of `base`, the inverse goes on
 * along its tangent: under a logarithm, a heavy tail would otherwise have no mean.
 */
export function backTransformed(
  base: Predictive,
  transform: ValueTransform,
  knees?: Float64Array,
): Predictive {
  const { name, lower, upper, forward, inverse, logJacobian } = transform;
  const { atScore: onScale, scoresOf: scoresOnScale } = base;
  if (!onScale || !scoresOnScale) throw new Error("Only a function of a normal score can be transformed.");
  const tops = knees?.map(inverse);
  const slopes = tops?.map((top) => Math.exp(-logJacobian(top)));
  const hasAtom = Number.isFinite(lower) && Number.isFinite(forward(lower));

  const atScore = (i: number, z: number): number => {
    const value = onScale(i, z);
    return knees && tops && slopes && value > knees[i]
      ? tops[i] + slopes[i] * (value - knees[i])
      : inverse(value);
  };
  const toScale = (values: Float64Array): Float64Array =>
    values.map((value, i) => {
      if (knees && tops && slopes && value > tops[i]) return knees[i] + (value - tops[i]) / slopes[i];
      return value < lower ? -Infinity : forward(Math.min(value, upper));
    });
  const scoresOf = (values: Float64Array): Float64Array => scoresOnScale(toScale(values));
  const isSmooth = !knees && !hasAtom && Number.isFinite(lower);
  return {
    family: knees ? base.family : `${name}Normal`,
    discrete: false,
    ...(isSmooth ? smoothMoments(base, transform) : momentsOverScores(base.mean.length, atScore)),
    atScore,
    scoresOf,
    quantile(p) {
      const z = normalQuantile(p);
      return base.mean.map((_, i) => atScore(i, z));
    },
    cdf: (values) => base.cdf(toScale(values)),
    logDensity(values) {
      const scaled = toScale(values);
      // At an atom, the density is its probability.
      const masses = hasAtom && values.includes(lower) ? base.cdf(scaled) : undefined;
      return base.logDensity(scaled).map((log, i) => {
        if (masses && values[i] === lower) return Math.log(Math.max(masses[i], Number.MIN_VALUE));
        return log === -Infinity ? log : log + logJacobian(Math.min(values[i], tops?.[i] ?? Infinity));
      });
    },
    ...(!isSmooth && {
      crps: (values: Float64Array) => crpsOverScores(atScore, values, scoresOf(values)),
    }),
  };
}

/** The distribution of centre + scale · value, for a positive scale. There may be a centre for each entry. */
export function affine(base: Predictive, centre: number | Float64Array, scale: number): Predictive {
  if (centre === 0 && scale === 1) return base;
  const { crps, atScore, scoresOf } = base;
  const centreAt = (i: number): number => (typeof centre === "number" ? centre : centre[i]);
  const out = (values: Float64Array): Float64Array => values.map((value, i) => value * scale + centreAt(i));
  const back = (values: Float64Array): Float64Array =>
    values.map((value, i) => (value - centreAt(i)) / scale);
  const stretched = (values: Float64Array): Float64Array => values.map((value) => value * scale);
  return {
    ...base,
    mean: out(base.mean),
    sd: stretched(base.sd),
    quantile: (p) => out(base.quantile(p)),
    roughQuantile: undefined,
    cdf: (values) => base.cdf(back(values)),
    logDensity: (values) => base.logDensity(back(values)).map((value) => value - Math.log(scale)),
    crps: crps && ((values) => stretched(crps(back(values)))),
    atScore: atScore && ((i, z) => atScore(i, z) * scale + centreAt(i)),
    scoresOf: scoresOf && ((values) => scoresOf(back(values))),
  };
}
