import { normal } from "@covary/distributions";
import type { Structure } from "../declare.ts";
import { gather } from "../linear/merge.ts";
import type { Series } from "../series.ts";
import type { Ensemble } from "./draws.ts";
import type { Engine, Query } from "./engine.ts";
import { extended, linearDraws, linearMoments } from "./linear-predictions.ts";
import { type Normals, normalMixture } from "./mixture.ts";

export function linearEngine(
  ensemble: Ensemble,
  structure: Structure & { kind: "linear" },
  series: Series,
): Engine {
  const rowsFor = ({ rows }: Query): ReturnType<typeof extended> =>
    rows ? extended(series, structure, rows) : { series, requested: Int32Array.from(series.times.keys()) };
  return {
    states: structure.states,
    skipped: 0,
    unforeseen: () => 0,
    async estimate(query, what, probability) {
      const { mean, variance } = await linearMoments(
        ensemble,
        structure,
        rowsFor(query),
        what,
        query.given,
        query.run,
      );
      const [sd, z] = [variance.map(Math.sqrt), normal(0, 1).quantile((1 + probability) / 2)];
      const [lower, upper] = [-z, z].map((side) => mean.map((value, i) => value + side * sd[i]));
      return { mean, sd, lower, upper };
    },
    async predictive(query, entries, isLatent) {
      const normalsOf = (mean: Float64Array, variance: Float64Array): Normals => ({
        mean: gather(mean, entries, 1),
        sd: gather(variance, entries, 1).map(Math.sqrt),
      });
      const components: Normals[] = [];
      const { mean, variance } = await linearMoments(
        ensemble,
        structure,
        rowsFor(query),
        isLatent ? "latent" : "observed",
        query.given,
        query.run,
        (means, variances) => components.push(normalsOf(means, variances)),
      );
      return normalMixture(components, normalsOf(mean, variance));
    },
    draw: (query, count) =>
      linearDraws(ensemble, structure, rowsFor(query), query.given, count, query.random(), query.run),
  };
}
