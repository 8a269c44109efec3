import { checkOptions } from "@covary/core/internal";
import type { Command } from "commander";
import { readTable, usableRows } from "../data.ts";
import { finiteNumber } from "../options.ts";
import { type ProcessChoices, withProcessOptions } from "../process-choices.ts";
import { fitAndSave, samplingOptions } from "../sampling.ts";

interface CatalogueOptions extends ProcessChoices {
  readonly rate: string;
  readonly lower?: number;
  readonly upper?: number;
  readonly duration?: number;
}

export function addCatalogueCommand(program: Command): void {
  const command = program
    .command("plumes")
    .description("fit a power law and a detection threshold to a catalogue of detected sizes, and save it")
    .argument("<data>", "a table with a row per detection, all by one instrument (see --where)")
    .requiredOption("--rate <column>", "the size of each detection")
    .option("--lower <size>", "the smallest size that counts (default: 10)", (text) => finiteNumber(text))
    .option("--upper <size>", "the largest possible size (default: 1000000)", (text) => finiteNumber(text))
    .option("--duration <hours>", "of an event, for the mass (default: 1)", (text) => finiteNumber(text));
  withProcessOptions(command).action(run);
}

async function run(path: string, options: CatalogueOptions): Promise<void> {
  const [{ fitPowerLaw }, { describe }] = await Promise.all([
    import("@covary/point-process"),
    import("../models/point-process.ts"),
  ]);
  const { rate, lower, upper, duration, method, set = {} } = options;
  checkOptions("--set", set, ["alpha", "x0", "sigma"]);
  const fit = async () => {
    const { columns, located } = usableRows(
      await readTable(path, options),
      [],
      [{ name: rate }],
      "were left out",
    );
    return located(() =>
      fitPowerLaw(columns, {
        ...set,
        lower,
        upper,
        duration,
        method,
        columns: { size: rate },
        ...samplingOptions(options),
      }),
    );
  };
  await fitAndSave(path, options.output, fit, describe);
}
