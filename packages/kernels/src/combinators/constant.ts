import { isParam, isTraced, type Param, type Traced, toTraced } from "@covary/autodiff";
import { checkHyperparameter } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import type { KernelFunctions, Recipe } from "../kernel.ts";
import { addVariance, varianceDeclaration } from "../own-parameters.ts";

/** Whether it is a `param` or a traced value, which must then be a single number. */
export function isVariable(name: string, value: unknown): value is Param | Traced {
  if (!isParam(value) && !isTraced(value)) return false;
  const sizes = isTraced(value) ? value.shape : [[value.init].flat().length];
  if (sizes.every((size) => size === 1)) return true;
  throw new CovaryError("shape-mismatch", `${name} holds several numbers. Give a single one.`);
}

function constantFunctions(variance: Traced, amplitudes: KernelFunctions["amplitudes"]): KernelFunctions {
  return {
    covariance: () => variance,
    embed: () => toTraced([0]),
    weight: variance,
    amplitudes,
    series: () => ({
      basis: (x) => toTraced(1).broadcastTo([x.shape[0], 1]),
      weights: variance.sqrt().reshape([1]),
    }),
    markov: { kind: "constant", variance },
  };
}

/** One fixed number everywhere. It is not a part, so it has no name among the parameters. */
export function fixedConstant(value: number): Recipe {
  return { description: `${value}`, parts: [], build: () => constantFunctions(toTraced(value), []) };
}

/** One number everywhere, which is learned or comes from a model. It is named as the variance of `constant` is. */
export function variableConstant(name: string, value: Param | Traced): Recipe {
  checkHyperparameter(name, value, varianceDeclaration(1));
  return {
    description: "constant",
    parts: ["constant"],
    build(context) {
      const part = context.beginPart();
      return constantFunctions(addVariance(part, context, value), [[`${part.prefix}variance`]]);
    },
  };
}
