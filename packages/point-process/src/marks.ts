import { special, type Traced, toTraced, where } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkOptions, checkPositive } from "@covary/core/internal";
import { halfNormal, normal, uniform } from "@covary/distributions";
import { definePart, type Part, type Settings } from "./part.ts";

/** The sizes of all events, detected or not. */
export interface Sizes {
  readonly limits?: readonly [lower: number, upper: number];
  logDensity(size: Traced): Traced;
  survival(size: Traced): Traced;
  /** The quantile at the probability Φ(score). */
  atScore(score: Traced): Traced;
}

export type Marks = Part<"marks", Sizes>;

export interface PowerLawLimits {
  /** The smallest and the largest size. The data cannot tell these. Defaults: 10 and 1,000,000. */
  readonly lower?: number;
  readonly upper?: number;
}

export function checkLimits({ lower = 10, upper = 1e6 }: PowerLawLimits): [number, number] {
  if (checkPositive("lower", lower) < checkPositive("upper", upper)) return [lower, upper];
  throw new CovaryError(
    "invalid-option",
    `lower is ${lower} and upper is ${upper}. Give a lower limit below the upper one.`,
  );
}

/** Each takes settings for its parameters, and gives a distribution of sizes. */
export const marks = {
  logNormal: definePart(
    "marks",
    "logNormal",
    { logMean: ({ size }) => normal(Math.log(size), 3), logSd: halfNormal(2) },
    ({ logMean, logSd }): Sizes => ({
      logDensity: (size) => normal(logMean, logSd).logDensity(size.log()).sub(size.log()),
      survival: (size) => special.normalCdf(logMean.sub(size.log()).div(logSd)),
      atScore: (score) => score.mul(logSd).add(logMean).exp(),
    }),
  ),
  /** A density in proportion to size^−alpha between the limits. */
  powerLaw(options: Settings<"alpha"> & PowerLawLimits = {}): Marks {
    checkOptions("powerLaw", options, ["alpha", "lower", "upper"]);
    const [lower, upper] = checkLimits(options);
    return definePart("marks", "powerLaw", { alpha: uniform(1.1, 4.5) }, ({ alpha }): Sizes => {
      // At alpha = 1 the formulas are 0/0, and this close to it they are the limit's to six digits.
      const power = where(alpha.sub(1).abs().less(1e-8), -1e-8, alpha.sub(1).neg());
      const top = toTraced(upper / lower).pow(power);
      return {
        limits: [lower, upper],
        logDensity: (size) =>
          where(
            size.less(lower).add(size.greater(upper)),
            -Infinity,
            power.div(top.sub(1)).div(lower).log().sub(size.div(lower).log().mul(alpha)),
          ),
        survival: (size) => top.sub(size.maximum(lower).minimum(upper).div(lower).pow(power)).div(top.sub(1)),
        atScore: (score) =>
          special
            .normalCdf(score)
            .mul(top)
            .add(special.normalCdf(score.neg()))
            .log()
            .div(power)
            .exp()
            .mul(lower),
      };
    })({ alpha: options.alpha });
  },
};
