import type { Command } from "commander";
import { type DataOptions, readTable, withDataOptions } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { frontEnd } from "../front-end.ts";
import { reportOnTable } from "../model-kinds.ts";
import { readModel, scoredModelOf } from "../saved-model.ts";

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
  const model = await readModel(path);
  const report = await (data === undefined
    ? model.report({})
    : reportOnTable(scoredModelOf(model, path), await readTable(data, options), frontEnd));
  // Loaded on demand, since it would double the start of every other command.
  const { toHtml } = await import("@covary/plot");
  await writeOutput(output, [await toHtml(report)]);
}
