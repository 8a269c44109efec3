import { type Table, tableColumn } from "@covary/core";
import { predictionColumns } from "@covary/io/internal";
import { loadProcess, type ProcessFit, type Time } from "@covary/point-process";
import { printLines } from "../terminal.ts";
import type { SavedModel } from "./saved-model.ts";

/** A model with an intensity predicts the rate of all events, and any other the probability of detection. */
export function describe(fit: ProcessFit): SavedModel {
  const { setup, warnings, converged } = fit;
  const { columns, intensity, origin, conditions } = setup;
  // The column was read as times.
  const estimates = (table: Table) =>
    intensity ? fit.rate(tableColumn(table, columns.time) as ArrayLike<Time>) : fit.detection(table);
  return {
    warnings,
    draws: fit.posterior,
    json: () => ({ parameters: fit.summary(), setup, converged }),
    print: () => printLines(`${fit}`),
    report: (plot) => plot.processReport(fit),
    rows: {
      inputs: intensity
        ? [{ name: columns.time, date: origin !== undefined }]
        : ["size", ...conditions.map(({ name }) => name)].map((role) => ({ name: columns[role] })),
      predict: async (table) => ({ added: predictionColumns(estimates(table), [""]), warnings: [] }),
    },
  };
}

export const open = (bytes: Uint8Array): SavedModel => describe(loadProcess(bytes));
