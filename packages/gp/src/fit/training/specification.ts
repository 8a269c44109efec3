import { CovaryError } from "@covary/core";
import { checkFlag, describeValue } from "@covary/core/internal";
import { usualKernel } from "@covary/gp-priors/internal";
import { checkOptimizer } from "@covary/inference/internal";
import type { Kernel } from "@covary/kernels";
import { matern } from "@covary/kernels";
import { checkKernel } from "@covary/kernels/internal";
import type { Likelihood } from "@covary/likelihoods";
import { traitsOf } from "@covary/likelihoods/internal";
import type { Arrangement } from "../../data/arrange.ts";
import { type Encoding, kernelInputs } from "../../data/encoding.ts";
import { geographicInputs, type SphereUse, sphereUse } from "../../data/geography.ts";
import { exact } from "../../methods/exact/exact.ts";
import { laplaceApproximation } from "../../methods/laplace/laplace.ts";
import type { GpMethod } from "../../methods/method.ts";
import { expectationPropagation } from "../../methods/neighbors/propagation/expectation-propagation.ts";
import { vecchia } from "../../methods/neighbors/vecchia/vecchia.ts";
import { sparseVariational } from "../../methods/variational/sparse-variational.ts";
import { type NoiseBasis, noiseBasis } from "../../model/noise-field.ts";
import type { PriorPlan } from "../../model/priors.ts";
import { hasRoles, kernelOfRoles } from "../../model/table-kernel.ts";
import type { TrainingPlan } from "../../observation/training-plan.ts";
import { REFERENCE_FAMILY, type Scope } from "../../selection/steps.ts";
import type { GpOptions, TableOptions } from "../options.ts";

/** How the kernel is to be chosen. */
interface KernelChoice {
  /** Set if every candidate must have the same parameters, as where priors refer to them. */
  readonly keepsNames: boolean;
  /** The whole kernel, given that of the numeric inputs. */
  around(candidate: Kernel): Kernel;
}

/** All that the options and the data settle before anything is learned. */
export interface Specification extends Pick<GpOptions, "mean" | "sample" | "optimizer"> {
  readonly plan: TrainingPlan;
  readonly encoding: Encoding;
  readonly method: GpMethod;
  /** Set if the user gave no method, and the data may call for another than `method`. */
  readonly choosesMethod: boolean;
  /** Set if the user gave no kernel. */
  readonly isDefault: boolean;
  readonly priors: PriorPlan;
  /** The kernel if nothing is chosen. */
  readonly kernel: Kernel;
  readonly choice: KernelChoice | undefined;
  /** The inputs that are longitude and latitude. */
  readonly geographic: readonly [number, number] | undefined;
  readonly sphere: SphereUse;
  readonly warp: Scope["warp"];
  readonly calibrates: boolean;
  readonly noiseBasis: NoiseBasis | undefined;
  readonly seed: number;
}

export const EXACT_UP_TO = 1500;
/** The usual inducing points are about as good as the rows themselves for this many. */
const FEW_ROWS = 300;

export function usualMethod(rows: number, likelihood: Likelihood | undefined): GpMethod {
  if (!likelihood) return rows <= EXACT_UP_TO ? exact() : vecchia();
  if (traitsOf(likelihood).predictors > 1)
    return rows <= FEW_ROWS ? sparseVariational() : expectationPropagation();
  return rows <= EXACT_UP_TO ? laplaceApproximation() : expectationPropagation();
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

function refuse(message: string): never {
  throw new CovaryError("invalid-option", message);
}

const flagOf = (options: TableOptions, name: "calibrate" | "warp" | "sphere"): boolean | undefined =>
  options[name] === undefined ? undefined : checkFlag(name, options[name]);

/** A default must leave alone whatever the user has stated in the response's units. */
function adjustments(
  { outputs }: Encoding,
  plan: TrainingPlan,
  method: GpMethod,
  options: TableOptions,
  hasNamedPriors: boolean,
): Pick<Specification, "warp" | "calibrates"> {
  const { kernel, mean = "constant", noiseSd, likelihood, linear = [], additive } = options;
  const [calibrate, warp] = (["calibrate", "warp"] as const).map((name) => flagOf(options, name));
  const isPossible = plan.hasPlainNoise && !method.heavyTails && !method.needsAllRows;
  if ((calibrate || warp) && !isPossible)
    refuse(
      `${calibrate ? "calibrate" : "warp"} needs Gaussian noise with no known value for each row, and a method other than kroneckerGrid or studentProcess. Leave it out.`,
    );
  const isTransformed = outputs.every(({ transform }) => transform);
  if (warp && (isTransformed || noiseSd !== undefined || (mean !== "constant" && mean !== "linear")))
    refuse(
      "warp learns a scale for the response, so it cannot go with a transform of it, a given noiseSd or a given mean. Leave one out.",
    );
  const isOpen =
    isPossible &&
    kernel === undefined &&
    noiseSd === undefined &&
    likelihood?.parameters[1]?.given === undefined;
  const hasUnits =
    mean !== "constant" || hasNamedPriors || linear.length > 0 || additive || options.outputs === "separate";
  return {
    calibrates: calibrate ?? isOpen,
    warp: warp ? "always" : warp === undefined && isOpen && !hasUnits ? "candidate" : "never",
  };
}

function geography(
  { x, encoding }: Arrangement,
  options: TableOptions,
  hasNamedPriors: boolean,
): Pick<Specification, "geographic" | "sphere"> {
  const wanted = flagOf(options, "sphere");
  const numeric = kernelInputs(encoding);
  const named = geographicInputs(encoding.inputs, x);
  const geographic = named?.every((j) => numeric.includes(j)) ? named : undefined;
  if (wanted !== undefined && options.kernel !== undefined)
    refuse(
      'sphere describes the default kernel. Leave it out, and give your own kernel the metric "sphere".',
    );
  if (wanted && numeric.length < 2)
    refuse("sphere needs a longitude and a latitude among the inputs. Add them.");
  if (wanted) return { geographic, sphere: "always" };
  // A prior on a length scale is in degrees.
  const isOpen = geographic && wanted === undefined && options.kernel === undefined && !hasNamedPriors;
  return { geographic, sphere: isOpen ? sphereUse(x, geographic) : "never" };
}

export function specify(
  arranged: Arrangement,
  plan: TrainingPlan,
  method: GpMethod,
  options: TableOptions,
): Specification {
  const { x, encoding, mode } = arranged;
  const { mean, sample, seed = 0 } = options;
  const [given] = [options.kernel].flat();
  const isDefault = given === undefined;
  const built = hasRoles(encoding, options);
  const isLatent = plan.unit !== undefined;
  const priors = priorPlan(
    options,
    built || Boolean(sample) || (isLatent && isDefault),
    Boolean(sample),
    encoding,
  );
  const hasNamedPriors = Object.keys(priors.named).length > 0;
  const numeric = kernelInputs(encoding).length;
  const keepsNames = built || priors.defaults !== undefined || hasNamedPriors;
  const around = (kernel: Kernel): Kernel =>
    built || encoding.drift ? kernelOfRoles(encoding, { ...options, kernel }, mode) : kernel;
  const choice = isDefault && method.validate && numeric > 0 ? { keepsNames, around } : undefined;
  const { geographic, sphere } = geography(arranged, options, hasNamedPriors);
  // A series or a grid has no form on the sphere, so only a method that chooses its kernel, or that has a likelihood, goes there unasked.
  const isRound = sphere === "always" && (options.sphere || choice || isLatent);
  const usual = (): Kernel => {
    if (isRound) return matern({ nu: 2.5, metric: "sphere", anisotropy: "diagonal" });
    if (built) return usualKernel(numeric);
    return choice && !keepsNames
      ? REFERENCE_FAMILY({ anisotropy: "none" })
      : (method.usualKernel?.() ?? usualKernel(numeric));
  };
  if (options.noiseBy !== undefined && (!plan.hasPlainNoise || options.noiseSd !== undefined))
    refuse("noiseBy learns Gaussian noise, so it cannot go with noiseSd or a likelihood. Leave one out.");
  return {
    plan,
    encoding,
    method,
    choosesMethod: options.method === undefined && (plan.hasPlainNoise || isLatent) && !sample,
    isDefault,
    priors: { ...priors, shrinks: isDefault && !sample && options.priors !== false },
    kernel: isDefault
      ? around(usual())
      : built
        ? kernelOfRoles(encoding, options, mode)
        : around(checkKernel("kernel", given)),
    choice,
    geographic,
    sphere,
    ...adjustments(encoding, plan, method, options, hasNamedPriors),
    noiseBasis: options.noiseBy === undefined ? undefined : noiseBasis(options.noiseBy, encoding, x),
    mean,
    sample,
    seed,
    optimizer: checkOptimizer(options.optimizer),
  };
}
