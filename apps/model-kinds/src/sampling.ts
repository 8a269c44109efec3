import type { CallOptions } from "@covary/parallel";
import type { FrontEnd } from "./model-kind.ts";
import type { OptionSpec, OptionSpecs, Values } from "./options.ts";

const count = { type: "integer", placeholder: "count", least: 1, expert: true } as const;

/** The options of every kind that samples a posterior. */
export const SAMPLING_OPTIONS = {
  chains: { ...count, label: "Chains", defaultText: "4" },
  warmup: {
    ...count,
    least: 0,
    label: "Warm-up",
    help: "iterations that tune each chain",
    defaultText: "1000, or 500 for a series",
  },
  draws: { ...count, label: "Draws", help: "kept from each chain", defaultText: "1000" },
  seed: { ...count, least: 0, placeholder: "number", label: "Seed", defaultText: "0" },
} as const satisfies OptionSpecs;

export const INFERENCE_METHOD = {
  type: "choice",
  label: "Method",
  choices: { nuts: "NUTS", variational: "Variational inference", laplace: "Laplace approximation" },
  defaultText: "nuts",
  expert: true,
} as const satisfies OptionSpec;

export const FIXED_PARAMETERS = {
  type: "numbersByName",
  label: "Fixed parameters",
  help: "fix a parameter",
  expert: true,
} as const satisfies OptionSpec;

type SamplingValues = Values<typeof SAMPLING_OPTIONS>;

/** Only those that were given, since a method that does not sample refuses them. */
export function samplingOptions(
  { seed, chains, warmup, draws }: SamplingValues,
  { call }: FrontEnd,
): SamplingValues & CallOptions {
  const given = Object.entries({ seed, chains, warmup, draws }).filter(([, value]) => value !== undefined);
  return { ...Object.fromEntries(given), ...call };
}
