import { type Column, type GpFit, loadGp } from "@covary/gp";
import { columnAsFitted, inputsOf, predictionColumns } from "@covary/io/internal";
import { kalman } from "@covary/state-space";
import { printTable } from "../terminal.ts";
import type { SavedModel } from "./saved-model.ts";

const describeColumns = (columns: readonly Column[]): string =>
  columns
    .map(({ name, transform, levels }) =>
      transform ? `${transform}(${name})` : levels ? `${name} (${levels.length} levels)` : name,
    )
    .join(", ");

function printFit(fit: GpFit, extra: ReadonlyArray<readonly [string, number]> = []): void {
  const {
    method,
    kernel,
    gapKernel,
    mean,
    neighbors,
    distantNeighbors,
    rows,
    inputs,
    outputs,
    likelihood,
    classes,
    candidates,
  } = fit.setup;
  const distant = distantNeighbors ? ` and ${distantNeighbors} distant` : "";
  printTable([
    ["model", `${describeColumns(outputs)} from ${describeColumns(inputs)} (${rows} rows)`],
    ["method", neighbors === undefined ? method : `${method}, ${neighbors} nearest${distant} neighbours`],
    ["kernel", gapKernel ? `${kernel}, averaged in wide gaps with ${gapKernel}` : kernel],
    ["mean", mean],
    ...(likelihood
      ? [
          [
            "likelihood",
            classes?.length === 2 ? `${likelihood}, for the probability of "${classes[1]}"` : likelihood,
          ],
        ]
      : []),
    ["converged", fit.converged ? "yes" : "no"],
    ...extra,
    [],
  ]);
  printTable([["parameter", "value"], ...fit.summary().map(({ name, mean: value }) => [name, value])]);
  if (candidates.length === 0) return;
  printTable([
    [],
    ["CRPS on withheld training rows", "lone points", "patches"],
    ...candidates.map((each) => [
      `${each.kernel === kernel ? "*" : " "} ${each.kernel}`,
      each.lonePoints,
      each.patches,
    ]),
  ]);
}

export function describe(fit: GpFit): SavedModel {
  const { setup, warnings, converged } = fit;
  const { outputs, classes } = setup;
  return {
    warnings,
    json: () => ({
      parameters: fit.summary(),
      setup,
      converged,
      logMarginalLikelihood: fit.logMarginalLikelihood,
    }),
    print: (detailed) =>
      printFit(fit, detailed ? [["log marginal likelihood", fit.logMarginalLikelihood]] : []),
    report: (plot, data) => plot.gpReport(fit, { data }),
    rows: {
      inputs: inputsOf(setup),
      outputs: outputs.map((column) => ({ name: column.name, columns: [columnAsFitted(column)] })),
      async predict(table, { latent, expected, ...options }) {
        const prediction = await fit.predict(table, { latent, expected, ...options });
        const added = predictionColumns(
          prediction,
          classes && classes.length > 2 ? classes : outputs.map(({ name }) => name),
        );
        if (classes && outputs.length === 1) {
          const { labels } = await fit.classify(table, options);
          added.push(["class", (i) => classes[labels[i]]]);
        }
        return { added, warnings: prediction.warnings };
      },
      async score(table, output, options) {
        const { logLoss, ...scores } = await fit.score(table, undefined, { output, ...options });
        return setup.likelihood ? { ...scores, logLoss } : scores;
      },
    },
  };
}

export const open = (bytes: Uint8Array): SavedModel => describe(loadGp(bytes, { methods: [kalman()] }));
