import { positive } from "@covary/autodiff";
import { halfInteger } from "./matern.ts";
import { stationaryKernel } from "./stationary-kernel.ts";

/**
 * The sum of a smooth short scale and a rough long one, which keeps fine detail and still bridges wide gaps:
 * k(r) = Matérn₃/₂(r) + varianceRatio · exp(−r / scaleRatio). `lengthScale` and `variance` are the short term's.
 * The terms share one anisotropy, since few pairs of points tell of the long term's own.
 */
export const twoScaleMatern = stationaryKernel(
  "twoScaleMatern",
  (r, { scaleRatio, varianceRatio }) =>
    halfInteger(r, 1.5).add(r.mul(scaleRatio.pow(-1).neg()).exp().mul(varianceRatio)),
  { scaleRatio: positive(20, { search: [1 / 20, 1e4] }), varianceRatio: positive(3) },
);
