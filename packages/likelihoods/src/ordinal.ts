import {
  constraints,
  evaluate,
  type Hyperparameter,
  special,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { checkChoice, checkCount, indexList } from "@covary/core/internal";
import type { Formulas } from "@covary/distributions";
import { defineLikelihood } from "./define.ts";
import type { Likelihood, RowDataOptions } from "./likelihood.ts";
import { linkOf } from "./links.ts";

export const ORDINAL_LINKS = ["logit", "probit"] as const;

/** The log CDF of the latent score's noise, which is symmetric. */
const LOG_CDFS = { logit: (z: Traced): Traced => z.logistic().log(), probit: special.logNormalCdf };

function cumulative(location: Traced, cuts: Traced, logCdf: (z: Traced) => Traced): Formulas {
  const [count] = cuts.shape;
  const each = indexList(count).map((k) => cuts.at(k));
  /** The cut point above a class. Beyond the ends it is the nearest. */
  const cutAbove = (label: Traced): Traced =>
    each.reduce((found, cut, k) => where(label.greaterEqual(k), cut, found));
  const chancesAbove = (): Traced[] => each.map((cut) => logCdf(location.sub(cut)).exp());
  const sum = (terms: readonly Traced[]): Traced => terms.reduce((a, b) => a.add(b));
  return {
    support: constraints.integer(0, count),
    logDensity(x) {
      const isFirst = x.equal(0);
      const isLast = x.equal(count);
      // The end classes get a harmless width, and do not use it.
      const low = cutAbove(x.sub(1)).sub(isFirst).sub(location);
      const high = cutAbove(x).add(isLast).sub(location);
      // In the upper tail the difference of CDFs would cancel, so it is mirrored.
      const mirrors = isLast.add(isFirst.equal(0).mul(low.add(high).greater(0)));
      const larger = logCdf(where(mirrors, low.neg(), high));
      const smaller = logCdf(where(mirrors, high.neg(), low));
      return larger.add(where(isFirst.add(isLast), 0, special.log1mExp(smaller.sub(larger).maximum(-200))));
    },
    logCdf: (x) => logCdf(cutAbove(x).sub(location)),
    logSurvival: (x) => logCdf(location.sub(cutAbove(x))),
    quantile: (p) => sum(chancesAbove().map((above) => above.greater(p.neg().add(1 + 1e-15)))),
    mean: () => sum(chancesAbove()),
    variance: () =>
      sum(chancesAbove().map((above, k) => above.mul(2 * k + 1))).sub(sum(chancesAbove()).square()),
  };
}

/**
 * For the ordered classes 0 to `classes` − 1: P(y ≤ k) = F(cuts[k] − predictor), where F is the logistic or, under the
 * link `"probit"`, the normal CDF. The cut points take the place of an intercept.
 */
export function ordinalLikelihood(
  classes: number,
  options: RowDataOptions & { readonly link?: "logit" | "probit"; readonly cuts?: Hyperparameter } = {},
): Likelihood {
  const size = checkCount("classes", classes, 2) - 1;
  const { link: given = "logit", ...rest } = options ?? {};
  const link = checkChoice("The link of ordinal", given, ORDINAL_LINKS);
  const start = (y: Float64Array): number[] => {
    const shares = indexList(size).map(
      (k) =>
        (y.reduce((count, label) => count + Number(label <= k), 0) + (k + 1) / 2) / (y.length + classes / 2),
    );
    return [...evaluate(linkOf(link).link(toTraced(shares)))];
  };
  const made = defineLikelihood(
    "ordinal",
    { location: "real", cuts: { support: "real", size, constraint: constraints.ordered(), start } },
    ({ location, cuts }) => cumulative(location, cuts, LOG_CDFS[link]),
    { classes, ordinal: true },
  )(rest);
  return Object.freeze({ ...made, toString: () => `${made}`.replace("link=identity", `link=${link}`) });
}
