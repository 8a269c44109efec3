import { type Traced, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, checkPositive, describeValue } from "@covary/core/internal";
import { power, product, sum } from "./combinators/algebra.ts";
import { transformed } from "./combinators/transformed.ts";
import { directEvaluator } from "./evaluation/direct.ts";
import type { Kernel, KernelContext, KernelFunctions } from "./kernel.ts";

export interface Recipe {
  readonly description: string;
  readonly parts: readonly string[];
  build(context: KernelContext): KernelFunctions;
}

/** Gives a recipe the methods that all kernels share. */
export function createKernel({ description, parts, build }: Recipe): Kernel {
  const kernel: Kernel = {
    parts,
    build,
    plus: (other) => createKernel(sum(kernel, toKernel("The argument of plus", other))),
    times: (other) => createKernel(product(kernel, toKernel("The argument of times", other))),
    pow: (exponent) => createKernel(power(kernel, checkCount("The power of a kernel", exponent))),
    on: (...transforms) =>
      transforms.reduceRight((inner, transform) => createKernel(transformed(inner, transform)), kernel),
    toString: () => description,
    ...directEvaluator(() => kernel),
  };
  return Object.freeze(kernel);
}

/** Returns `value` if it is a kernel. */
export function checkKernel(name: string, value: Kernel): Kernel {
  if (typeof value === "object" && value !== null && typeof value.matrix === "function") return value;
  const remedy =
    typeof value === "function" ? "Call it, as in matern()." : "Give one such as matern({ nu: 1.5 }).";
  throw new CovaryError(
    "invalid-option",
    `${name} must be a kernel, but is ${describeValue(value)}. ${remedy}`,
  );
}

export function checkKernels(owner: string, kernels: readonly Kernel[]): Kernel[] {
  if (Array.isArray(kernels) && kernels.length > 0)
    return kernels.map((each, i) => checkKernel(`Entry ${i} of ${owner}`, each));
  throw new CovaryError(
    "invalid-option",
    `${owner} got ${describeValue(kernels)}. Give a list of one or more kernels.`,
  );
}

/** The kernel that is one fixed number everywhere. */
export function fixedKernel(value: number): Kernel {
  const weight = toTraced(value);
  const series = () => ({
    basis: (x: Traced) => toTraced(1).broadcastTo([x.shape[0], 1]),
    weights: weight.sqrt().reshape([1]),
  });
  return createKernel({
    description: `${value}`,
    parts: [],
    build: () => ({
      covariance: () => weight,
      embed: () => toTraced([0]),
      weight,
      amplitudes: [],
      series,
      markov: { kind: "constant", variance: weight },
    }),
  });
}

function toKernel(name: string, value: Kernel | number): Kernel {
  return typeof value === "number" ? fixedKernel(checkPositive(name, value, true)) : checkKernel(name, value);
}
