import type { ParameterSet } from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import type { DataScale, InputRange, Kernel, KernelFunctions } from "./kernel.ts";

export interface KernelInstance extends KernelFunctions {
  readonly ranges: readonly InputRange[];
}

/**
 * Adds a kernel's parameters to a model's, for points of the given dimension. A lone kernel's are
 * named plainly (`variance`), and those of a sum or product by part (`matern1.variance`).
 */
export function instantiateKernel(
  kernel: Kernel,
  parameters: ParameterSet,
  dimension: number,
  scale?: DataScale,
): KernelInstance {
  const prefixes = kernel.parts.map((name, i, all) => {
    if (all.length === 1) return "";
    const count = (names: readonly string[]): number => names.filter((other) => other === name).length;
    return count(all) === 1 ? `${name}.` : `${name}${count(all.slice(0, i + 1))}.`;
  });
  const ranges: InputRange[] = [];
  const functions = kernel.build({
    dimension,
    scale,
    restrict: (range) => void ranges.push(range),
    beginPart() {
      const prefix = prefixes.shift() ?? "";
      return {
        prefix,
        parameter: (name, given, declaration) => parameters.add(prefix + name, given, declaration),
      };
    },
  });
  return { ...functions, ranges };
}

/** Rejects points that leave the ranges that a kernel set. */
export function checkRanges({ rows, cols, data }: Matrix, ranges: readonly InputRange[], name: string): void {
  for (const { column, bounds, meaning } of ranges) {
    for (let i = 0; i < rows; i++) {
      const value = data[i * cols + column];
      if (value >= bounds[0] && value <= bounds[1]) continue;
      throw new CovaryError(
        "invalid-data",
        `Row ${i}, column ${column} of ${name} is ${value}, but ${meaning} lies between ${bounds[0]} and ${bounds[1]}. Check the order and the units of the columns.`,
        { place: { rows: [i], column } },
      );
    }
  }
}
