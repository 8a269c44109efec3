import { type Command, Option } from "commander";
import { readTable, usableRows } from "../data.ts";
import { checkOutput } from "../files.ts";
import { readModel, rowModelOf } from "../models/saved-model.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
import { warn } from "../terminal.ts";
import { writeRows } from "../write-rows.ts";

interface PredictOptions extends DataOptions {
  readonly output?: string;
  readonly latent?: boolean;
  readonly expected?: boolean;
}

export function addPredictCommand(program: Command): void {
  const command = program
    .command("predict")
    .description("write each row with its mean, sd and 95% interval, as CSV")
    .argument("<model>", "a saved model")
    .argument("<data>", "a CSV file with the model's input columns")
    .option("-o, --output <file>", "(default: standard output)")
    .option("--latent", "describe the function itself, without the noise of a new observation")
    .addOption(
      new Option("--expected", "with a likelihood: describe the probability or the rate").conflicts("latent"),
    );
  withDataOptions(command).action(run);
}

async function run(modelPath: string, dataPath: string, options: PredictOptions): Promise<void> {
  if (options.output !== undefined) checkOutput(options.output, [modelPath, dataPath]);
  const model = rowModelOf(await readModel(modelPath), modelPath);
  const table = readTable(dataPath, options);
  const { rows, columns, located } = usableRows(table, model.inputs, [], "have empty predictions");
  const { latent, expected } = options;
  const { added, warnings } = await located(() =>
    model.predict(columns, { latent, expected, ...callOptions(options) }),
  );
  warn(warnings);
  await writeRows(options.output, table, rows, added);
}
