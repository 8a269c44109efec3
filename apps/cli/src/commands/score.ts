import type { Command } from "commander";
import { readTable, usableRows } from "../data.ts";
import { readModel, scoredModelOf } from "../models/saved-model.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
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
  const table = await readTable(dataPath, options);
  const results = [];
  for (const [output, { columns: own }] of model.outputs.entries()) {
    const { columns, located } = usableRows(
      table,
      [...model.inputs, ...own.slice(1)],
      own.slice(0, 1),
      "were not scored",
    );
    results.push(await located(() => model.score(columns, output, callOptions())));
  }
  const named = results.map((scores, r) => ({ output: model.outputs[r].name, ...scores }));
  if (options.json) printJson(results.length > 1 ? { outputs: named } : results[0]);
  else {
    const entries = (results.length > 1 ? named : results).map((each) =>
      Object.entries<string | number>(each),
    );
    printTable(entries[0].map(([name], i) => [name, ...entries.map((each) => each[i][1])]));
  }
}
