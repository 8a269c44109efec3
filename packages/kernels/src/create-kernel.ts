import { concat } from "@covary/autodiff";
import { CovaryError, describeValue } from "@covary/core";
import { directEvaluator } from "./evaluation/direct.ts";
import type { Kernel, KernelContext, KernelFunctions } from "./kernel.ts";

interface Recipe {
  readonly description: string;
  readonly parts: readonly string[];
  build(context: KernelContext): KernelFunctions;
}

/** In a sum, each term's length scales start at this fraction of the next's, so that the terms can part ways. */
const REACH_STEP = 0.1;

/** Gives a recipe the methods that all kernels share. */
export function createKernel({ description, parts, build }: Recipe): Kernel {
  const kernel: Kernel = {
    parts,
    build,
    plus: (other) => sum(kernel, checkKernel("The argument of plus", other)),
    times: (other) => product(kernel, checkKernel("The argument of times", other)),
    toString: () => description,
    ...directEvaluator(() => kernel),
  };
  return Object.freeze(kernel);
}

/** Returns `value` if it is a kernel. */
export function checkKernel(name: string, value: Kernel): Kernel {
  if (typeof value === "object" && value !== null && typeof value.build === "function") return value;
  const remedy =
    typeof value === "function" ? "Call it, as in matern()." : "Give one such as matern({ nu: 1.5 }).";
  throw new CovaryError(
    "invalid-option",
    `${name} must be a kernel, but is ${describeValue(value)}. ${remedy}`,
  );
}

function rescaled(context: KernelContext, variance: number, reach: number): KernelContext {
  const { scale } = context;
  return {
    ...context,
    scale: scale && { ...scale, variance: scale.variance * variance, reach: scale.reach * reach },
  };
}

function sum(left: Kernel, right: Kernel): Kernel {
  const parts = [...left.parts, ...right.parts];
  return createKernel({
    description: `${left} + ${right}`,
    parts,
    build(context) {
      const share = left.parts.length / parts.length;
      const a = left.build(rescaled(context, share, REACH_STEP));
      const b = right.build(rescaled(context, 1 - share, 1));
      const weight = a.weight.add(b.weight);
      return {
        covariance: (x, y) => a.covariance(x, y).add(b.covariance(x, y)),
        // At short range, each term loses covariance in proportion to its variance.
        embed: (x) =>
          concat([a, b].map((term) => term.embed(x).mul(term.weight.div(weight.maximum(1e-300)).sqrt()))),
        weight,
        amplitudes: a.amplitudes.flatMap((first) => b.amplitudes.map((second) => [...first, ...second])),
      };
    },
  });
}

function product(left: Kernel, right: Kernel): Kernel {
  const factor = (kernel: Kernel): string => (`${kernel}`.includes(" + ") ? `(${kernel})` : `${kernel}`);
  return createKernel({
    description: `${factor(left)} × ${factor(right)}`,
    parts: [...left.parts, ...right.parts],
    build(context) {
      const a = left.build(context);
      // The first factor carries the data's variance, so the second is a pure number.
      const b = right.build(rescaled(context, 1 / (context.scale?.variance ?? 1), 1));
      return {
        covariance: (x, y) => a.covariance(x, y).mul(b.covariance(x, y)),
        embed: (x) => concat([a.embed(x), b.embed(x)]),
        weight: a.weight.mul(b.weight),
        amplitudes: [...a.amplitudes, ...b.amplitudes],
      };
    },
  });
}
