import type { Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkFraction, checkOptions, describeValue } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { METRIC_CHOICES, type MetricSettings } from "./metric-adaptation.ts";

/**
 * A distribution for the new value of a block, from the present values of the model's unknowns and
 * tracked sites. For several variables it is over their entries laid end to end.
 */
export type Proposal = (values: Readonly<Record<string, Traced>>) => Distribution;

/** How one block of unknowns is updated. Treat its parts as opaque. */
export type Sampler = { readonly variables: readonly string[] | undefined } & (
  | {
      readonly name: "nuts" | "hmc";
      readonly metric: MetricSettings["metric"];
      readonly targetAcceptance: number | undefined;
      /** The greatest tree depth of NUTS, or the mean number of steps of HMC. */
      readonly reach: number;
    }
  | { readonly name: "metropolis" | "gibbs"; readonly proposal: Proposal | undefined }
);

export interface BlockOptions {
  /** The unknowns that it updates. Default: those that no other block names. */
  readonly variables?: readonly string[];
}

export interface HamiltonianOptions extends BlockOptions {
  /** Nearer 1, the steps are shorter and diverge less. Default: 0.8, raised up to 0.97 if warm-up meets divergences. */
  readonly targetAcceptance?: number;
  /** Default `"auto"`: dense where, on withheld warm-up draws, that saves more than it costs. */
  readonly metric?: MetricSettings["metric"];
}

const HAMILTONIAN_OPTIONS = ["variables", "targetAcceptance", "metric"];
const DEEPEST = 20;

function checkVariables(variables: readonly string[] | undefined): readonly string[] | undefined {
  if (variables === undefined) return undefined;
  if (Array.isArray(variables) && variables.length > 0) return [...variables];
  throw new CovaryError("invalid-option", `variables is ${describeValue(variables)}. Give a list of names.`);
}

function hamiltonian(name: "nuts" | "hmc", options: HamiltonianOptions, trajectoryLength: number): Sampler {
  const { targetAcceptance, metric = "auto", variables } = options;
  if (targetAcceptance !== undefined) checkFraction("targetAcceptance", targetAcceptance);
  return {
    name,
    variables: checkVariables(variables),
    metric: checkChoice("metric", metric, METRIC_CHOICES),
    targetAcceptance,
    reach: trajectoryLength,
  };
}

/** The no-U-turn sampler. A trajectory has fewer than 2^`maxDepth` steps; the default depth is 10. */
export function nuts(options: HamiltonianOptions & { readonly maxDepth?: number } = {}): Sampler {
  checkOptions("nuts", options, [...HAMILTONIAN_OPTIONS, "maxDepth"]);
  const depth = checkCount("maxDepth", options.maxDepth ?? 10);
  if (depth > DEEPEST)
    throw new CovaryError("invalid-option", `maxDepth must be at most ${DEEPEST}, but is ${depth}.`);
  return hamiltonian("nuts", options, depth);
}

/** Hamiltonian Monte Carlo, with a random number of steps whose mean is `steps` (default 8). */
export function hmc(options: HamiltonianOptions & { readonly steps?: number } = {}): Sampler {
  checkOptions("hmc", options, [...HAMILTONIAN_OPTIONS, "steps"]);
  return hamiltonian("hmc", options, checkCount("steps", options.steps ?? 8));
}

function checkProposal(name: string, given: Proposal | undefined): Proposal | undefined {
  if (given === undefined || typeof given === "function") return given;
  throw new CovaryError(
    "invalid-option",
    `${name} is ${describeValue(given)}. Give a function from the values to a distribution.`,
  );
}

/** Metropolis–Hastings. With no `proposal` it is a tuned random walk, which needs no gradient. */
export function metropolis(options: BlockOptions & { readonly proposal?: Proposal } = {}): Sampler {
  checkOptions("metropolis", options, ["variables", "proposal"]);
  return {
    name: "metropolis",
    variables: checkVariables(options.variables),
    proposal: checkProposal("proposal", options.proposal),
  };
}

/**
 * Draws from the full `conditional`, which is trusted to be right. With none, the variables must be
 * whole numbers in a short range, and each entry's conditional is found by enumeration.
 */
export function gibbs(options: BlockOptions & { readonly conditional?: Proposal } = {}): Sampler {
  checkOptions("gibbs", options, ["variables", "conditional"]);
  return {
    name: "gibbs",
    variables: checkVariables(options.variables),
    proposal: checkProposal("conditional", options.conditional),
  };
}
