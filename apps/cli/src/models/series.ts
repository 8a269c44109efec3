import { predictionColumns } from "@covary/io/internal";
import { loadSeries, type SeriesFit } from "@covary/state-space";
import { printLines } from "../terminal.ts";
import type { SavedModel } from "./saved-model.ts";

export function describe(fit: SeriesFit): SavedModel {
  const { setup, warnings, converged } = fit;
  const { time, dates, inputs, outputs } = setup;
  return {
    warnings,
    draws: fit.posterior,
    json: () => ({ parameters: fit.summary(), setup, converged, ...(!fit.posterior && fit.likelihood()) }),
    print: () => printLines(`${fit}`),
    report: (plot, data) => plot.seriesReport(fit, { data }),
    rows: {
      isJoint: true,
      inputs: [{ name: time, date: dates !== undefined }, ...inputs.map((name) => ({ name }))],
      outputs: outputs.map((name) => ({ name, columns: [{ name }] })),
      predict: async (table, { expected, latent = expected, ...options }) => ({
        added: predictionColumns(await fit.predict(table, { latent, ...options }), outputs),
        warnings: [],
      }),
      score: async (table, output, options) => ({
        ...(await fit.score(table, { output: outputs[output], ...options })),
      }),
    },
  };
}

export const open = (bytes: Uint8Array): SavedModel => describe(loadSeries(bytes));
