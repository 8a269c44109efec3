import { calibrationPlot, reliabilityPlot, residualPlot } from "../figures/checks.ts";
import type { Scores } from "./fitted.ts";
import type { Section } from "./report.ts";

const NAMES = {
  n: "rows",
  mae: "MAE",
  rmse: "RMSE",
  crps: "CRPS",
  coverage: "coverage of 95%",
  accuracy: "accuracy",
  logLoss: "log loss",
} as const;

/** Scores and checks of predictions against the truth. With `classes`, each truth is the index of its class. */
export function checksSection(
  heading: string,
  name: string,
  predicted: Readonly<Record<"mean" | "sd" | "cdf", Float64Array>> & { readonly cdfBelow?: Float64Array },
  y: Float64Array,
  scores: Scores,
  classes: number,
): Section {
  const shown: ReadonlyArray<keyof typeof NAMES> =
    classes > 0 ? ["n", "accuracy", "logLoss"] : ["n", "mae", "rmse", "crps", "coverage", "logLoss"];
  const table = [shown.map((key) => NAMES[key]), shown.map((key) => scores[key] ?? null)];
  const { mean, sd } = predicted;
  if (classes > 0) {
    const happened =
      classes === 2 ? y : mean.map((_, at) => Number(y[Math.floor(at / classes)] === at % classes));
    return {
      heading,
      table,
      text: "Honest probabilities lie along the diagonal.",
      figures: [reliabilityPlot({ probability: mean, happened })],
    };
  }
  return {
    heading,
    table,
    text: "Honest intervals follow the diagonal: below it they are too narrow, and above it too wide. The errors should show no pattern.",
    figures: [calibrationPlot(predicted), residualPlot({ mean, sd, y }, { xLabel: `predicted ${name}` })],
  };
}
