import type { Param, Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkCount, checkPositive, describeValue } from "@covary/core/internal";
import { power, product, scaled, sum } from "./combinators/algebra.ts";
import { fixedConstant, isVariable, variableConstant } from "./combinators/constant.ts";
import { transformed } from "./combinators/transformed.ts";
import { directEvaluator } from "./evaluation/direct.ts";
import type { Kernel, Recipe } from "./kernel.ts";

/** Gives a recipe the methods that all kernels share. */
export function createKernel({ description, parts, build }: Recipe): Kernel {
  const kernel: Kernel = {
    parts,
    build,
    plus: (other) => createKernel(sum(kernel, toKernel("The argument of plus", other))),
    times(other) {
      const name = "The argument of times";
      return createKernel((isVariable(name, other) ? scaled : product)(kernel, toKernel(name, other)));
    },
    pow: (exponent) => createKernel(power(kernel, checkPower(exponent))),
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

function toKernel(name: string, value: Kernel | number | Param | Traced): Kernel {
  if (typeof value === "number") return createKernel(fixedConstant(checkPositive(name, value, true)));
  return isVariable(name, value) ? createKernel(variableConstant(name, value)) : checkKernel(name, value);
}

function checkPower(exponent: unknown): number {
  if (!isVariable("The power of a kernel", exponent)) return checkCount("The power of a kernel", exponent);
  throw new CovaryError(
    "invalid-option",
    "The power of a kernel cannot be learned, since only a whole power is sure to be a covariance. Give a whole number.",
  );
}
