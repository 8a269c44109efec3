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

/** For each entry, the mixture of its distributions under some `parts`, whose weights sum to 1. */
export function weightedMixture(parts: readonly Predictive[], weights: readonly number[]): Predictive {
  if (parts.length === 1) return parts[0];
  const weighted = (of: (part: Predictive) => Float64Array): Float64Array =>
    parts
      .map(of)
      .reduce(
        (total, own, k) => total.map((sum, i) => sum + weights[k] * own[i]),
        new Float64Array(parts[0].mean.length),
      );
  const mean = weighted((part) => part.mean);
  const sd = weighted((part) => part.sd.map((own, i) => own ** 2 + (part.mean[i] - mean[i]) ** 2)).map(
    Math.sqrt,
  );
  const cdf = (values: Float64Array): Float64Array => weighted((part) => part.cdf(values));
  return {
    family: "mixture",
    discrete: false,
    mean,
    sd,
    cdf,
    quantile(p) {
      const all = parts.map((part) => part.quantile(p));
      const [least, most] = [Math.min, Math.max].map((end) =>
        mean.map((_, i) => end(...all.map((own) => own[i]))),
      );
      const cdfAt = (entries: Int32Array, values: Float64Array): Float64Array => {
        const probes = least.slice();
        for (const [k, entry] of entries.entries()) probes[entry] = values[k];
        return gather(cdf(probes), entries, 1);
      };
      // It lies between those of the parts, which also settles it at an atom.
      return invertCdf(
        cdfAt,
        p,
        least,
        most.map((value, i) => value - least[i] + sd[i] / 10),
        false,
      ).map((value, i) => Math.max(least[i], Math.min(value, most[i])));
    },
    logDensity(values) {
      const total = new Float64Array(values.length).fill(-Infinity);
      for (const [k, part] of parts.entries())
        addLogs(
          total,
          part.logDensity(values).map((log) => log + Math.log(weights[k])),
        );
      return total;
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
