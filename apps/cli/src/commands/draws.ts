import { CovaryError } from "@covary/core";
import { drawsCsv, drawsNetcdf } from "@covary/io";
import type { Command } from "commander";
import { checkOutput, writeOutput, writeText } from "../files.ts";
import { readModel } from "../saved-model.ts";

export function addDrawsCommand(program: Command): void {
  program
    .command("draws")
    .description("write a model's posterior draws, for R's posterior package or for ArviZ")
    .argument("<model>", "a saved model")
    .option("-o, --output <file>", "netCDF if it ends in .nc, and else CSV (default: standard output)")
    .action(run);
}

async function run(path: string, { output }: { readonly output?: string }): Promise<void> {
  if (output !== undefined) checkOutput(output, [path]);
  const { draws } = await readModel(path);
  if (!draws)
    throw new CovaryError(
      "invalid-option",
      `${path} holds no chains of draws. Use summary, or fit a regression, or a series with --method nuts.`,
    );
  if (output !== undefined && /\.(nc4?|netcdf)$/i.test(output))
    await writeOutput(output, [await drawsNetcdf(draws)]);
  else await writeText(output, drawsCsv(draws));
}
