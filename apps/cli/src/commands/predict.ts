import { inputsOf, predictionColumns } from "@covary/io";
import { type Command, Option } from "commander";
import { readModel, readTable, usableRows } from "../data.ts";
import { checkOutput } from "../files.ts";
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
  const fit = readModel(modelPath);
  const table = readTable(dataPath, options);
  const { rows, columns, located } = usableRows(table, inputsOf(fit.setup), [], "have empty predictions");
  const { latent, expected } = options;
  const prediction = await located(() => fit.predict(columns, { latent, expected, ...callOptions(options) }));
  warn(prediction.warnings);

  const { outputs, classes } = fit.setup;
  const names = classes && classes.length > 2 ? classes : outputs.map(({ name }) => name);
  const added = predictionColumns(prediction, names);
  if (classes && outputs.length === 1) {
    const { labels } = await fit.classify(columns, callOptions(options));
    added.push(["class", (i) => classes[labels[i]]]);
  }
  await writeRows(options.output, table, rows, added);
}
