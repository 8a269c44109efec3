import type { SummaryRow } from "@covary/inference";
import type { Design } from "../model/specification.ts";
import { termsOf } from "../terms/terms-of.ts";
import type { FitState } from "./fit-state.ts";

export function describeModel(
  { formulas, response }: Design,
  family: string,
  rows: number,
  priors: FitState["priors"],
): string {
  const width = priors.reduce((most, { name }) => Math.max(most, name.length), 0);
  return [
    `Formula: ${formulas.join("\n         ")}`,
    `Family:  ${family}${response.success === undefined ? "" : `, for the probability of "${response.success}"`}`,
    `Rows:    ${rows}`,
    "Priors:",
    ...priors.map(({ name, prior }) => `  ${name.padEnd(width)}  ${prior}`),
  ].join("\n");
}

const INVERSES: Readonly<Record<string, string>> = {
  identity: "",
  log: "exp",
  logit: "logistic",
  probit: "normalCdf",
};

/** Each predictor, with the posterior mean and sd of each common coefficient. */
export function equationOf({ response, predictors }: Design, rows: readonly SummaryRow[]): string {
  const show = (value: number): string =>
    value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(4) : value.toFixed(5);
  const equations = predictors.map((predictor) => {
    const { prefix, link } = predictor;
    const lines = termsOf(predictor).flatMap(({ columns, written }) => {
      if (columns.length === 0) return written;
      return columns.map((column) => {
        const { mean = Number.NaN, sd = Number.NaN } =
          rows.find(({ name }) => name === prefix + column) ?? {};
        return `${column} * ${show(mean)}(+-${show(sd)})`;
      });
    });
    return [
      `${prefix.slice(0, -1) || response.name} = ${INVERSES[link] ?? `inverse_${link}`}(`,
      ...lines.map((line, i) => `  ${i > 0 ? "+" : " "} ${line}`),
      ")",
    ].join("\n");
  });
  return equations.join("\n");
}
