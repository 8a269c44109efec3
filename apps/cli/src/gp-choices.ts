import { CovaryError } from "@covary/core";
import {
  exact,
  type GpMethod,
  hsgp,
  kroneckerGrid,
  laplaceApproximation,
  muygps,
  sparse,
  sparseVariational,
  studentProcess,
  vecchia,
} from "@covary/gp";
import {
  type Anisotropy,
  type GeometryOptions,
  type Kernel,
  matern,
  squaredExponential,
  twoScaleMatern,
} from "@covary/kernels";
import * as likelihoods from "@covary/likelihoods";
import { kalman } from "@covary/state-space";

export const KERNELS = {
  matern12: (geometry) => matern({ nu: 0.5, ...geometry }),
  matern32: (geometry) => matern({ nu: 1.5, ...geometry }),
  matern52: (geometry) => matern({ nu: 2.5, ...geometry }),
  matern,
  "squared-exponential": squaredExponential,
  "two-scale-matern": twoScaleMatern,
} satisfies Record<string, (geometry: GeometryOptions) => Kernel>;

export const METHODS = {
  exact: () => exact(),
  vecchia: ({ neighbors }) => vecchia({ neighbors }),
  muygps: ({ neighbors }) => muygps({ neighbors }),
  sparse: ({ inducing }) => sparse({ inducing }),
  hsgp: () => hsgp(),
  kalman: () => kalman(),
  kronecker: () => kroneckerGrid(),
  "student-process": () => studentProcess(),
  laplace: () => laplaceApproximation(),
  "sparse-variational": ({ inducing }) => sparseVariational({ inducing }),
} satisfies Record<string, (sizes: Pick<GpChoices, "neighbors" | "inducing">) => GpMethod>;

export const LIKELIHOODS = {
  gaussian: likelihoods.gaussianLikelihood,
  "student-t": likelihoods.studentTLikelihood,
  bernoulli: likelihoods.bernoulliLikelihood,
  binomial: likelihoods.binomialLikelihood,
  poisson: likelihoods.poissonLikelihood,
  "negative-binomial": likelihoods.negativeBinomialLikelihood,
  beta: likelihoods.betaLikelihood,
  gamma: likelihoods.gammaLikelihood,
  wald: likelihoods.waldLikelihood,
};

export interface GpChoices {
  readonly method?: keyof typeof METHODS;
  readonly neighbors?: number;
  readonly inducing?: number;
  readonly kernel?: keyof typeof KERNELS;
  readonly anisotropy?: Anisotropy;
  readonly sphere?: boolean;
  /** The categorical one follows from the classes in the data. */
  readonly likelihood?: keyof typeof LIKELIHOODS | "categorical";
  readonly link?: likelihoods.LinkName;
  readonly trials?: string;
}

const misfit = (message: string): CovaryError => new CovaryError("invalid-option", message);

/** Refuses an option that the others would leave without effect. */
export function checkChoices({
  method,
  neighbors,
  inducing,
  kernel,
  anisotropy,
  sphere,
  likelihood,
  link,
  trials,
}: GpChoices): void {
  if (neighbors !== undefined && method && method !== "vecchia" && method !== "muygps")
    throw misfit(`The ${method} method uses no neighbours. Leave out --neighbors, or use --method vecchia.`);
  if (inducing !== undefined && !method?.startsWith("sparse"))
    throw misfit("--inducing goes with --method sparse or sparse-variational. Add one.");
  if (!kernel && (sphere || anisotropy))
    throw misfit(
      `${sphere ? "--sphere" : "--anisotropy"} describes a kernel. Add one, such as --kernel matern32.`,
    );
  if (link && (!likelihood || likelihood === "categorical"))
    throw misfit(
      "--link describes a likelihood with one predictor. Add one, such as --likelihood bernoulli.",
    );
  if ((likelihood === "binomial") !== (trials !== undefined))
    throw misfit("--likelihood binomial and --trials COLUMN go together. Give both.");
}

export function methodOf(choices: GpChoices): GpMethod | undefined {
  const name = choices.method ?? (choices.neighbors === undefined ? undefined : "vecchia");
  return name && METHODS[name](choices);
}

export function kernelOf({ kernel, anisotropy, sphere }: GpChoices, inputs: number): Kernel | undefined {
  // Columns usually differ in their units, so each gets a length scale.
  const geometry: GeometryOptions = sphere
    ? { metric: "sphere" }
    : { anisotropy: anisotropy ?? (inputs > 1 ? "diagonal" : "none") };
  return kernel && KERNELS[kernel](geometry);
}

export function likelihoodOf({ likelihood, link }: GpChoices): likelihoods.Likelihood | undefined {
  return likelihood && likelihood !== "categorical" ? LIKELIHOODS[likelihood]({ link }) : undefined;
}
