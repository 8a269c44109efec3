import { type Hyperparameter, positive, real, type Traced, toTraced, where } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { checkKernel, checkKernels, createKernel } from "../create-kernel.ts";
import { rangesOf, unitScale, unitsOf } from "../data-scale.ts";
import type { Kernel } from "../kernel.ts";
import {
  checkScalar,
  type Declarations,
  type HyperparameterOptions,
  OwnParameters,
} from "../own-parameters.ts";
import { columns } from "../transforms/transforms.ts";
import { unitless } from "./algebra.ts";

/** k(x, y) / √(k(x, x) k(y, y)), which has variance 1. Where k(x, x) is 0, so is this. */
export function normalized(kernel: Kernel): Kernel {
  checkKernel("The argument of normalized", kernel);
  return createKernel({
    description: `normalized(${kernel})`,
    parts: kernel.parts,
    build(context) {
      const { covariance, embed, weight } = kernel.build({
        ...unitless(context),
        unitVariance: kernel.parts.length === 1,
      });
      const inverseSd = (x: Traced): Traced =>
        where(covariance(x, x).equal(0), 1, covariance(x, x)).sqrt().pow(-1);
      return {
        covariance: (x, y) => covariance(x, y).mul(inverseSd(x).mul(inverseSd(y))),
        embed,
        weight: weight.pow(0),
        amplitudes: [],
      };
    },
  });
}

/** φ(x) k(x, y) φ(y), for any function φ of one point, which may have parameters. */
export function modulated<Name extends string = never>(
  kernel: Kernel,
  amplitude: (x: Traced, parameters: Record<Name, Traced>) => Traced,
  declarations?: Declarations<Name>,
  given: HyperparameterOptions<Name> = {},
): Kernel {
  checkKernel("The first argument of modulated", kernel);
  const own = new OwnParameters("modulated", amplitude, declarations, []);
  const options = own.accept(given);
  return createKernel({
    description: `modulated(${kernel})`,
    parts: ["modulated", ...kernel.parts],
    build(context) {
      const values = own.addDeclared(context.beginPart(), context, options);
      const { covariance, embed, weight, amplitudes } = kernel.build(context);
      const at = (x: Traced): Traced => checkScalar("modulated", amplitude(toTraced(x), values));
      return { covariance: (x, y) => covariance(x, y).mul(at(x).mul(at(y))), embed, weight, amplitudes };
    },
  });
}

export interface ChangePointOptions {
  readonly location?: Hyperparameter;
  /** Of the logistic curve that hands over from one kernel to the other. */
  readonly width?: Hyperparameter;
  /** Default 0. */
  readonly column?: number;
}

/** One kernel before a point of one input, and an independent one after it. */
export function changePoint(before: Kernel, after: Kernel, options: ChangePointOptions = {}): Kernel {
  checkOptions("changePoint", options, ["location", "width", "column"]);
  const sides = checkKernels("changePoint", [before, after]);
  const column = checkCount("column", options.column ?? 0, 0);
  return createKernel({
    description: `changePoint(${before}, ${after})`,
    parts: ["changePoint", ...before.parts, ...after.parts],
    build(context) {
      const scale = context.scale ?? unitScale(context.dimension);
      const { apply } = columns([column]).build(context);
      const part = context.beginPart();
      const location = part.parameter("location", options.location, {
        ...real(scale.centre[column]),
        plausible: [rangesOf(scale)[column]],
      });
      const width = part.parameter("width", options.width, positive(unitsOf(scale)[column] / 10));
      const [a, b] = sides.map((side) => side.build(context));
      const share = (x: Traced, sign: number): Traced =>
        apply(x).at(0).sub(location).div(width).mul(sign).logistic();
      return {
        covariance: (x, y) =>
          a
            .covariance(x, y)
            .mul(share(x, -1).mul(share(y, -1)))
            .add(b.covariance(x, y).mul(share(x, 1).mul(share(y, 1)))),
        embed: a.embed,
        weight: a.weight.add(b.weight).div(2),
        amplitudes: a.amplitudes.flatMap((some) => b.amplitudes.map((others) => [...some, ...others])),
      };
    },
  });
}

/** The product of one kernel per column, or per block of consecutive columns with the given `widths`. */
export function tensorProduct(
  kernels: readonly Kernel[],
  options: { readonly widths?: readonly number[] } = {},
): Kernel {
  checkOptions("tensorProduct", options, ["widths"]);
  const factors = checkKernels("tensorProduct", kernels);
  const { widths = factors.map(() => 1) } = options;
  if (widths.length !== factors.length)
    throw new CovaryError("shape-mismatch", "tensorProduct needs one width for each kernel.");
  let end = 0;
  const whole = factors
    .map((kernel, i) =>
      kernel.on(columns(Array.from({ length: checkCount("A width", widths[i]) }, () => end++))),
    )
    .reduce((all, next) => all.times(next));
  return createKernel({
    description: `${whole}`,
    parts: whole.parts,
    build(context) {
      if (context.dimension === end) return whole.build(context);
      throw new CovaryError(
        "shape-mismatch",
        `tensorProduct covers ${end} columns, but the points have ${context.dimension}.`,
      );
    },
  });
}
