import { CovaryError } from "@covary/core";
import { readInput } from "./files.ts";
import { canScore, openModel, type Predictor, type ScoredModel } from "./model-kinds.ts";

type SavedModel = Awaited<ReturnType<typeof openModel>>;

export async function readModel(path: string): Promise<SavedModel> {
  const bytes = readInput(path);
  try {
    return await openModel(bytes);
  } catch (error) {
    throw error instanceof CovaryError ? new CovaryError(error.code, `${path}: ${error.message}`) : error;
  }
}

export function predictorOf({ predictor, kind }: SavedModel, path: string): Predictor {
  if (predictor) return predictor;
  throw new CovaryError(
    "invalid-option",
    `${path} is a model of the kind "${kind}", which reads no table. Use summary, or report without --data.`,
  );
}

export function scoredModelOf(model: SavedModel, path: string): ScoredModel {
  predictorOf(model, path);
  if (canScore(model)) return model;
  throw new CovaryError(
    "invalid-option",
    `${path} is a model of the kind "${model.kind}", which scores no rows. Use predict, or report without --data.`,
  );
}
