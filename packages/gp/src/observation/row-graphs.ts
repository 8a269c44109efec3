// Running a likelihood's graphs, which each take a block of rows.

import { compile, type Graph, inputShapes, type Program } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import { compilationCache } from "../compilation/cache.ts";

export const BLOCK = 64;

/** Normal predictors, a row per observation, with all else that the graphs need. */
export interface Predictors {
  readonly mean: Matrix;
  readonly variance: Matrix;
  readonly known: Matrix;
  readonly parameters: Float64Array;
}

const programs = compilationCache<Program>();

/** Runs a graph over all the rows. `y` has as many values for each as the graph takes, and `fill` gives uniform numbers. */
export function runOnRows(
  graph: Graph,
  { parameters, ...tables }: Predictors,
  y?: Float64Array,
  fill?: (noise: Float64Array) => Float64Array,
): Matrix {
  const { rows } = tables.mean;
  const shapes = inputShapes(graph);
  const [block] = shapes.y;
  const program = programs([graph], "", () => compile(graph, { data: ["parameters"] }));
  program.bind({ parameters });
  const sources = Object.entries({
    ...tables,
    y: y ? { rows, cols: shapes.y[1] ?? 1, data: y } : zeros(rows, 1),
  });
  const inputs: Record<string, Float64Array> = Object.fromEntries(
    sources.map(([name, { cols }]) => [name, new Float64Array(block * cols)]),
  );
  const outputs: Record<string, Float64Array> = {};
  let result: Matrix | undefined;
  for (let first = 0; first < rows; first += block) {
    const count = Math.min(block, rows - first);
    for (const [name, { cols, data }] of sources) {
      inputs[name].set(data.subarray(first * cols, (first + count) * cols));
      for (let spare = count; spare < block; spare++) inputs[name].copyWithin(spare * cols, 0, cols);
    }
    if (fill) inputs.noise = fill(inputs.noise ?? new Float64Array(shapes.noise[0]));
    const { values } = program.run(inputs, outputs);
    result ??= zeros(rows, values.length / block);
    result.data.set(values.subarray(0, count * result.cols), first * result.cols);
  }
  return result ?? zeros(0, 1);
}

export const someRows = (
  { mean, variance, known, parameters }: Predictors,
  rows: ArrayLike<number>,
): Predictors => ({
  mean: takeRows(mean, rows),
  variance: takeRows(variance, rows),
  known: takeRows(known, rows),
  parameters,
});

/** The predictors moved by `z` standard deviations, which has an entry per column. */
export function moved(predictors: Predictors, z: ArrayLike<number>): Predictors {
  const { mean, variance } = predictors;
  return {
    ...predictors,
    mean: {
      ...mean,
      data: mean.data.map((value, at) => value + z[at % z.length] * Math.sqrt(variance.data[at])),
    },
  };
}
