/**
 * Choice and response time: drift diffusion and other sequential sampling models.
 * @module @covary/decision
 */

export type { Traced } from "@covary/autodiff";
export { CovaryError } from "@covary/core";
export { type DecisionFit, loadDecision } from "./decision-fit.ts";
export { type DecisionModel, defineDecisionModel } from "./decision-model.ts";
export { type DecisionFitOptions, type DecisionOptions, fitDecision, planDecision } from "./fit.ts";
export { decisionLikelihood } from "./likelihood.ts";
export { type DecisionModelName, decisionModels } from "./models.ts";
export { simulateDecisions, type Trial } from "./simulate.ts";
