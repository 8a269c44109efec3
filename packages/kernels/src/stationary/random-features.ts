import { evaluate, type Hyperparameter, special, toTraced } from "@covary/autodiff";
import { randomStream } from "@covary/core";
import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import { createKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";
import { addVariance } from "../own-parameters.ts";
import { buildGeometry, checkGeometry, type GeometryOptions } from "./geometry.ts";

export interface RandomFeatureOptions extends Pick<GeometryOptions, "lengthScale" | "anisotropy" | "shear"> {
  readonly variance?: Hyperparameter;
  /** Of the Matérn kernel that it approximates. Default Infinity, the squared exponential. */
  readonly nu?: number;
  /** Frequencies. Default 50. */
  readonly count?: number;
  readonly seed?: number;
}

/** The mean of cos(ω·t/ℓ) over frequencies drawn from a Matérn's spectral density. Rahimi and Recht (2007). */
export function randomFeatures(options: RandomFeatureOptions = {}): Kernel {
  checkOptions("randomFeatures", options, [
    "lengthScale",
    "anisotropy",
    "shear",
    "variance",
    "nu",
    "count",
    "seed",
  ]);
  const { nu = Infinity, seed = 0 } = options;
  const count = checkCount("count", options.count ?? 50);
  if (nu !== Infinity) checkPositive("nu", nu);
  checkGeometry(options);
  return createKernel({
    description: `randomFeatures(nu=${nu}, count=${count})`,
    parts: ["randomFeatures"],
    build(context) {
      const part = context.beginPart();
      const { embed } = buildGeometry(part, context, options);
      const variance = addVariance(part, context, options.variance);
      const random = randomStream(seed, "randomFeatures");
      const shape = [count, context.dimension];
      // The density is a t with 2ν degrees of freedom.
      const levels = toTraced(random.fillUniform(new Float64Array(count)))
        .logit()
        .reshape([count, 1]);
      const widths =
        nu === Infinity ? 1 : special.gammaLogQuantile(nu, levels).sub(Math.log(nu)).div(-2).exp();
      const frequencies = toTraced(
        evaluate(
          toTraced(random.fillNormal(new Float64Array(count * context.dimension)))
            .reshape(shape)
            .mul(widths),
        ),
      ).reshape(shape);
      return {
        covariance: (x, y) =>
          frequencies
            .mul(embed(x.sub(y)))
            .sum(1)
            .cos()
            .mean()
            .mul(variance),
        embed,
        weight: variance,
        amplitudes: [[`${part.prefix}variance`]],
      };
    },
  });
}
