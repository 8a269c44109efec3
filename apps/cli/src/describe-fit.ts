import type { Column, GpFit } from "@covary/gp";
import { printTable } from "./terminal.ts";

const describeColumns = (columns: readonly Column[]): string =>
  columns
    .map(({ name, transform, levels }) =>
      transform ? `${transform}(${name})` : levels ? `${name} (${levels.length} levels)` : name,
    )
    .join(", ");

export function printFit(fit: GpFit, extra: ReadonlyArray<readonly [string, number]> = []): void {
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
