// The likelihoods that can be chosen by name, from the library's catalogue.
import type { LinkName } from "@covary/likelihoods";
import {
  findLikelihood,
  type LikelihoodName,
  likelihoodNames,
  rowParameters,
  traitsOf,
} from "@covary/likelihoods/internal";
import { kebabCase } from "./options.ts";

/** A likelihood that is not listed here is labelled by its name. */
const LABELS: Partial<Record<LikelihoodName, string>> = {
  gaussian: "Gaussian noise",
  studentT: "With outliers (Student-t)",
  bernoulli: "0 or 1",
  binomial: "Successes in trials (binomial)",
  poisson: "Counts (Poisson)",
  negativeBinomial: "Counts (negative binomial)",
  beta: "Proportions (beta)",
  gamma: "Positive amounts (gamma)",
  wald: "Positive amounts (Wald)",
  logNormal: "Positive amounts (log-normal)",
  weibull: "Times to an event (Weibull)",
  betaBinomial: "Successes in trials (beta-binomial)",
  tweedie: "Amounts with zeros (Tweedie)",
  zeroInflatedPoisson: "Counts with extra zeros (Poisson)",
  zeroInflatedNegativeBinomial: "Counts with extra zeros (negative binomial)",
  hurdlePoisson: "Zeros, or else counts (Poisson)",
  hurdleNegativeBinomial: "Zeros, or else counts (negative binomial)",
  hurdleGamma: "Zeros, or else amounts (gamma)",
  hurdleLogNormal: "Zeros, or else amounts (log-normal)",
  ordinal: "Ordered classes",
  categorical: "Classes",
};

export const LIKELIHOOD_CHOICES: Readonly<Record<string, string>> = Object.fromEntries(
  likelihoodNames().map((name) => [kebabCase(name), LABELS[name] ?? name]),
);

/** What a likelihood must be given for each row, such as the number of trials. */
export function perRowData(name: string): string[] {
  const { needsClasses, make } = findLikelihood("likelihood", name);
  return needsClasses ? [] : rowParameters(make({})).map((parameter) => parameter.name);
}

export function isGaussianNoise(name: string): boolean {
  const { needsClasses, make } = findLikelihood("likelihood", name);
  return !needsClasses && traitsOf(make({})).gaussianNoise;
}

/** With three classes, where their number matters. */
const traitsNamed = (name: string) => traitsOf(findLikelihood("likelihood", name).make({ classes: 3 }));

export const predictorsOf = (name: string): number => traitsNamed(name).predictors;

/** Whether it is Gaussian noise, or has classes that regression on labels takes. */
export function suitsVecchia(name: string): boolean {
  const { gaussianNoise, classes, ordinal } = traitsNamed(name);
  return gaussianNoise || (classes > 0 && !ordinal);
}

export const LINK_CHOICES = {
  identity: "Identity",
  log: "Log",
  softplus: "Softplus",
  logit: "Logit",
  probit: "Probit",
  cloglog: "Complementary log-log",
} satisfies Partial<Record<LinkName, string>>;
