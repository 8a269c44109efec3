import { score } from "@covary/gp";
import type { Command } from "commander";
import { completeRows, readModel, readTable } from "../data.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
import { printJson, printTable, warn } from "../terminal.ts";

export function addScoreCommand(program: Command): void {
  const command = program
    .command("score")
    .description("compare a model's predictions and 95% intervals with known values")
    .argument("<model>", "a saved model")
    .argument("<data>", "a CSV file with the model's inputs and its response")
    .option("--json", "print JSON");
  withDataOptions(command).action(run);
}

async function run(
  modelPath: string,
  dataPath: string,
  options: DataOptions & { readonly json?: boolean },
): Promise<void> {
  const fit = readModel(modelPath);
  const { x, y, located } = completeRows(
    readTable(dataPath, options),
    fit.setup.xNames,
    fit.setup.yName,
    "were not scored",
  );
  const prediction = await located(() => fit.predict(x, callOptions(options)));
  const scores = score(prediction, y);
  if (options.json) printJson(scores);
  else printTable(Object.entries(scores));
  warn(prediction.warnings);
}
