export { MODEL_KINDS, openModel } from "./catalogue.ts";
export { EFFECT_TYPES, type EffectsRequest } from "./effects.ts";
export { canScore, reportOnTable, type ScoredModel, scoreTable } from "./held-out.ts";
export { gpKind } from "./kinds/gp/kind.ts";
export { type KernelName, kernelNamed } from "./kinds/gp/options.ts";
export { regressionKind } from "./kinds/regression.ts";
export { isGaussianNoise, LIKELIHOOD_CHOICES, perRowData } from "./likelihoods.ts";
export type { FittedModel, FrontEnd, ModelKind, Predictor, SummaryBlock } from "./model-kind.ts";
export {
  eitherOf,
  helpOf,
  kebabCase,
  type OptionSpec,
  type OptionSpecs,
  type OptionType,
  type TableSource,
  type Term,
  type Values,
  withTerms,
} from "./options.ts";
export { predictBatches } from "./predict.ts";
export { READING_OPTIONS } from "./reading.ts";
export { type Notice, worded } from "./wording.ts";
