import { positive, type Traced, where } from "@covary/autodiff";
import { stationaryKernel } from "./stationary-kernel.ts";

const gamma = positive(1, { valid: [Number.MIN_VALUE, 2], search: [0.05, 2] });
const atMostOne = (value: unknown): boolean => typeof value === "number" && value <= 1;

/** Below a power of 1 the derivative at 0 is infinite, and must not reach a gradient. */
const raised = (r: Traced, power: Traced): Traced =>
  where(r.equal(0).mul(power.less(1)), 0, where(r.equal(0).mul(power.less(1)), 1, r).pow(power));

/**
 * Rational quadratic kernel, a scale mixture of squared exponentials:
 * k(r) = (1 + r² / 2α)^−α. Rasmussen and Williams (2006), eq. 4.19.
 */
export const rationalQuadratic = stationaryKernel(
  "rationalQuadratic",
  (r, { alpha }) => r.square().div(alpha.mul(2)).log1p().mul(alpha.neg()).exp(),
  { alpha: positive(2) },
);

/** A scale mixture of exponentials: k(r) = (1 + r/α)^−α. */
export const rational = stationaryKernel(
  "rational",
  (r, { alpha }) => r.div(alpha).log1p().mul(alpha.neg()).exp(),
  { alpha: positive(2) },
  { completelyMonotone: () => true },
);

/** k(r) = (1 + r^γ / α)^−α, for γ up to 2. */
export const gammaRational = stationaryKernel(
  "gammaRational",
  (r, { alpha, gamma: power }) => raised(r, power).div(alpha).log1p().mul(alpha.neg()).exp(),
  { alpha: positive(2), gamma },
  { completelyMonotone: (options) => atMostOne(options.gamma) },
);

/** k(r) = exp(−r^γ), for γ up to 2. Rasmussen and Williams (2006), eq. 4.18. */
export const gammaExponential = stationaryKernel(
  "gammaExponential",
  (r, { gamma: power }) => raised(r, power).neg().exp(),
  { gamma },
  { completelyMonotone: (options) => atMostOne(options.gamma) },
);
