import { toTraced } from "@covary/autodiff";
import { checkOptions, checkPositive } from "@covary/core/internal";
import { defineLikelihood, type Likelihood, type ParameterDefinition } from "@covary/likelihoods";
import type { DecisionModel } from "./decision-model.ts";
import { type DecisionModelName, findModel } from "./models.ts";
import { type Free, type ParameterSetting, settle } from "./settings.ts";
import { trialFormulas } from "./trial-density.ts";

export interface ProcessOptions {
  /** Default `"ddm"`. */
  readonly model?: DecisionModel | DecisionModelName;
  /** By name. `lapse` is the share of trials that are guesses: 0.05 unless you say, 0 for none, or `{}` to learn it. */
  readonly parameters?: Readonly<Record<string, ParameterSetting>>;
}

export function likelihoodOf(
  model: DecisionModel,
  fixed: Readonly<Record<string, number>>,
  free: readonly Free[],
  deadline: number | undefined,
): Likelihood {
  const known = Object.fromEntries(Object.entries(fixed).map(([name, value]) => [name, toTraced(value)]));
  const definitions = free.map(({ name, link, start, prior, bounds }): [string, ParameterDefinition] => [
    name,
    {
      support: "real",
      link,
      init: start,
      prior,
      spread:
        link.name === "identity"
          ? Math.min(1, (bounds[1] - bounds[0]) / 5, bounds[0] < 0 ? 1 : start / 3)
          : 0.4,
    },
  ]);
  return defineLikelihood(model.name, Object.fromEntries(definitions), (values, sharing) =>
    trialFormulas(model, { ...known, ...values }, sharing, deadline),
  )();
}

/** A likelihood of rows [rt, response]. The response −999 says that there was none by the time rt. Its draws stop at any `deadline`. */
export function decisionLikelihood(
  options: ProcessOptions & { readonly deadline?: number } = {},
): Likelihood {
  checkOptions("decisionLikelihood", options, ["model", "parameters", "deadline"]);
  const model = findModel(options.model ?? "ddm");
  const { fixed, free } = settle(model, options.parameters ?? {}, {}, []);
  return likelihoodOf(
    model,
    fixed,
    free,
    options.deadline === undefined ? undefined : checkPositive("deadline", options.deadline),
  );
}
