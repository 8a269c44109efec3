// What a likelihood makes of a column of responses, before any fit.

import { evaluate, isParam, type Operand, type Traced, toTraced } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { columnMoments, listNames } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { atPredictor, type Likelihood, type LikelihoodParameter } from "./likelihood.ts";
import { ROW_DATA, ROW_DATA_NAMES, rowDataOf } from "./row-data.ts";
import { traitsOf, vectorStart } from "./traits.ts";

/** The parameters that are data, by name, with a value for each row. */
export type RowValues = ReadonlyMap<string, Float64Array>;

/** Where one number starts, given the responses. */
export function scalarStart({ init, scaled, start }: LikelihoodParameter, y: Float64Array): number {
  if (start) return Number(start(y));
  return init * (scaled ? columnMoments({ rows: y.length, cols: 1, data: y }).sd[0] || 1 : 1);
}

export function typicalPredictor({ parameters: [{ link, init, size }] }: Likelihood): Traced {
  return link.link(toTraced(init)).broadcastTo(size ? [size] : []);
}

/** The distribution of each row, with every parameter at its start. */
export function startingDistribution(likelihood: Likelihood, y: Float64Array, data: RowValues): Distribution {
  const startingValue = (parameter: LikelihoodParameter): Operand => {
    const { name, size, given } = parameter;
    if (size !== undefined) return vectorStart(parameter, y);
    return (
      data.get(name) ??
      (typeof given === "number" ? given : isParam(given) ? given.init : scalarStart(parameter, y))
    );
  };
  const others = likelihood.parameters
    .slice(1)
    .map((parameter) => [parameter.name, startingValue(parameter)]);
  return atPredictor(likelihood, typicalPredictor(likelihood), Object.fromEntries(others));
}

/** The built-in likelihoods that take all these values. */
function suitedTo(y: Float64Array): string {
  if (y.some((value) => value < 0)) return "gaussian or studentT";
  if (y.every(Number.isInteger)) return "poisson or negativeBinomial";
  if (y.includes(0)) return "tweedie, hurdleGamma or hurdleLogNormal";
  return y.every((value) => value < 1) ? "beta, gamma or logNormal" : "gamma or logNormal";
}

function badRow(row: number, message: string): CovaryError {
  return new CovaryError("invalid-data", `Row ${row} of ${message}`, { place: { rows: [row] } });
}

/** Checks the values of `exposure`, `weights` or `censoring`. Any other name passes. */
export function checkRowValues(name: string, values: Float64Array): void {
  const role = ROW_DATA_NAMES.find((each) => each === name);
  const [wording, holds] = (role && ROW_DATA[role].rule) ?? [];
  const row = holds ? values.findIndex((value) => !holds(value)) : -1;
  if (row >= 0)
    throw badRow(row, `${name} is ${values[row]}, but must be ${wording}. Correct it, or leave the row out.`);
}

/** Throws for a response of one number that the likelihood cannot produce. `column` is what an error calls it. */
export function checkObservations(
  likelihood: Likelihood,
  y: Float64Array,
  data: RowValues,
  column: string,
): void {
  for (const role of rowDataOf(likelihood)) checkRowValues(role, data.get(role) ?? new Float64Array(0));
  const distribution = startingDistribution(likelihood, y, data);
  const { lower, upper, contains, name, discrete } = distribution.support;
  const each = (flags: Traced): Float64Array => evaluate(flags.broadcastTo([y.length]));
  const values = toTraced(y);
  const outside = each(contains(values)).indexOf(0);
  // A density may vanish or have no value at an end of its range, as a gamma's does at 0.
  const atEnd = discrete ? undefined : each(values.equal(lower).add(values.equal(upper)));
  const logs = outside < 0 && atEnd?.some(Boolean) ? each(distribution.logDensity(values)) : undefined;
  const row = logs?.findIndex((log, i) => Boolean(atEnd?.[i]) && !Number.isFinite(log)) ?? outside;
  if (row < 0) return;
  const [low, high] = [lower, upper].map((end) => each(end)[row]);
  const range = discrete
    ? `a whole number from ${low}${high < Infinity ? ` to ${high}` : ""}`
    : low === -Infinity && high === Infinity
      ? name
      : [
          ...(low > -Infinity ? [`${distribution.massAtLower ? "at least" : "above"} ${low}`] : []),
          ...(high < Infinity ? [`below ${high}`] : []),
        ].join(" and ");
  const { classes } = traitsOf(likelihood);
  const isOwnBound =
    !(lower.isConstant && lower.shape.length + upper.shape.length === 0) &&
    Number.isInteger(y[row]) === Boolean(discrete) &&
    y[row] > 0;
  const remedy =
    classes > 0 && y.every(Number.isInteger) && new Set(y).size <= classes
      ? "Number the classes from 0, or list the column as categorical"
      : isOwnBound
        ? "Correct it, or the row's own bound"
        : `Correct it, or use a likelihood that takes it: ${suitedTo(y)}`;
  throw badRow(
    row,
    `${column} is ${y[row]}, but under the ${likelihood.name} likelihood it must be ${range}. ${remedy}.`,
  );
}

/** The mean over the rows of what the offset and the exposure add to the predictor. */
export function meanOffset(likelihood: Likelihood, data: RowValues): number {
  const meanOf = (name: "offset" | "exposure", of: (value: number) => number): number => {
    const values = rowDataOf(likelihood).includes(name) ? data.get(name) : undefined;
    return values ? values.reduce((sum, value) => sum + of(value), 0) / values.length : 0;
  };
  return meanOf("offset", (value) => value) + meanOf("exposure", Math.log);
}

/** Whether the values that a row can take follow from its data alone, whatever the parameters. */
export function hasKnownSupport(likelihood: Likelihood, data: RowValues): boolean {
  const values = likelihood.parameters.map(({ name, size }) => [
    name,
    data.get(name)?.[0] ?? placeholder(size ? [size] : []),
  ]);
  const { support } = likelihood.distribution(Object.fromEntries(values));
  return support.eventRank === 0 && support.contains(toTraced(0)).isConstant;
}

/** Sorting gives numbers their order, but not words. */
export function checkLevelOrder(
  likelihood: Likelihood,
  column: string,
  levels: readonly string[],
  isDeclared: boolean,
): void {
  if (
    isDeclared ||
    levels.length === 2 ||
    !traitsOf(likelihood).ordinal ||
    levels.every((level) => Number.isFinite(Number(level)))
  )
    return;
  throw new CovaryError(
    "invalid-option",
    `"${column}" holds the labels ${listNames(levels)}, whose order the ordinal likelihood needs. Give its levels, from the lowest to the highest.`,
  );
}
