import type { Traced } from "@covary/autodiff";
import type { Expansion } from "./expansions/expansion.ts";

/**
 * The noise variance is never taken to be less than this share of the kernel's variance. That is far
 * above the rounding error of a factorisation, so every valid kernel has one, even with no noise.
 */
export const JITTER = 1e-10;

/** Subtracting the explained sum of squares loses as many digits as the noise is below the signal. */
const FLOOR = 100 * JITTER;

/**
 * For Gaussian observations of an expansion: each row's noise variance, and its term in −2 ln L, which is
 * the log of that variance plus the trace penalty of VFE. `prior` and `explained` are the kernel's variance and the features'.
 */
export function noiseTerms(
  { remainder }: Pick<Expansion, "remainder">,
  noise: Traced,
  prior: Traced,
  explained: Traced,
): { variance: Traced; penalty: Traced } {
  const left = prior.sub(explained).maximum(0);
  const variance = noise.maximum(prior.mul(FLOOR)).add(remainder === "fitc" ? left : 0);
  return { variance, penalty: variance.log().add(remainder === "vfe" ? left.div(variance) : 0) };
}
