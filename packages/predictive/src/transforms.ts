import { predictorRule } from "@covary/likelihoods/internal";
import type { Predictive } from "./predictive.ts";

/** A rising map from a range of values onto the real line, where a model works. */
export interface ValueTransform {
  readonly name: string;
  /** The range, and the same in words. */
  readonly lower: number;
  readonly upper: number;
  readonly range: string;
  forward(value: number): number;
  inverse(transformed: number): number;
  /** ln of the derivative of `forward`. */
  logJacobian(value: number): number;
  /** The mean and the variance of a value whose transform is normal, if they have a closed form. */
  normalMoments?(mean: number, sd: number): readonly [mean: number, variance: number];
}

/** Every transform that can be chosen by name. */
export const TRANSFORMS = {
  log: {
    name: "log",
    lower: 0,
    upper: Infinity,
    range: "above 0",
    forward: Math.log,
    inverse: Math.exp,
    logJacobian: (value) => -Math.log(value),
    normalMoments(centre, sd) {
      const mean = Math.exp(centre + sd ** 2 / 2);
      return [mean, Math.expm1(sd ** 2) * mean ** 2];
    },
  },
  logit: {
    name: "logit",
    lower: 0,
    upper: 1,
    range: "between 0 and 1",
    forward: (value) => Math.log(value / (1 - value)),
    inverse: (value) => 1 / (1 + Math.exp(-value)),
    logJacobian: (value) => -Math.log(value * (1 - value)),
  },
} satisfies Record<string, ValueTransform>;

export type TransformName = keyof typeof TRANSFORMS;

/** The keys of the table are the names. */
export const transformNames = (): TransformName[] => Object.keys(TRANSFORMS) as TransformName[];

function momentsByQuadrature({ inverse }: ValueTransform): NonNullable<ValueTransform["normalMoments"]> {
  const { nodes, weights } = predictorRule(1);
  return (centre, sd) => {
    const values = nodes.map((z) => inverse(centre + z * sd));
    const mean = values.reduce((sum, value, k) => sum + weights[k] * value, 0);
    return [mean, values.reduce((sum, value, k) => sum + weights[k] * (value - mean) ** 2, 0)];
  };
}

/** The distribution of the values whose transforms are `normal`. */
export function backTransformed(normal: Predictive, transform: ValueTransform): Predictive {
  const { name, lower, upper, forward, inverse, logJacobian } = transform;
  const momentsOf = transform.normalMoments ?? momentsByQuadrature(transform);
  const mean = new Float64Array(normal.mean.length);
  const sd = new Float64Array(mean.length);
  for (let i = 0; i < mean.length; i++) {
    const moments = momentsOf(normal.mean[i], normal.sd[i]);
    mean[i] = moments[0];
    sd[i] = Math.sqrt(moments[1]);
  }
  const clamped = (value: number): number => forward(Math.min(Math.max(value, lower), upper));
  return {
    family: `${name}Normal`,
    discrete: false,
    mean,
    sd,
    quantile: (p) => normal.quantile(p).map(inverse),
    cdf: (values) => normal.cdf(values.map(clamped)),
    logDensity: (values) =>
      normal
        .logDensity(values.map(clamped))
        .map((value, i) => (value === -Infinity ? value : value + logJacobian(values[i]))),
  };
}

/** The distribution of centre + scale · value, for a positive scale. */
export function affine(base: Predictive, centre: number, scale: number): Predictive {
  if (centre === 0 && scale === 1) return base;
  const { crps } = base;
  const out = (values: Float64Array): Float64Array => values.map((value) => value * scale + centre);
  const back = (values: Float64Array): Float64Array => values.map((value) => (value - centre) / scale);
  const stretched = (values: Float64Array): Float64Array => values.map((value) => value * scale);
  return {
    ...base,
    mean: out(base.mean),
    sd: stretched(base.sd),
    quantile: (p) => out(base.quantile(p)),
    cdf: (values) => base.cdf(back(values)),
    logDensity: (values) => base.logDensity(back(values)).map((value) => value - Math.log(scale)),
    crps: crps && ((values) => stretched(crps(back(values)))),
  };
}
