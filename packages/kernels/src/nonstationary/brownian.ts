import { positive, type Traced, where } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { defineKernel } from "../define-kernel.ts";
import type { Kernel } from "../kernel.ts";
import type { HyperparameterOptions } from "../own-parameters.ts";
import { needsOneInput } from "../periodic/periodic.ts";

/** Fractional Brownian motion from the origin: (‖x‖²ʰ + ‖y‖²ʰ − ‖x − y‖²ʰ) / 2, for a Hurst index h up to 1. */
export const fractionalBrownian = defineKernel(
  "fractionalBrownian",
  (x, y, { hurst }) => {
    const power = (t: Traced): Traced => {
      const square = t.square().sum();
      return where(square.equal(0), 0, where(square.equal(0), 1, square).log().mul(hurst).exp());
    };
    return power(x)
      .add(power(y))
      .sub(power(x.sub(y)))
      .div(2);
  },
  { hurst: positive(0.5, { valid: [0, 1], search: [0.02, 2] }) },
);

/** From the smaller time m, the larger M and their difference r. */
const INTEGRALS: ReadonlyArray<(m: Traced, M: Traced, r: Traced) => Traced> = [
  (m) => m,
  (m, _, r) => m.pow(3).div(3).add(m.square().mul(r).div(2)),
  (m, M, r) =>
    m
      .pow(5)
      .div(20)
      .add(m.pow(3).mul(r).mul(m.div(2).add(M)).div(12)),
  (m, M, r) =>
    m
      .pow(7)
      .div(252)
      .add(
        m
          .pow(4)
          .mul(r)
          .mul(M.square().mul(5).add(m.mul(M).mul(2)).add(m.square().mul(3)))
          .div(720),
      ),
];

/** Brownian motion on one input from 0, integrated `order` times: 0 (the default) to 3. */
export function wiener({
  order = 0,
  ...options
}: HyperparameterOptions<"variance"> & { readonly order?: number } = {}): Kernel {
  if (![0, 1, 2, 3].includes(order))
    throw new CovaryError(
      "invalid-option",
      `The order of wiener must be 0, 1, 2 or 3, but is ${order}. For −1, use white().`,
    );
  return defineKernel(
    "wiener",
    (x, y) => INTEGRALS[order](x.minimum(y), x.maximum(y), x.sub(y).abs()).at(0),
    {},
    {
      settings: { order },
      check(context) {
        needsOneInput("wiener", context);
        context.restrict({ column: 0, bounds: [0, Infinity], meaning: "the time of a Wiener process" });
      },
    },
  )(options);
}
