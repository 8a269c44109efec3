import type { Warning } from "@covary/core";
import { type DecisionFit, loadDecision } from "@covary/decision";
import type { AddedColumn } from "@covary/io";
import { columnAsFitted, predictionColumns } from "@covary/io/internal";
import { printLines } from "../terminal.ts";
import type { RowModel, SavedModel } from "./saved-model.ts";

export function describe(fit: DecisionFit): SavedModel {
  const { setup, warnings, converged, regression } = fit;
  const varying = setup.parameters.filter(({ formula }) => formula).map(({ name }) => name);
  const rows: RowModel = {
    inputs: regression.setup.inputs.map(columnAsFitted),
    async predict(table, { latent: _latent, expected: _expected, ...options }) {
      const [added, found]: [AddedColumn[], Warning[]] = [[], []];
      for (const parameter of varying) {
        const prediction = await regression.predict(table, { ...options, parameter });
        added.push(
          ...predictionColumns(prediction, [parameter]).map(
            ([name, valueAt]): AddedColumn => [`${parameter}_${name}`, valueAt],
          ),
        );
        found.push(
          ...prediction.warnings.filter(({ message }) => found.every((other) => other.message !== message)),
        );
      }
      return { added, warnings: found };
    },
  };
  return {
    warnings,
    draws: {
      summary: () => fit.summary({ all: true }),
      byChain: fit.byChain,
      posterior: regression.posterior,
    },
    json: () => ({ parameters: fit.summary(), setup, converged }),
    print: () => printLines(`${fit}`),
    report: (plot) => plot.decisionReport(fit),
    rows: varying.length > 0 ? rows : undefined,
  };
}

export const open = (bytes: Uint8Array): SavedModel => describe(loadDecision(bytes));
