import type { Warning } from "@covary/core";
import { completeRows, extendedCsv } from "@covary/io/internal";
import { type Command, Option } from "commander";
import { readBatches, readTable } from "../data.ts";
import { checkOutput, writeText } from "../files.ts";
import { readModel, rowModelOf } from "../models/saved-model.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
import { clearProgress, warn } from "../terminal.ts";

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
  const model = rowModelOf(await readModel(modelPath), modelPath);
  const { latent, expected } = options;
  const call = { latent, expected, ...callOptions() };
  const firsts = new Map<string, Warning>();
  const counts = { batches: 0, rows: 0, lacking: 0 };

  async function* pieces(): AsyncGenerator<string> {
    for await (const table of model.isJoint
      ? [await readTable(dataPath, options)]
      : readBatches(dataPath, options)) {
      const { rows, columns, located, warnings } = completeRows(
        table,
        model.inputs,
        [],
        "have empty predictions",
      );
      const prediction = await located(() => model.predict(columns, call));
      const csv = extendedCsv(table, rows, prediction.added, counts.batches++ === 0);
      [counts.rows, counts.lacking] = [counts.rows + table.rows, counts.lacking + table.rows - rows.length];
      for (const warning of [...warnings, ...prediction.warnings, ...csv.warnings]) {
        const kind = warning.message.replace(/\d+|The first is.*/g, "");
        firsts.set(kind, firsts.get(kind) ?? warning);
      }
      clearProgress();
      yield* csv.pieces;
    }
  }

  await writeText(options.output, pieces());
  warn(
    [...firsts.values()].map(({ code, message }) => ({
      message:
        code === "missing-values"
          ? message.replace(/\d+ of \d+ rows lack/, `${counts.lacking} of ${counts.rows} rows lack`)
          : `${counts.batches > 1 && /\d+ (of|rows|points)/.test(message) ? "In one batch of the rows: " : ""}${message}`,
    })),
  );
}
