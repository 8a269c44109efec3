import {
  backTransformed,
  normalPredictive,
  type Predictive,
  type ValueTransform,
} from "@covary/predictive/internal";
import { changesOf, momentsOf } from "../series.ts";

/** The scale on which a model works: a power of the series, or its logarithm at 0, which is then standardised. Plain data. */
export interface Scale {
  readonly lambda: number;
  /** What the series may be. A `floor` above 0 bends a power v to v − floor²/v, which no data feel and no forecast can cross 0 on. */
  readonly range: "real" | "nonNegative" | "positive";
  readonly floor: number;
  readonly centre: number;
  readonly spread: number;
}

export function rangeOf(y: Float64Array): Scale["range"] {
  return y.some((value) => value < 0) ? "real" : y.includes(0) ? "nonNegative" : "positive";
}

export function transformOf({ lambda, range, floor, centre, spread }: Scale): ValueTransform {
  const bent = (v: number): number => (floor > 0 ? v - floor ** 2 / v : v);
  const unbent = (u: number): number => {
    if (floor === 0) return range === "real" ? u : Math.max(u, 0);
    const root = Math.hypot(u, 2 * floor);
    return u > 0 ? (u + root) / 2 : (2 * floor ** 2) / (root - u);
  };
  return {
    name: lambda === 0 ? "log" : "boxCox",
    lower: range === "real" ? -Infinity : 0,
    upper: Infinity,
    range,
    forward: (y) => ((lambda === 0 ? Math.log(y) : bent(y ** lambda)) - centre) / spread,
    inverse: (z) =>
      lambda === 0 ? Math.exp(centre + spread * z) : unbent(centre + spread * z) ** (1 / lambda),
    logJacobian(y) {
      const slope =
        lambda === 0 ? 1 / y : lambda * y ** (lambda - 1) * (floor > 0 ? 1 + (floor / y ** lambda) ** 2 : 1);
      return Math.log(slope / spread);
    },
  };
}

/** A change from one row to the next is then about 1. */
export function scaleFor(y: Float64Array, lambda: number, range: Scale["range"]): Scale {
  const seen = y.filter(Number.isFinite);
  const floor = range === "positive" && lambda > 0 ? seen.reduce((a, b) => Math.min(a, b)) ** lambda / 20 : 0;
  const plain = { lambda, range, floor, centre: 0, spread: 1 };
  const z = seen.map(transformOf(plain).forward);
  const { mean, sd } = momentsOf(z);
  const change = z.length > 2 ? momentsOf(changesOf(z)).sd : 0;
  return { ...plain, centre: mean, spread: change > 1e-6 * sd ? change : sd || Math.abs(mean) / 100 || 1 };
}

export const scaleName = ({ lambda }: Pick<Scale, "lambda">): string =>
  lambda === 1 ? "its own scale" : lambda === 0 ? "the log scale" : `the Box–Cox scale with λ = ${lambda}`;

/** Under a logarithm, a wide normal has a mean far above its median. Beyond this many sds, or this far on the log scale, a value grows only in a line. */
const KNEE = { sds: 3, logs: 1 };

/** The distribution in the series' units of a value that is normal on a member's scale. One whose estimates are taken as known is left exactly log-normal. */
export function inUnits(
  { scale, errors }: { readonly scale: Scale; readonly errors: readonly unknown[] },
  mean: Float64Array,
  sd: Float64Array,
): Predictive & { atScore(entry: number, z: number): number } {
  const { lambda, range, centre, spread } = scale;
  if (range === "real")
    return normalPredictive(
      mean.map((value) => centre + spread * value),
      sd.map((value) => spread * value),
    );
  const knees =
    lambda === 0 && errors.length > 0
      ? mean.map((value, i) => value + Math.min(KNEE.sds * sd[i], KNEE.logs / spread))
      : undefined;
  const whole = backTransformed(normalPredictive(mean, sd), transformOf(scale), knees);
  return {
    ...whole,
    family: lambda === 0 ? "logNormal" : "transformed normal",
    atScore: (entry, z) => whole.atScore?.(entry, z) ?? Number.NaN,
  };
}
