import { columnAsFitted, predictionColumns } from "@covary/io/internal";
import { loadRegression, type RegressionFit } from "@covary/regression";
import { printLines } from "../terminal.ts";
import type { SavedModel } from "./saved-model.ts";

export function describe(fit: RegressionFit): SavedModel {
  const { setup, warnings, converged } = fit;
  const { classes = [], family, response } = setup;
  return {
    warnings,
    draws: { summary: () => fit.summary({ all: true }), byChain: fit.byChain, posterior: fit.posterior },
    json: () => ({ parameters: fit.summary(), setup, converged }),
    print: () => printLines(`${fit}`),
    report: (plot, data) => plot.regressionReport(fit, { data }),
    rows: {
      inputs: setup.inputs.map(columnAsFitted),
      outputs: [{ name: response, columns: setup.outputs.map(columnAsFitted) }],
      async predict(table, options) {
        const prediction = await fit.predict(table, options);
        return {
          added: predictionColumns(
            prediction,
            classes.length > 2 ? classes.slice(Number(options.latent ?? false)) : [response],
          ),
          warnings: prediction.warnings,
        };
      },
      async score(table, _, options) {
        const { cdf: _cdf, cdfBelow: _below, logLoss, ...scores } = await fit.score(table, options);
        return family.startsWith("gaussian") ? scores : { ...scores, logLoss };
      },
    },
  };
}

export const open = (bytes: Uint8Array): SavedModel => describe(loadRegression(bytes));
