import type { Column, GpFit } from "@covary/gp";
import { columnAsFitted, inputsOf, predictionColumns } from "@covary/io/internal";
import { classColumns } from "../../class-columns.ts";
import { describeFit } from "../../describe-fit.ts";
import type { FittedModel, SummaryBlock } from "../../model-kind.ts";

const describeColumns = (columns: readonly Column[]): string =>
  columns
    .map(({ name, transform, lambda, levels }) =>
      transform
        ? `${transform}(${name}${lambda === undefined ? "" : `, ${lambda}`})`
        : levels
          ? `${name} (${levels.length} levels)`
          : name,
    )
    .join(", ");

function summaryOf(fit: GpFit, detailed: boolean): SummaryBlock[] {
  const { method, kernel, gapKernel, mean, neighbors, distantNeighbors, rows } = fit.setup;
  const { inputs, outputs, likelihood, classes, candidates, drift, warps, calibrated, sites } = fit.setup;
  const distant = distantNeighbors ? ` and ${distantNeighbors} distant` : "";
  const success = classes?.length === 2 ? `, for the probability of "${classes[1]}"` : "";
  const facts = [
    [
      "model",
      `${describeColumns(outputs)} from ${describeColumns(inputs)} (${rows} rows${sites ? ` at ${sites} locations` : ""})`,
    ],
    ["method", neighbors === undefined ? method : `${method}, ${neighbors} nearest${distant} neighbours`],
    ["kernel", gapKernel ? `${kernel}, averaged in wide gaps with ${gapKernel}` : kernel],
    ["mean", drift ? `linear in ${drift.join(", ")}` : mean],
    ...warps.map(({ output, lambda, floor }) => [
      "warp",
      [
        output,
        ...(lambda === 1 ? [] : [lambda === 0 ? "as its logarithm" : `to the power ${lambda}`]),
        ...(floor === undefined ? [] : [`never below ${floor}`]),
      ].join(", "),
    ]),
    ...(calibrated ? [["intervals", "calibrated on withheld rows"]] : []),
    ...(likelihood ? [["likelihood", `${likelihood}${success}`]] : []),
    ["converged", fit.converged ? "yes" : "no"],
    ...(detailed ? [["log marginal likelihood", fit.logMarginalLikelihood]] : []),
  ];
  const estimates = fit.summary();
  const hasErrors = estimates.some(({ standardError, sd }) => standardError ?? sd);
  const parameters = [
    ["parameter", "value", ...(hasErrors ? [fit.setup.sampled ? "posterior sd" : "standard error"] : [])],
    ...estimates.map((row) => [
      row.name,
      row.mean,
      ...(hasErrors ? [row.standardError ?? row.sd ?? ""] : []),
    ]),
  ];
  const power = warps.find(({ lambda }) => lambda !== 1)?.lambda;
  const chosen = candidates.findLast((each) => each.kernel === kernel && each.warp === power);
  const compared = [
    [`${fit.setup.candidateScore ?? "CRPS"} on withheld training rows`, "lone points", "patches"],
    ...candidates.map((each) => [
      `${each === chosen ? "*" : " "} ${each.kernel}${each.warp === undefined ? "" : `, warp ${each.warp}`}`,
      each.lonePoints,
      each.patches,
    ]),
  ];
  const verdicts = fit.checks.map(
    ({ output, verdict }) => `${outputs.length > 1 ? `${output}: ` : ""}${verdict.replace(". ", ".\n")}`,
  );
  return [
    facts,
    parameters,
    ...(candidates.length > 0 ? [compared] : []),
    ...(verdicts.length > 0 ? [verdicts.join("\n")] : []),
  ];
}

export function describe(fit: GpFit): FittedModel {
  const { outputs, classes } = fit.setup;
  return {
    ...describeFit(fit, () => ({ logMarginalLikelihood: fit.logMarginalLikelihood, checks: fit.checks })),
    summary: (detailed) => summaryOf(fit, detailed),
    predictor: {
      inputs: inputsOf(fit.setup),
      async predict(table, { latent, expected, ...options }) {
        const prediction = await fit.predict(table, { latent, expected, ...options });
        const names = classes && classes.length > 2 ? classes : outputs.map(({ name }) => name);
        const added = predictionColumns(prediction, names);
        if (classes && outputs.length === 1)
          added.push(...classColumns(await fit.classify(table, options), classes, !latent && !expected));
        return { added, warnings: prediction.warnings };
      },
    },
    scorer: {
      outputs: outputs.map((column) => ({
        name: column.name,
        columns: [
          columnAsFitted(column),
          ...Object.values(fit.setup.censoring ?? {}).map((name) => ({ name })),
        ],
      })),
      score: (table, output, options) => fit.score(table, undefined, { output, ...options }),
    },
    report: async (options) => (await import("@covary/plot")).gpReport(fit, options),
  };
}
