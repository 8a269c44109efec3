import { type Table, tableColumn } from "@covary/core";
import { predictionColumns } from "@covary/io/internal";
import type { ProcessFit, Time } from "@covary/point-process";
import { describeFit } from "../../describe-fit.ts";
import type { FittedModel, SavedKind } from "../../model-kind.ts";
import type { OptionSpecs } from "../../options.ts";
import { FIXED_PARAMETERS, INFERENCE_METHOD, SAMPLING_OPTIONS } from "../../sampling.ts";

export const PROCESS_OPTIONS = {
  set: FIXED_PARAMETERS,
  method: INFERENCE_METHOD,
  ...SAMPLING_OPTIONS,
} as const satisfies OptionSpecs;

/** A model with an intensity predicts the rate of all events, and any other the probability of detection. */
export function describe(fit: ProcessFit): FittedModel {
  const { columns, intensity, origin, conditions } = fit.setup;
  // The column was read as times.
  const estimates = (table: Table) =>
    intensity ? fit.rate(tableColumn(table, columns.time) as ArrayLike<Time>) : fit.detection(table);
  return {
    ...describeFit(fit),
    draws: fit.posterior,
    predictor: {
      inputs: intensity
        ? [{ name: columns.time, date: origin !== undefined }]
        : ["size", ...conditions.map(({ name }) => name)].map((role) => ({ name: columns[role] })),
      predict: async (table) => ({ added: predictionColumns(estimates(table), [""]), warnings: [] }),
    },
    report: async () => (await import("@covary/plot")).processReport(fit),
  };
}

/** Detection curves, catalogues and events share one kind of file. */
export const savedProcess: SavedKind = {
  savedAs: "point-process",
  open: async (bytes) => describe((await import("@covary/point-process")).loadProcess(bytes)),
};
