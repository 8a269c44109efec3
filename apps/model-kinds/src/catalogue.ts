import { CovaryError, decodeModelFile } from "@covary/core";
import { decisionKind } from "./kinds/decision.ts";
import { gpKind } from "./kinds/gp/kind.ts";
import { detectionKind } from "./kinds/point-process/detection.ts";
import { eventsKind } from "./kinds/point-process/events.ts";
import { plumesKind } from "./kinds/point-process/plumes.ts";
import { posteriorKind } from "./kinds/posterior.ts";
import { regressionKind } from "./kinds/regression.ts";
import { seriesCollectionKind, seriesKind } from "./kinds/series/kind.ts";
import type { FittedModel, ModelKind } from "./model-kind.ts";

/** Every family that can be fitted to a table. The command has a subcommand for each, in this order. */
export const MODEL_KINDS: readonly ModelKind[] = [
  gpKind,
  regressionKind,
  seriesKind,
  detectionKind,
  plumesKind,
  eventsKind,
  decisionKind,
];

/** Opens a model file of any kind. */
export async function openModel(bytes: Uint8Array): Promise<FittedModel & { readonly kind: string }> {
  const { kind } = decodeModelFile(bytes);
  const found = [...MODEL_KINDS, posteriorKind, seriesCollectionKind].find(({ savedAs }) => savedAs === kind);
  if (found) return { ...(await found.open(bytes)), kind };
  throw new CovaryError(
    "newer-model-file",
    `It holds a model of the kind "${kind}", which this version lacks. Upgrade @covary/cli.`,
  );
}
