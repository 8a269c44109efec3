import { CovaryError, decodeModelFile } from "@covary/core";
import { loadGp } from "@covary/gp";
import { loadPosterior } from "@covary/inference";
import { inputsOf, wantedFor } from "@covary/io";
import type { Command } from "commander";
import { aboutFile, readTable, usableRows } from "../data.ts";
import { checkOutput, readInput, writeOutput } from "../files.ts";
import { type DataOptions, withDataOptions } from "../options.ts";

interface ReportOptions extends DataOptions {
  readonly output: string;
  readonly data?: string;
}

export function addReportCommand(program: Command): void {
  const command = program
    .command("report")
    .description("write one HTML page with a model's parameters, warnings and figures")
    .argument("<model>", "a saved model")
    .requiredOption("-o, --output <file>", "where to write the page")
    .option("--data <file>", "held-out rows to score and to plot");
  withDataOptions(command).action(run);
}

async function run(path: string, options: ReportOptions): Promise<void> {
  const { output, data } = options;
  checkOutput(output, data === undefined ? [path] : [path, data]);
  const bytes = readInput(path);
  // Loaded on demand, since it would double the start of every other command.
  const { gpReport, posteriorReport, toHtml } = await import("@covary/plot");
  const build = async () => {
    if (aboutFile(path, () => decodeModelFile(bytes).kind) === "posterior") {
      if (data !== undefined)
        throw new CovaryError(
          "invalid-option",
          `${path} is a posterior, which reads no table. Leave out --data.`,
        );
      return posteriorReport(aboutFile(path, () => loadPosterior(bytes)));
    }
    const fit = aboutFile(path, () => loadGp(bytes));
    if (data === undefined) return gpReport(fit);
    const { columns, located } = usableRows(
      readTable(data, options),
      inputsOf(fit.setup),
      fit.setup.outputs.map(wantedFor),
      "were not scored",
    );
    return located(() => gpReport(fit, { data: columns }));
  };
  writeOutput(output, [await toHtml(await build())]);
}
