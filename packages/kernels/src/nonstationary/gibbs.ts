import type { Hyperparameter, Traced } from "@covary/autodiff";
import type { Kernel } from "../kernel.ts";
import { gaussianProfile } from "../stationary/squared-exponential.ts";
import { stationaryKernel } from "../stationary/stationary-kernel.ts";

/** A squared exponential whose length scale is a positive function of the point. Gibbs (1997), with the exponent that suits any dimension. */
export function gibbs(
  lengthScale: (x: Traced) => Traced,
  options: { readonly variance?: Hyperparameter } = {},
): Kernel {
  return stationaryKernel("gibbs", gaussianProfile)({ ...options, lengthScale: 1, stretch: lengthScale });
}
