import type { Warning } from "@covary/core";
import { brief, warning } from "@covary/core/internal";
import { someOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import type { ModelData } from "../model/site.ts";
import { gainWithoutPriors } from "./released-priors.ts";
import { Sample } from "./sample.ts";
import { isInTail, marginalsOf, medianOf, pressedBound } from "./tails-and-bounds.ts";

/** Fewer draws show nothing of the posterior's shape. */
const FEWEST_DRAWS = 50;

/** Warns of priors that conflict with the data, and of bounds that the posterior piles against. `values` has a row per draw. */
export async function priorWarnings(
  model: ModelData,
  values: Float64Array,
  signal: AbortSignal | undefined,
): Promise<Warning[]> {
  const sample = new Sample(openSites(model), values);
  const marginals = sample.rows.length < FEWEST_DRAWS ? [] : marginalsOf(sample);
  const options = ["priors"];
  const piled = marginals.flatMap((marginal) => {
    const bound = pressedBound(sample, marginal);
    if (bound === undefined) return [];
    return warning(
      "at-bound",
      `The posterior of ${marginal.name} piles against ${brief(bound)}, where its prior ends, so the data may favour a value beyond that.`,
      "Widen the prior's range, unless the bound is certain.",
      { parameters: [marginal.name], options },
    );
  });
  const isNamed = (name: string): boolean => piled.some(({ parameters }) => parameters?.includes(name));
  const released = await gainWithoutPriors(sample, signal);
  const overruled = released?.names.filter((name) => !isNamed(name)) ?? [];
  if (released && overruled.length > 0)
    return [
      warning(
        "prior-conflict",
        `The prior of ${someOf(overruled)} conflicts with the data: without it the log likelihood is higher by ${brief(released.gain)}.`,
        "Check the units, or give a wider prior.",
        { parameters: overruled, options },
      ),
      ...piled,
    ];
  const inTails = marginals.filter((marginal) => isInTail(marginal) && !isNamed(marginal.name));
  const names = inTails.map(({ name }) => name);
  if (names.length === 0) return piled;
  const [first] = inTails;
  return [
    warning(
      "prior-conflict",
      names.length > 1
        ? `${someOf(names)} lie far in the tails of their priors, which pull them back.`
        : `${first.name} is about ${brief(medianOf(first))}, far in the tail of its prior, ${first.site.distribution}.`,
      "Check the units, or give a wider prior.",
      { parameters: names, options },
    ),
    ...piled,
  ];
}
