// Scoring and reporting on the held-out rows of a file, which are the same for every kind.
import type { CompleteRows, TextTable } from "@covary/io";
import { completeRows } from "@covary/io/internal";
import type { Report, ReportOptions } from "@covary/plot";
import type { FittedModel, FrontEnd, Predictor, Scorer } from "./model-kind.ts";

export type ScoredModel = FittedModel & { readonly predictor: Predictor; readonly scorer: Scorer };

/** The scores of every kind, in order. Only a classifier has an accuracy. */
const SCORES = ["n", "mae", "rmse", "crps", "intervalScore", "coverage", "accuracy", "logLoss"] as const;

export type Scores = Partial<Record<(typeof SCORES)[number], number>>;

export const canScore = (model: FittedModel): model is ScoredModel =>
  Boolean(model.predictor && model.scorer);

/** The rows that have the inputs and the response of at least one of `outputs`. */
function heldOutRows(
  { predictor }: ScoredModel,
  outputs: Scorer["outputs"],
  table: TextTable,
  frontEnd: FrontEnd,
): CompleteRows {
  const inputs = [...predictor.inputs, ...outputs.flatMap(({ columns }) => columns.slice(1))];
  const found = completeRows(
    table,
    inputs,
    outputs.map(({ columns }) => columns[0]),
    "were not scored",
  );
  frontEnd.warn(found.warnings);
  return found;
}

/** The scores of each output, on the rows that have its response. */
export async function scoreTable(
  model: ScoredModel,
  table: TextTable,
  frontEnd: FrontEnd,
): Promise<Array<{ output: string; scores: Scores }>> {
  const results = [];
  for (const [index, output] of model.scorer.outputs.entries()) {
    const { columns, located } = heldOutRows(model, [output], table, frontEnd);
    const all: Scores = await located(() => model.scorer.score(columns, index, frontEnd.call));
    const scores = SCORES.flatMap((name) => (all[name] === undefined ? [] : [[name, all[name]]]));
    results.push({ output: output.name, scores: Object.fromEntries(scores) });
  }
  return results;
}

/** A model's report, with its checks on the held-out rows of a table. */
export function reportOnTable(
  model: ScoredModel,
  table: TextTable,
  frontEnd: FrontEnd,
  options: Pick<ReportOptions, "width"> = {},
): Promise<Report> {
  const { columns, located } = heldOutRows(model, model.scorer.outputs, table, frontEnd);
  return located(() => model.report({ ...options, data: columns }));
}
