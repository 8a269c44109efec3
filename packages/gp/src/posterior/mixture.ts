import { portion } from "@covary/parallel/internal";
import { entryOf } from "../model/noise.ts";
import type { LatentMarginals, LatentPosterior } from "./latent-posterior.ts";

/** The mean and the variance of an equal mixture. */
function pooled(parts: readonly LatentMarginals[]): LatentMarginals {
  const average = (of: (part: LatentMarginals) => number): number =>
    parts.reduce((sum, part) => sum + of(part), 0) / parts.length;
  const [{ mean: first, noise }] = parts;
  const mean = first.map((_, at) => average((part) => part.mean[at]));
  const noiseAt = (row: number): number => average((part) => entryOf(part.noise, row));
  return {
    mean,
    variance: mean.map((centre, at) => average((part) => part.variance[at] + (part.mean[at] - centre) ** 2)),
    noise: typeof noise === "number" ? noiseAt(0) : noise.map((_, row) => noiseAt(row)),
    warnings: parts.flatMap(({ warnings }) => warnings).slice(0, 1),
  };
}

/**
 * An equal mixture over draws of the parameters. Each part is conditioned when it is called, so that only one is in
 * memory. Leave-one-out predictions are those of `centre`, at the draws' medians.
 */
export function mixturePosterior(
  centre: LatentPosterior,
  parts: ReadonlyArray<() => LatentPosterior>,
): LatentPosterior {
  return {
    ...centre,
    async marginals(x, run, term) {
      const each: LatentMarginals[] = [];
      for (const [i, part] of parts.entries())
        each.push(await part().marginals(x, portion(run, i / parts.length, (i + 1) / parts.length), term));
      return pooled(each);
    },
    joints: (x, term) => parts.map((part) => (run) => part().joints(x, term)[0](run)),
  };
}
