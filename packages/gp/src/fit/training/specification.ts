import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { usualKernel } from "@covary/gp-priors/internal";
import { checkOptimizer } from "@covary/inference/internal";
import type { Kernel } from "@covary/kernels";
import { checkKernel } from "@covary/kernels/internal";
import type { Likelihood } from "@covary/likelihoods";
import { traitsOf } from "@covary/likelihoods/internal";
import type { Arrangement } from "../../data/arrange.ts";
import type { Encoding } from "../../data/encoding.ts";
import { summarise, type TrainingSet } from "../../data/training-set.ts";
import { exact } from "../../methods/exact/exact.ts";
import { laplaceApproximation } from "../../methods/laplace/laplace.ts";
import type { GpMethod, Problem } from "../../methods/method.ts";
import { vecchia } from "../../methods/neighbors/vecchia/vecchia.ts";
import { sparseVariational } from "../../methods/variational/sparse-variational.ts";
import { buildModel } from "../../model/model.ts";
import type { PriorPlan } from "../../model/priors.ts";
import { hasRoles, kernelOfRoles } from "../../model/table-kernel.ts";
import type { TrainingPlan } from "../../observation/training-plan.ts";
import type { Steps } from "../../selection/search.ts";
import { freeKernelSteps, maternSteps, REFERENCE_FAMILY } from "../../selection/steps.ts";
import type { GpOptions, TableOptions } from "../options.ts";

/** How the kernel is to be chosen. */
interface KernelChoice {
  /** Set if every candidate must have the same parameters, as where priors refer to them. */
  readonly keepsNames: boolean;
  stepsFor(rows: number): Steps;
  /** The whole kernel, given that of the numeric inputs. */
  around(candidate: Kernel): Kernel;
}

/** All that the options and the data settle before anything is learned. */
export interface Specification extends Pick<GpOptions, "mean" | "sample" | "optimizer"> {
  readonly plan: TrainingPlan;
  readonly method: GpMethod;
  readonly priors: PriorPlan;
  /** The kernel if nothing is chosen. */
  readonly kernel: Kernel;
  readonly choice: KernelChoice | undefined;
  readonly seed: number;
}

export const EXACT_UP_TO = 1500;

export function usualMethod(rows: number, likelihood: Likelihood | undefined): GpMethod {
  if (!likelihood) return rows <= EXACT_UP_TO ? exact() : vecchia();
  return rows <= EXACT_UP_TO && traitsOf(likelihood).predictors === 1
    ? laplaceApproximation()
    : sparseVariational();
}

function priorPlan(
  { priors }: TableOptions,
  byDefault: boolean,
  sampling: boolean,
  encoding: Encoding,
): PriorPlan {
  const isNamed =
    typeof priors === "object" && priors !== null && !Array.isArray(priors) && !("logDensity" in priors);
  if (!isNamed && priors !== undefined && typeof priors !== "boolean")
    throw new CovaryError(
      "invalid-option",
      `priors is ${describeValue(priors)}. Give true or false, or distributions by the names of parameters.`,
    );
  const hasDefaults = typeof priors === "boolean" ? priors : byDefault;
  return {
    defaults: hasDefaults ? (sampling ? "density" : "mode") : undefined,
    named: isNamed ? priors : {},
    encoding,
  };
}

export function specify(
  { x, encoding, mode }: Arrangement,
  plan: TrainingPlan,
  method: GpMethod,
  options: TableOptions,
): Specification {
  const { mean, sample, seed = 0 } = options;
  const [given] = [options.kernel].flat();
  const built = hasRoles(encoding, options);
  const isLatent = plan.unit !== undefined;
  const priors = priorPlan(
    options,
    built || Boolean(sample) || (isLatent && given === undefined),
    Boolean(sample),
    encoding,
  );
  const numeric = encoding.inputs.filter(({ levels }) => !levels).length;
  const keepsNames = built || priors.defaults !== undefined || Object.keys(priors.named).length > 0;
  const choice =
    given === undefined && method.validate && numeric > 0
      ? {
          keepsNames,
          stepsFor: (rows: number) => (keepsNames ? maternSteps(numeric) : freeKernelSteps(rows, numeric)),
          around: (kernel: Kernel) =>
            built ? kernelOfRoles(encoding, { ...options, kernel }, mode) : kernel,
        }
      : undefined;
  const usual = (): Kernel =>
    choice && !keepsNames ? REFERENCE_FAMILY("none") : (method.usualKernel?.() ?? usualKernel(x.cols));
  const kernel = built
    ? kernelOfRoles(encoding, options, mode)
    : checkKernel("kernel", given === undefined ? usual() : given);
  return {
    plan,
    method,
    priors,
    kernel,
    choice,
    mean,
    sample,
    seed,
    optimizer: checkOptimizer(options.optimizer),
  };
}

/** Makes the problem for any kernel, on these data. */
export function problemFactory(
  { plan, seed, optimizer, priors }: Specification,
  data: TrainingSet,
): (kernel: Kernel) => Problem {
  const summary =
    plan.unit === undefined
      ? summarise(data)
      : { ...summarise(data), variance: plan.unit ** 2, explained: false };
  return (kernel) => ({
    data,
    summary,
    seed,
    optimizer,
    model: buildModel(kernel, plan.partFor(data), summary, priors),
  });
}
