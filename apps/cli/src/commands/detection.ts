import type { Command } from "commander";
import { readTable } from "../data.ts";
import {
  type DetectionChoices,
  detectionOf,
  type ProcessChoices,
  releasesIn,
  withDetectionOptions,
  withProcessOptions,
} from "../process-choices.ts";
import { fitAndSave, samplingOptions } from "../sampling.ts";

export function addDetectionCommand(program: Command): void {
  const command = program
    .command("detection")
    .description("fit a probability of detection to controlled releases, and save it")
    .argument("<data>", "a table with a row per release")
    .requiredOption("--rate <column>", "the true size of each release")
    .requiredOption("--detected <column>", "1 or 0, yes or no, true or false");
  withProcessOptions(withDetectionOptions(command)).action(run);
}

async function run(
  path: string,
  options: ProcessChoices & DetectionChoices & { readonly rate: string; readonly detected: string },
): Promise<void> {
  const [process, { describe }] = await Promise.all([
    import("@covary/point-process"),
    import("../models/point-process.ts"),
  ]);
  const fit = async () => {
    const detection = detectionOf(process, options, options.set ?? {});
    const columns = { ...options.condition, size: options.rate, detected: options.detected };
    const { table, located } = releasesIn(await readTable(path, options), columns, detection);
    return located(() =>
      process.fitDetection(table, {
        detection,
        columns,
        method: options.method,
        ...samplingOptions(options),
      }),
    );
  };
  await fitAndSave(path, options.output, fit, describe);
}
