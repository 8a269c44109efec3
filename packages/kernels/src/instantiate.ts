import {
  type Declaration,
  evaluate,
  type Hyperparameter,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Matrix } from "@covary/core";
import type { DataScale } from "./data-scale.ts";
import type { InputRange, Kernel, KernelContext, KernelFunctions } from "./kernel.ts";

export interface KernelInstance extends KernelFunctions {
  readonly ranges: readonly InputRange[];
}

/** Where parameters come from: a `ParameterSet`, or a Bayesian model. */
export interface ParameterSource {
  add(name: string, given: Hyperparameter | undefined, declaration: Declaration): Traced;
  atStart(value: Traced): Traced;
}

/** A lone part's parameters are named plainly (`variance`), and those of several by part (`matern1.variance`). */
export function createContext(
  parts: readonly string[],
  parameters: ParameterSource,
  dimension: number,
  scale: DataScale | undefined,
  ranges: InputRange[],
): KernelContext {
  const prefixes = parts.map((name, i, all) => {
    if (all.length === 1) return "";
    const count = (names: readonly string[]): number => names.filter((other) => other === name).length;
    return count(all) === 1 ? `${name}.` : `${name}${count(all.slice(0, i + 1))}.`;
  });
  return {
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
    onSample(f, sample) {
      if (sample.rows === 0) return undefined;
      const points = toTraced(sample);
      const results = parameters.atStart(
        stack(Array.from({ length: sample.rows }, (_, i) => f(points.at(i)))),
      );
      const data = results.isConstant ? evaluate(results) : undefined;
      return data?.every(Number.isFinite)
        ? { rows: sample.rows, cols: data.length / sample.rows, data }
        : undefined;
    },
  };
}

/** Adds a kernel's parameters to a model's, for points of the given dimension. */
export function instantiateKernel(
  kernel: Kernel,
  parameters: ParameterSource,
  dimension: number,
  scale?: DataScale,
): KernelInstance {
  const ranges: InputRange[] = [];
  return { ...kernel.build(createContext(kernel.parts, parameters, dimension, scale, ranges)), ranges };
}

/** Rejects points that leave the ranges that a kernel set. */
export function checkRanges({ rows, cols, data }: Matrix, ranges: readonly InputRange[], name: string): void {
  for (const { column, bounds, whole, meaning } of ranges) {
    for (let i = 0; i < rows; i++) {
      const value = data[i * cols + column];
      if (value >= bounds[0] && value <= bounds[1] && (!whole || Number.isInteger(value))) continue;
      throw new CovaryError(
        "invalid-data",
        `Row ${i}, column ${column} of ${name} is ${value}, but ${meaning} ${whole ? "is a whole number" : "lies"} between ${bounds[0]} and ${bounds[1]}. Check the order and the units of the columns.`,
        { place: { rows: [i], column } },
      );
    }
  }
}
