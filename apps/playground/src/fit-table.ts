import { CovaryError, type Progress, type Warning } from "@covary/core";
import { readTable, type TextTable } from "@covary/io";
import { columnAsFound } from "@covary/io/internal";
import {
  canScore,
  type FittedModel,
  type FrontEnd,
  gpKind,
  isGaussianNoise,
  type ModelKind,
  predictBatches,
  regressionKind,
  reportOnTable,
} from "@covary/model-kinds";
import type { Executor } from "@covary/parallel";
import { toHtml } from "@covary/plot";
import { fieldTerm, withFields } from "./fields.ts";
import type { Answer, Request } from "./protocol.ts";

function fitChosen(table: TextTable, request: Request<"fit">, frontEnd: FrontEnd): Promise<FittedModel> {
  const { x, y, formula } = request;
  const [likelihood, method, kernel] = [request.likelihood, request.method, request.kernel].map(
    (choice) => choice || undefined,
  );
  const kind: ModelKind = formula ? regressionKind : gpKind;
  if (formula) {
    const formulas = formula.split(";").filter((each) => each.trim() !== "");
    return kind.fit(async () => table, { formula: formulas, family: likelihood }, frontEnd);
  }
  // Inducing points have a closed form only for Gaussian noise.
  const isVariational =
    method === "sparse" && (likelihood ? !isGaussianNoise(likelihood) : columnAsFound(table, y).text);
  return kind.fit(
    async () => table,
    { x, y: [y], likelihood, kernel, method: isVariational ? "sparse-variational" : method },
    frontEnd,
  );
}

/** Fits a file, predicts its rows or those of another, and makes the report and the downloads. */
export async function fitTable(
  request: Request<"fit">,
  executor: Executor,
  onProgress: (progress: Progress) => void,
): Promise<Omit<Answer<"fit">, "onWorkers">> {
  const { file, other, reading, width } = request;
  const warnings: Warning[] = [];
  const frontEnd: FrontEnd = { call: { executor }, term: fieldTerm, warn: (more) => warnings.push(...more) };

  onProgress({ stage: "reading the file", fraction: 0 });
  const table = await readTable(file, reading);
  frontEnd.warn(table.warnings);
  const started = performance.now();
  const model = await fitChosen(table, request, {
    ...frontEnd,
    call: { executor, onProgress: ({ stage, fraction }) => onProgress({ stage, fraction: 0.7 * fraction }) },
  });
  const seconds = (performance.now() - started) / 1000;
  frontEnd.warn(model.warnings);
  if (!canScore(model)) throw new CovaryError("unsupported", "This model predicts no rows. Choose another.");

  onProgress({ stage: "predicting", fraction: 0.7 });
  const target = other ? await readTable(other, reading) : table;
  if (other) frontEnd.warn(target.warnings);
  const csv: string[] = [];
  for await (const piece of predictBatches(model.predictor, [target], {}, frontEnd)) csv.push(piece);

  onProgress({ stage: "drawing", fraction: 0.8 });
  const responses = model.scorer.outputs.flatMap(({ columns }) => columns);
  const isHeldOut = other && responses.every(({ name }) => target.names.includes(name));
  const report = {
    ...(await (isHeldOut ? reportOnTable(model, target, frontEnd, { width }) : model.report({ width }))),
    warnings: Array.from(new Set(warnings.map(withFields)), (message) => ({ message })),
  };
  return {
    fragment: await toHtml(report, { fragment: true }),
    files: {
      "predictions.csv": new Blob(csv, { type: "text/csv" }),
      "model.covary": new Blob([model.save().slice()]),
      "report.html": new Blob([await toHtml(report)], { type: "text/html" }),
    },
    seconds,
  };
}
