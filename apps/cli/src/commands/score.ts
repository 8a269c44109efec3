import { inputsOf, wantedFor } from "@covary/io";
import type { Command } from "commander";
import { readModel, readTable, usableRows } from "../data.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
import { printJson, printTable } from "../terminal.ts";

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
  const table = readTable(dataPath, options);
  const results = [];
  for (const output of fit.setup.outputs) {
    const { columns, located } = usableRows(
      table,
      inputsOf(fit.setup),
      [wantedFor(output)],
      "were not scored",
    );
    const { logLoss, ...scores } = await located(() =>
      fit.score(columns, undefined, { output: output.name, ...callOptions(options) }),
    );
    results.push(fit.setup.likelihood ? { ...scores, logLoss } : scores);
  }
  const named = results.map((scores, r) => ({ output: fit.setup.outputs[r].name, ...scores }));
  if (options.json) printJson(results.length > 1 ? { outputs: named } : results[0]);
  else {
    const entries = (results.length > 1 ? named : results).map((each) =>
      Object.entries<string | number>(each),
    );
    printTable(entries[0].map(([name], i) => [name, ...entries.map((each) => each[i][1])]));
  }
}
