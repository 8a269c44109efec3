import { CovaryError, decodeModelFile, type Table, type Warning } from "@covary/core";
import type { AddedColumn, ColumnRequest, NamedDraws } from "@covary/io";
import type { CallOptions } from "@covary/parallel";
import type { Report } from "@covary/plot";
import { readInput } from "../files.ts";

export interface Asked {
  readonly latent?: boolean;
  readonly expected?: boolean;
}

/** What a model does with a table of rows. */
export interface RowModel {
  readonly inputs: readonly ColumnRequest[];
  /** Set if a row's prediction depends on the other rows, so that they cannot come in batches. */
  readonly isJoint?: boolean;
  /** Each thing that can be scored, with the further columns that it needs. */
  readonly outputs?: ReadonlyArray<{ readonly name: string; readonly columns: readonly ColumnRequest[] }>;
  predict(
    table: Table,
    options: Asked & CallOptions,
  ): Promise<{ added: AddedColumn[]; warnings: readonly Warning[] }>;
  score?(table: Table, output: number, options: CallOptions): Promise<Readonly<Record<string, number>>>;
}

/** A fitted model of any kind, as the commands use it. */
export interface SavedModel {
  readonly warnings: readonly Warning[];
  readonly rows?: RowModel;
  /** Undefined if the fit was not sampled. */
  readonly draws?: NamedDraws;
  /** At least `parameters`. */
  json(): object;
  print(detailed: boolean): void;
  report(plot: typeof import("@covary/plot"), data: Table | undefined): Promise<Report>;
}

/** Each package is loaded on demand, so that no command pays for the others. */
const KINDS = new Map<string, () => Promise<{ open(bytes: Uint8Array): SavedModel }>>([
  ["gp", () => import("./gp.ts")],
  ["posterior", () => import("./posterior.ts")],
  ["point-process", () => import("./point-process.ts")],
  ["decision", () => import("./decision.ts")],
  ["series", () => import("./series.ts")],
  ["regression", () => import("./regression.ts")],
]);

export async function readModel(path: string): Promise<SavedModel & { readonly kind: string }> {
  const bytes = readInput(path);
  try {
    const { kind } = decodeModelFile(bytes);
    const found = await KINDS.get(kind)?.();
    if (found) return { ...found.open(bytes), kind };
    throw new CovaryError(
      "newer-model-file",
      `It holds a model of the kind "${kind}", which this version lacks. Upgrade @covary/cli.`,
    );
  } catch (error) {
    throw error instanceof CovaryError ? new CovaryError(error.code, `${path}: ${error.message}`) : error;
  }
}

export function rowModelOf({ rows, kind }: Awaited<ReturnType<typeof readModel>>, path: string): RowModel {
  if (rows) return rows;
  throw new CovaryError(
    "invalid-option",
    `${path} is a model of the kind "${kind}", which reads no table. Use summary, or report without --data.`,
  );
}

export function scoredModelOf(
  model: Awaited<ReturnType<typeof readModel>>,
  path: string,
): RowModel & Required<Pick<RowModel, "outputs" | "score">> {
  const { outputs, score, ...rest } = rowModelOf(model, path);
  if (outputs && score) return { ...rest, outputs, score };
  throw new CovaryError(
    "invalid-option",
    `${path} is a model of the kind "${model.kind}", which scores no rows. Use predict, or report without --data.`,
  );
}
