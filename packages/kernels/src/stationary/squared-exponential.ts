import type { Traced } from "@covary/autodiff";
import { type ProfileTraits, stationaryKernel } from "./stationary-kernel.ts";

export const gaussianProfile = (r: Traced): Traced => r.square().mul(-0.5).exp();

export const GAUSSIAN_TRAITS: ProfileTraits<never> = {
  spectrum: (squaredFrequency, _, dimension) =>
    squaredFrequency.div(-2).add((dimension / 2) * Math.log(2 * Math.PI)),
  smoothness: () => Infinity,
};

/** Squared exponential kernel: k(r) = exp(−r²/2). Rasmussen and Williams (2006), eq. 4.9. */
export const squaredExponential = stationaryKernel(
  "squaredExponential",
  gaussianProfile,
  {},
  GAUSSIAN_TRAITS,
);
