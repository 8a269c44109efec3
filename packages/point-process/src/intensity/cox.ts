import { concat, cumulativeSum, type Traced } from "@covary/autodiff";
import { checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import { normal } from "@covary/distributions";
import { type GpApproximation, latentGp } from "@covary/gp-priors";
import { hilbertApproximation, inducingApproximation } from "@covary/gp-priors/internal";
import { type Kernel, matern } from "@covary/kernels";
import { definePart, type Setting } from "../part.ts";
import type { Intensity } from "./intensity.ts";

export interface CoxOptions {
  /** Default: Matérn 3/2. */
  readonly kernel?: Kernel;
  /** The mean of the log rate. */
  readonly level?: Setting;
  /** Default: a series of 40 functions for the default kernel, and else 40 inducing points. */
  readonly method?: GpApproximation;
  /** The rate is a straight line across each of this many cells. Default 128. */
  readonly cells?: number;
  /** How far beyond the observations it can be forecast. Default: a tenth of their span. */
  readonly horizon?: number;
}

/** A log-Gaussian Cox process: the logarithm of the rate is a Gaussian process. */
export function cox(options: CoxOptions = {}): Intensity {
  checkOptions("cox", options, ["kernel", "level", "method", "cells", "horizon"]);
  const {
    kernel = matern({ nu: 1.5 }),
    method = options.kernel
      ? inducingApproximation({ inducing: 40 })
      : hilbertApproximation({ basis: 40, boundary: 1.5 }),
    horizon,
  } = options;
  const cells = checkCount("cells", options.cells ?? 128);
  if (horizon !== undefined) checkPositive("horizon", horizon, true);
  return definePart(
    "intensity",
    "cox",
    { level: ({ rate }) => normal(Math.log(rate), 2.5) },
    ({ level }, { m, scale }) => {
      const [from, last] = scale.span;
      const to = last + (horizon ?? (last - from) / 10);
      const width = (to - from) / cells;
      const knots = Array.from({ length: cells + 1 }, (_, i) => from + i * width);
      // With the GP centred, the level is not traded against it.
      const { values } = latentGp(m, "gp", knots, { kernel, method });
      const rates = values.sub(values.mean()).add(level).exp();
      const [left, right] = [rates.slice(0, cells), rates.slice(1)];
      const before = concat([[0], cumulativeSum(left.add(right).mul(width / 2))]);
      const placed = (time: Traced) => {
        const within = time.maximum(from).minimum(to);
        const cell = within
          .sub(from)
          .div(width)
          .floor()
          .minimum(cells - 1);
        const share = within.sub(from).div(width).sub(cell);
        const first = left.take(cell);
        return { within, cell, share, first, rate: right.take(cell).sub(first).mul(share).add(first) };
      };
      return {
        range: [from, to] as const,
        at: (time: Traced) => placed(time).rate,
        primitive(time: Traced) {
          const { within, cell, share, first, rate } = placed(time);
          return before
            .take(cell)
            .add(
              first
                .add(rate)
                .mul(share)
                .mul(width / 2),
            )
            .add(time.sub(within).mul(rate));
        },
      };
    },
  )({ level: options.level });
}
