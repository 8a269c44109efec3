import type { Command } from "commander";
import { readTable, usableRows } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { readModel, scoredModelOf } from "../models/saved-model.ts";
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
  const model = await readModel(path);
  // Loaded on demand, since it would double the start of every other command.
  const plot = await import("@covary/plot");
  const build = async () => {
    if (data === undefined) return model.report(plot, undefined);
    const { inputs, outputs } = scoredModelOf(model, path);
    const wanted = [...inputs, ...outputs.flatMap(({ columns }) => columns.slice(1))];
    const { columns, located } = usableRows(
      await readTable(data, options),
      wanted,
      outputs.flatMap((each) => each.columns.slice(0, 1)),
      "were not scored",
    );
    return located(() => model.report(plot, columns));
  };
  await writeOutput(output, [await plot.toHtml(await build())]);
}
