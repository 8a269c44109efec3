import { concat, type Hyperparameter, matmul, positive, stack, type Traced } from "@covary/autodiff";
import { CovaryError, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { checkKernels, createKernel } from "../create-kernel.ts";
import type { Kernel } from "../kernel.ts";
import { addVariance } from "../own-parameters.ts";
import { unitless } from "./algebra.ts";

/** Positive weighted sums of the layer before, or the products of its adjacent groups. */
export type KernelLayer =
  | { readonly sums: number; readonly weights?: Hyperparameter }
  | { readonly products: number };

/** Sums and products of kernels in layers, the last of which has one unit. Sun et al. (2018), arXiv:1806.04326. */
export function kernelNetwork(
  kernels: readonly Kernel[],
  layers: readonly KernelLayer[],
  options: { readonly variance?: Hyperparameter } = {},
): Kernel {
  checkOptions("kernelNetwork", options, ["variance"]);
  const inputs = checkKernels("kernelNetwork", kernels);
  const widths = [inputs.length];
  for (const layer of layers) {
    checkOptions("A layer", layer, "sums" in layer ? ["sums", "weights"] : ["products"]);
    widths.push(
      "sums" in layer
        ? checkCount("sums", layer.sums)
        : widths[widths.length - 1] / checkCount("products", layer.products, 2),
    );
  }
  if (!widths.every(Number.isInteger) || widths.at(-1) !== 1)
    throw new CovaryError(
      "shape-mismatch",
      `The layers of kernelNetwork have ${widths.join(", ")} units. Each must be whole, and the last 1.`,
    );

  return createKernel({
    description: `kernelNetwork(${inputs.join(", ")})`,
    parts: ["kernelNetwork", ...inputs.flatMap(({ parts }) => parts)],
    build(context) {
      const part = context.beginPart();
      const variance = addVariance(part, context, options.variance);
      const random = randomStream(0, "kernelNetwork");
      const steps = layers.map((layer, i) => {
        const [from, to] = [widths[i], widths[i + 1]];
        if ("sums" in layer) {
          const start = Array.from({ length: to * from }, () => (0.5 + random.uniform()) / from);
          const weights = part.parameter(`weights${i}`, layer.weights, positive(start)).reshape([to, from]);
          return (units: Traced) => matmul(weights, units);
        }
        return (units: Traced) => {
          const members = units.reshape([to, layer.products]).transpose();
          return Array.from({ length: layer.products }, (_, k) => members.at(k)).reduce((all, next) =>
            all.mul(next),
          );
        };
      });
      const built = inputs.map((kernel) =>
        kernel.build({ ...unitless(context), unitVariance: kernel.parts.length === 1 }),
      );
      return {
        covariance: (x, y) =>
          steps
            .reduce((units, step) => step(units), stack(built.map((each) => each.covariance(x, y))))
            .at(0)
            .mul(variance),
        embed: (x) => concat(built.map((each) => each.embed(x))),
        weight: variance,
        amplitudes: [[`${part.prefix}variance`]],
      };
    },
  });
}
