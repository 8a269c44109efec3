import { once } from "node:events";
import type { Prediction } from "@covary/gp";
import { csvLine, type TextTable } from "@covary/io";
import type { Command } from "commander";
import { completeRows, readModel, readTable } from "../data.ts";
import { checkOutput, writeOutput } from "../files.ts";
import { callOptions, type DataOptions, withDataOptions } from "../options.ts";
import { clearProgress, warn } from "../terminal.ts";

const ADDED = ["mean", "sd", "lower", "upper"] as const;
const PIECE_LENGTH = 2 ** 16;

interface PredictOptions extends DataOptions {
  readonly output?: string;
  readonly latent?: boolean;
}

export function addPredictCommand(program: Command): void {
  const command = program
    .command("predict")
    .description("write each row with its mean, sd and 95% interval, as CSV")
    .argument("<model>", "a saved model")
    .argument("<data>", "a CSV file with the model's input columns")
    .option("-o, --output <file>", "(default: standard output)")
    .option("--latent", "describe the function itself, without the noise of a new observation");
  withDataOptions(command).action(run);
}

async function run(modelPath: string, dataPath: string, options: PredictOptions): Promise<void> {
  if (options.output !== undefined) checkOutput(options.output, [modelPath, dataPath]);
  const fit = readModel(modelPath);
  const table = readTable(dataPath, options);
  const { rows, x, located } = completeRows(table, fit.setup.xNames, undefined, "have empty predictions");
  const prediction = await located(() => fit.predict(x, { latent: options.latent, ...callOptions(options) }));
  clearProgress();
  warn(prediction.warnings);

  const pieces = csvPieces(table, rows, prediction);
  if (options.output !== undefined) writeOutput(options.output, pieces);
  else for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}

/** The input's names, with a suffix on any that the added columns need. */
function header({ names }: TextTable): string[] {
  const kept = names.map((name) => {
    if (!ADDED.some((added) => added === name)) return name;
    let renamed = `${name}_input`;
    while (names.includes(renamed)) renamed += "_";
    warn([{ message: `The input's column "${name}" is written as "${renamed}".` }]);
    return renamed;
  });
  return [...kept, ...ADDED];
}

function* csvPieces(table: TextTable, predicted: Int32Array, prediction: Prediction): Generator<string> {
  let piece = csvLine(header(table));
  let next = 0;
  for (const [i, row] of table.rows.entries()) {
    const at = predicted[next] === i ? next++ : -1;
    piece += csvLine([...row, ...ADDED.map((name) => (at < 0 ? Number.NaN : prediction[name][at]))]);
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
