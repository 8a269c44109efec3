import { gradient, type Traced } from "@covary/autodiff";
import { sameShape } from "@covary/autodiff/internal";
import { meanOf, quantileOf, varianceOf } from "../diagnostics/moments.ts";
import { entryNames } from "../model/names.ts";
import { isUnknown, type Unknown } from "../model/site.ts";
import type { Sample } from "./sample.ts";

/** One number whose prior has quantiles, with what is known of it at each draw. */
export interface Marginal {
  readonly name: string;
  readonly site: Unknown;
  readonly index: number;
  readonly values: Float64Array;
  readonly logPriors: Float64Array;
  /** 1 where it lies beyond the range that its prior finds plausible. */
  readonly inTail: Float64Array;
  readonly bounds: readonly [lower: number, upper: number];
}

export function marginalsOf(sample: Sample): Marginal[] {
  const sites = sample.topLevel.flatMap((site) => {
    const { plausible, logDensity, unconstrained, value, lower, upper, shape } = site;
    if (!plausible || !logDensity || !sameShape(logDensity.shape, shape)) return [];
    const [first, last] = [plausible.at(0), plausible.at(1)];
    const inTail = unconstrained.less(first.minimum(last)).add(unconstrained.greater(first.maximum(last)));
    return [
      { site, parts: [value, logDensity, inTail, lower, upper].map((part) => part.broadcastTo(shape)) },
    ];
  });
  if (sites.length === 0) return [];
  const rows = sample.rows.map(
    sample.compile((binding) =>
      sites[0].parts.flatMap((_, k) => sites.map(({ parts }): Traced => binding.resolve(parts[k]))),
    ),
  );
  const entries = sites.flatMap(({ site }) =>
    entryNames([site]).map((name, index) => ({ name, site, index })),
  );
  return entries.map((entry, j) => {
    const [values, logPriors, inTail, lower, upper] = sites[0].parts.map((_, k) =>
      Float64Array.from(rows, (row) => row[k * entries.length + j]),
    );
    return { ...entry, values, logPriors, inTail, bounds: [lower[0], upper[0]] };
  });
}

export const medianOf = ({ values }: Marginal): number => quantileOf(values.toSorted(), 0.5);

/** The sd of the log prior over the posterior is about the shift that the prior causes, in standard deviations. */
const INFLUENCE = 0.1;

export const isInTail = ({ inTail, logPriors }: Marginal): boolean =>
  meanOf(inTail) > 0.5 && varianceOf(logPriors) > INFLUENCE ** 2;

/** The mean distance from a bound over its sd is 1 for an exponential, 1.32 for a half normal and 1.73 for a uniform. */
const PILED = 1.45;
/** The least slope of the likelihood towards a bound of 0, per mean distance. A scale that may well be 0 has none. */
const PRESSING = 0.4;

/** The bound that the draws pile against, if the rest of the model has a density beyond it and so the prior alone sets it. */
export function pressedBound(sample: Sample, { site, index, values, bounds }: Marginal): number | undefined {
  return bounds.find((bound, end) => {
    const distances = values.map((value) => Math.abs(value - bound));
    const mean = meanOf(distances);
    if (!(mean < PILED * Math.sqrt(varianceOf(distances)) && mean < (bounds[1] - bounds[0]) / 4))
      return false;
    // Away from 0, a long tail above a small value is no pile.
    if (bound !== 0 && mean > Math.abs(bound) && !Number.isFinite(bounds[1 - end])) return false;
    const at = sample.offsetOf(site) + index;
    const outwards = end === 0 ? -1 : 1;
    const rest = sample.compile((binding, row) => {
      const others = sample.sites.filter((each) => isUnknown(each) && each !== site);
      const value = binding.logLikelihood().add(binding.total("logDensity", others));
      return [value, gradient(value, [row])[0].at(at)];
    });
    const nearest = [...distances.keys()]
      .sort((a, b) => distances[a] - distances[b])
      .slice(0, Math.ceil(distances.length / 8))
      .map((k) => sample.rows[k]);
    if (!Number.isFinite(rest(nearest[0].with(at, bound + (outwards * mean) / 2))[0])) return false;
    const slopes = nearest.map((row) => outwards * mean * rest(row)[1]);
    const error = Math.sqrt(varianceOf(slopes) / slopes.length);
    return bound === 0 ? meanOf(slopes) - 3 * error > PRESSING : meanOf(slopes) + 3 * error > -PRESSING;
  });
}
