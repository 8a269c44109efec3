import { constraints, evaluate, isParam, param, stack, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { type Distribution, defineDistribution, flat, normal } from "@covary/distributions";
import { checkDistribution } from "@covary/distributions/internal";
import { marginalOf } from "@covary/inference/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { vectorStart } from "@covary/likelihoods/internal";
import { shifted } from "./conditional.ts";
import type { Declarations } from "./declarations.ts";
import { WIDTH } from "./named-priors.ts";
import { auxiliaryPrior, scalingOf } from "./priors.ts";

/** A vector whose entries have these priors. */
const independent = (entries: readonly Distribution[]): Distribution =>
  defineDistribution("independent", {}, () => ({
    support: constraints.real(),
    shape: [entries.length],
    logDensity: (x) => stack(entries.map((prior, k) => prior.logDensity(x.at(k)))),
    draw: (uniform) => stack(entries.map((prior) => prior.drawFrom(uniform))),
  }))();

/** Declares a vector of the family that all the rows share, such as cut points. `names` are those of its entries. Cut points are sampled, and have their default prior, about the predictor's `level`. */
export function declareVector(
  { m, specification, priors, options }: Declarations,
  parameter: LikelihoodParameter,
  names: readonly string[],
  level: Traced | undefined,
): { value: Traced; isShifted?: boolean } {
  const { name, given, support } = parameter;
  const shape = [names.length];
  const whole = priors.given(name);
  const byEntry = names.map((each) => priors.given(each));
  const hasEntries = byEntry.some((each) => each !== undefined);
  const isFixed =
    whole === undefined ? !hasEntries && given !== undefined && !isParam(given) : typeof whole === "number";
  if (byEntry.some((each) => typeof each === "number") || (isFixed && hasEntries))
    throw new CovaryError(
      "unsupported",
      `${name} can be fixed only as a whole. Give all its values to the likelihood, or give an entry a narrow prior.`,
    );
  const start = vectorStart(
    typeof whole === "number" ? { ...parameter, given: whole } : parameter,
    specification.y.data,
  );
  const starts = evaluate(start);
  if (isFixed) {
    for (const [k, each] of names.entries()) priors.note(each, starts[k]);
    return { value: m.track(name, start) };
  }
  const isFlat =
    scalingOf(specification) === "none" && support === "real" && !parameter.prior && given === undefined;
  const usual =
    whole ??
    (isFlat
      ? flat()
      : level && !parameter.prior && !(isParam(given) && given.prior)
        ? normal(level, WIDTH)
        : auxiliaryPrior(specification, { ...parameter, given: isParam(given) ? given : undefined }));
  const shared = checkDistribution(`The prior of ${name}`, usual);
  const entries = byEntry.flatMap((own, k) =>
    !hasEntries ? [] : typeof own === "object" ? own : marginalOf(shared, shape, k),
  );
  for (const [k, each] of names.entries()) priors.note(each, entries[k] ?? shared);
  const prior = hasEntries ? independent(entries) : shared;
  const natural = {
    positive: [0, Infinity],
    probability: [0, 1],
    real: undefined,
    count: undefined,
  } as const;
  const bounds = (isParam(given) ? given.bounds : undefined) ?? natural[support];
  const { constraint } = parameter;
  // A field's curvature allows for the shift only where the prior moves with it.
  const follows = whole === undefined && !hasEntries && !parameter.prior && !(isParam(given) && given.prior);
  if (level && constraint && (follows || !options.asField))
    return {
      value: m.sample(name, prior, { shape, constraint: shifted(constraint, level) }),
      isShifted: true,
    };
  return {
    value: m.param(name, param(starts, { prior, shape, ...(constraint ? { constraint } : { bounds }) })),
  };
}
