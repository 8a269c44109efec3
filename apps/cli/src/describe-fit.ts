import type { GpFit } from "@covary/gp";
import { printTable } from "./terminal.ts";

/** One entry per number. Those that go with an input carry its name. */
export function parameterRows({ parameters, setup }: GpFit): Array<{ name: string; mean: number }> {
  return Object.entries(parameters).flatMap(([name, value]) => {
    if (typeof value === "number") return [{ name, mean: value }];
    const byInput = /(^|\.)(lengthScale|slope)$/.test(name);
    return value.map((mean, i) => ({ name: `${name}[${byInput ? setup.xNames[i] : i}]`, mean }));
  });
}

export function printFit(fit: GpFit, extra: ReadonlyArray<readonly [string, number]> = []): void {
  const { method, kernel, gapKernel, mean, neighbors, distantNeighbors, rows, xNames, yName, candidates } =
    fit.setup;
  const distant = distantNeighbors ? ` and ${distantNeighbors} distant` : "";
  printTable([
    ["model", `${yName} from ${xNames.join(", ")} (${rows} rows)`],
    ["method", neighbors === undefined ? method : `${method}, ${neighbors} nearest${distant} neighbours`],
    ["kernel", gapKernel ? `${kernel}, averaged in wide gaps with ${gapKernel}` : kernel],
    ["mean", mean],
    ["converged", fit.converged ? "yes" : "no"],
    ...extra,
    [],
  ]);
  printTable([["parameter", "value"], ...parameterRows(fit).map(({ name, mean: value }) => [name, value])]);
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
