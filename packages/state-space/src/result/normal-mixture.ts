import { invertCdf, normalPredictive, type Predictive } from "@covary/predictive/internal";
import { gather } from "../linear/merge.ts";

export interface Normals {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** For each entry, the equal mixture of its normals under the `components`. `moments` are those of the mixture. */
export function normalMixture(components: readonly Normals[], moments: Normals): Predictive {
  const { mean, sd } = moments;
  if (components.length === 1) return normalPredictive(mean, sd);
  const { length } = components;
  const all = Int32Array.from(mean.keys());
  const cdfAt = (entries: Int32Array, values: Float64Array): Float64Array => {
    const total = new Float64Array(values.length);
    for (const each of components) {
      const own = normalPredictive(gather(each.mean, entries, 1), gather(each.sd, entries, 1)).cdf(values);
      for (let i = 0; i < total.length; i++) total[i] += own[i] / length;
    }
    return total;
  };
  return {
    family: "normal mixture",
    discrete: false,
    mean,
    sd,
    cdf: (values) => cdfAt(all, values),
    quantile: (p) => invertCdf(cdfAt, p, normalPredictive(mean, sd).quantile(p), sd, false),
    logDensity(values) {
      const total = new Float64Array(values.length).fill(-Infinity);
      for (const each of components) addLogs(total, normalPredictive(each.mean, each.sd).logDensity(values));
      return total.map((value) => value - Math.log(length));
    },
  };
}

/** total ← ln(exp(total) + exp(logs)), entry by entry. */
export function addLogs(total: Float64Array, logs: Float64Array): void {
  for (let i = 0; i < total.length; i++) {
    const most = Math.max(total[i], logs[i]);
    if (most !== -Infinity) total[i] = most + Math.log1p(Math.exp(-Math.abs(total[i] - logs[i])));
  }
}
