import type { Command } from "commander";
import { checkOutput, writeOutput } from "./files.ts";
import type { SavedModel } from "./models/saved-model.ts";
import { callOptions, type DataOptions, wholeNumber, withDataOptions } from "./options.ts";
import { warn } from "./terminal.ts";

/** Options of every command that samples a posterior and saves it. */
export interface SamplingOptions extends DataOptions {
  readonly output: string;
  readonly seed?: number;
  readonly chains?: number;
  readonly warmup?: number;
  readonly draws?: number;
}

export function withSamplingOptions(command: Command): Command {
  return withDataOptions(
    command
      .requiredOption("-o, --output <model>", "where to save the model")
      .option("--chains <count>", "(default: 4)", wholeNumber(1))
      .option(
        "--warmup <count>",
        "iterations that tune each chain (default: 1000, or 500 for a series)",
        wholeNumber(0),
      )
      .option("--draws <count>", "kept from each chain (default: 1000)", wholeNumber(1))
      .option("--seed <number>", "(default: 0)", wholeNumber(0)),
  );
}

/** Those that were given, since a method that does not sample refuses them. */
export function samplingOptions({
  seed,
  chains,
  warmup,
  draws,
}: SamplingOptions): Omit<SamplingOptions, "output"> & ReturnType<typeof callOptions> {
  return {
    ...Object.fromEntries(
      Object.entries({ seed, chains, warmup, draws }).filter(([, value]) => value !== undefined),
    ),
    ...callOptions(),
  };
}

/** Checks the output first, and then fits, saves and prints. */
export async function fitAndSave<Fit extends { save(): Uint8Array }>(
  path: string,
  output: string,
  fit: () => Promise<Fit>,
  describe: (fitted: Fit) => SavedModel,
): Promise<Fit> {
  checkOutput(output, [path]);
  const fitted = await fit();
  await writeOutput(output, [fitted.save()]);
  const { print, warnings } = describe(fitted);
  print(false);
  warn(warnings);
  return fitted;
}
