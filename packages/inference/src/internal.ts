// What other Covary packages build on. It may change in any release.

export { POSTERIOR_METHODS, POSTERIOR_OPTIONS, withDefaults } from "./fitting/fit-posterior.ts";
export type { LatentField } from "./integrated/field.ts";
export { fitIntegrated } from "./integrated/fit-integrated.ts";
export { SAMPLING_OPTIONS } from "./mcmc/sample.ts";
export { entryName, someOf } from "./model/names.ts";
export {
  isDistribution,
  marginalOf,
  type PriorSetting,
  PriorsByName,
} from "./model/priors-by-name.ts";
export { recordSites } from "./model/record-sites.ts";
export { checkOptimizer } from "./optimize/optimizer.ts";
export { embedPosterior, extractPosterior } from "./posterior/posterior.ts";
export { savedSchemas } from "./saved-schemas.ts";
