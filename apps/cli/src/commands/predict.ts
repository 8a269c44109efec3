import { type Command, Option } from "commander";
import { type DataOptions, readBatches, readTable, withDataOptions } from "../data.ts";
import { checkOutput, writeText } from "../files.ts";
import { frontEnd } from "../front-end.ts";
import { predictBatches } from "../model-kinds.ts";
import { predictorOf, readModel } from "../saved-model.ts";
import { clearProgress } from "../terminal.ts";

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
    .argument("<data>", "a table with the model's input columns")
    .option("-o, --output <file>", "(default: standard output)")
    .option("--latent", "describe the function itself, without the noise of a new observation")
    .addOption(
      new Option("--expected", "with a likelihood: describe the probability or the rate").conflicts("latent"),
    );
  withDataOptions(command).action(run);
}

async function run(modelPath: string, dataPath: string, options: PredictOptions): Promise<void> {
  if (options.output !== undefined) checkOutput(options.output, [modelPath, dataPath]);
  const predictor = predictorOf(await readModel(modelPath), modelPath);
  const { latent, expected } = options;

  async function* pieces(): AsyncGenerator<string> {
    const batches = predictor.isJoint ? [await readTable(dataPath, options)] : readBatches(dataPath, options);
    for await (const piece of predictBatches(predictor, batches, { latent, expected }, frontEnd)) {
      clearProgress();
      yield piece;
    }
  }

  await writeText(options.output, pieces());
}
