import type { Command } from "commander";
import { type DataOptions, readTable, withDataOptions } from "../data.ts";
import { frontEnd } from "../front-end.ts";
import { scoreTable } from "../model-kinds.ts";
import { readModel, scoredModelOf } from "../saved-model.ts";
import { printJson, printTable } from "../terminal.ts";

export function addScoreCommand(program: Command): void {
  const command = program
    .command("score")
    .description("compare a model's predictions and 95% intervals with known values")
    .argument("<model>", "a saved model")
    .argument("<data>", "a table with the model's inputs and its response")
    .option("--json", "print JSON");
  withDataOptions(command).action(run);
}

async function run(
  modelPath: string,
  dataPath: string,
  options: DataOptions & { readonly json?: boolean },
): Promise<void> {
  const model = scoredModelOf(await readModel(modelPath), modelPath);
  const results = await scoreTable(model, await readTable(dataPath, options), frontEnd);
  const shown = results.map(({ output, scores }) => (results.length > 1 ? { output, ...scores } : scores));
  if (options.json) return printJson(shown.length > 1 ? { outputs: shown } : shown[0]);
  const entries = shown.map((each) => Object.entries<string | number>(each));
  printTable(entries[0].map(([name], i) => [name, ...entries.map((each) => each[i][1])]));
}
