import { concat, positive, real, type Traced, toTraced } from "@covary/autodiff";
import { checkCount } from "@covary/core/internal";
import { fixedConstant } from "../combinators/constant.ts";
import { createKernel } from "../create-kernel.ts";
import { type DataScale, rangesOf, unitsOf } from "../data-scale.ts";
import { defineKernel } from "../define-kernel.ts";
import type { Kernel } from "../kernel.ts";
import type { HyperparameterOptions } from "../own-parameters.ts";
import { perInput } from "../periodic/periodic.ts";

/** 0 everywhere. */
export const zero = (): Kernel => createKernel(fixedConstant(0));

/** The variance alone, which gives a random level. */
export const constant = defineKernel(
  "constant",
  () => toTraced(1),
  {},
  {
    embed: () => toTraced([0]),
    markov: (_, variance) => ({ kind: "constant", variance }),
    series: () => ({ basis: (x) => toTraced(1).broadcastTo([x.shape[0], 1]), weights: toTraced([1]) }),
  },
);

/** 1 between equal points, and 0 elsewhere. Repeated points share it, so it cannot stand for noise of observation. */
export const white = defineKernel("white", (x, y) => x.sub(y).abs().sum().equal(0));

export const typicalUnit = (scale: DataScale): number =>
  Math.hypot(...unitsOf(scale)) / Math.sqrt(scale.spread.length);

const declare = (scale: DataScale) => ({
  offset: positive(typicalUnit(scale) ** 2, { valid: [0, Infinity] }),
  centre: { ...real(perInput(scale.centre)), plausible: rangesOf(scale) },
});
const affine = (x: Traced, y: Traced, { offset, centre }: Record<"offset" | "centre", Traced>): Traced =>
  x.sub(centre).dot(y.sub(centre)).add(offset);

/** (x − centre)·(y − centre) + offset. */
export const linear = defineKernel("linear", affine, declare, {
  series: (_, { offset, centre }, { dimension }) => ({
    basis: (x) => concat([x.sub(centre), toTraced(1).broadcastTo([x.shape[0], 1])], 1),
    weights: concat([toTraced(1).broadcastTo([dimension]), offset.sqrt().reshape([1])]),
  }),
});

/** The linear kernel to a whole `degree`, which is 2 by default. */
export function polynomial({
  degree = 2,
  ...options
}: HyperparameterOptions<"variance" | "offset" | "centre"> & { readonly degree?: number } = {}): Kernel {
  checkCount("degree", degree);
  return defineKernel("polynomial", (x, y, values) => affine(x, y, values).pow(degree), declare, {
    settings: { degree },
  })(options);
}
