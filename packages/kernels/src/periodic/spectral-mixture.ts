import { positive, type Traced } from "@covary/autodiff";
import { checkCount } from "@covary/core/internal";
import { type DataScale, unitsOf } from "../data-scale.ts";
import { defineKernel } from "../define-kernel.ts";
import type { Kernel } from "../kernel.ts";
import type { HyperparameterOptions } from "../own-parameters.ts";
import { productOf } from "./periodic.ts";

export interface SpectralMixtureOptions
  extends HyperparameterOptions<"variance" | "weights" | "lengthScale" | "period"> {
  /** Default 3. `lengthScale` and `period` have one value per input for each, component after component. */
  readonly components?: number;
}

function mixture(
  name: string,
  separable: boolean,
  { components: given = 3, ...options }: SpectralMixtureOptions,
): Kernel {
  const components = checkCount("components", given);
  // Each component starts at a third of the period of the one before.
  const starts = (scale: DataScale, factor: number): number[] =>
    Array.from({ length: components }, (_, q) =>
      unitsOf(scale).map((unit) => (factor * unit * scale.reach) / 3 ** q),
    ).flat();
  return defineKernel(
    name,
    (x, y, { weights, lengthScale, period }) => {
      const shape = [components, x.shape[0]];
      const t = x.sub(y);
      const waves = t
        .div(lengthScale.reshape(shape))
        .square()
        .div(-2)
        .exp()
        .mul(
          t
            .mul(2 * Math.PI)
            .div(period.reshape(shape))
            .cos(),
        );
      if (separable) return productOf(waves.mul(weights.reshape(shape)).sum(0));
      return Array.from(
        { length: components },
        (_, q): Traced => productOf(waves.at(q)).mul(weights.at(q)),
      ).reduce((sum, term) => sum.add(term));
    },
    (scale: DataScale) => ({
      weights: positive(
        new Array<number>(components * (separable ? scale.spread.length : 1)).fill(1 / components),
      ),
      lengthScale: positive(starts(scale, 4)),
      period: positive(starts(scale, 4)),
    }),
    { settings: { components } },
  )(options);
}

/** Σ_q w_q Πᵢ exp(−tᵢ²/2ℓ²) cos(2π tᵢ/p). Wilson and Adams (2013), with ℓ = 1/(2π√v) and p = 1/μ. */
export function spectralMixture(options: SpectralMixtureOptions = {}): Kernel {
  return mixture("spectralMixture", false, options);
}

/** The product over the inputs of a spectral mixture on each. `weights` then also has one value per input. */
export function spectralMixtureProduct(options: SpectralMixtureOptions = {}): Kernel {
  return mixture("spectralMixtureProduct", true, options);
}
