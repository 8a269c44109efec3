import { compile, type Graph, inputShapes, type Program, stack, type Traced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { ifSupported } from "@covary/distributions/internal";
import { type Likelihood, predictive } from "@covary/likelihoods";
import { traceLikelihood, traitsOf, usualRowValue } from "@covary/likelihoods/internal";
import { compilationCache } from "../compilation/cache.ts";
import type { TrainableModel } from "../model/model.ts";

const BLOCK = 64;

/**
 * A likelihood as graphs over a block of rows, so that a saved model needs no code. Their inputs are the predictors'
 * `mean` and `variance`, the `known` values, an observation `y`, uniform `noise`, and the model's `parameters`.
 */
export interface TracedLikelihood {
  readonly name: string;
  readonly discrete: boolean;
  readonly classes: number;
  /** The columns of `known`, with the value to use if none is given. */
  readonly known: ReadonlyArray<{ readonly name: string; readonly value?: number }>;
  /** These two are at a predictor equal to `mean`. The first is the observation's mean, or each class's probability. */
  readonly expected: Graph;
  readonly draw?: Graph;
  /** These average over the normal predictor. */
  readonly logDensity: Graph;
  readonly cdf?: Graph;
  readonly moments?: Graph;
}

export function traceForGp(likelihood: Likelihood, { set, latent }: TrainableModel): TracedLikelihood {
  const [{ name, size, link }] = likelihood.parameters;
  const { discrete, classes } = traitsOf(likelihood);
  const byRow = latent?.byRow ?? [];
  const predictor = size ? [BLOCK, size] : [BLOCK];
  const shapes = { mean: predictor, variance: predictor, known: [BLOCK, byRow.length + 1], y: [BLOCK] };
  const tracer = traceLikelihood(likelihood, {
    shapes,
    observations: [BLOCK],
    values: ({ mean, known }) => ({ ...latent?.others(known), [name]: link.inverse(mean) }),
    trace: (inputs, body) => set.trace(inputs, body),
  });
  const averaged = (body: (distribution: Distribution, y: Traced) => Traced): Graph =>
    tracer.graph((_, { mean, variance, known, y }) =>
      body(predictive(likelihood, { mean, variance, parameters: latent?.others(known) }), y),
    );
  return {
    name: `${likelihood}`,
    discrete,
    classes,
    known: byRow.map((parameter) => ({ name: parameter.name, value: usualRowValue(parameter) })),
    expected: tracer.expected(),
    draw: tracer.draw(),
    logDensity: averaged((each, y) => each.logDensity(y)),
    ...(classes === 0 && {
      cdf: ifSupported(() => averaged((each, y) => each.cdf(y))),
      moments: ifSupported(() => averaged((each) => stack([each.mean(), each.variance()]).transpose())),
    }),
  };
}

/** Normal predictors, a row per observation, with all else that the graphs need. */
export interface Predictors {
  readonly mean: Matrix;
  readonly variance: Matrix;
  readonly known: Matrix;
  readonly parameters: Float64Array;
}

const programs = compilationCache<Program>();

/** Runs a graph over all the rows. `fill` gives uniform numbers. */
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
  const sources = Object.entries({ ...tables, y: y ? { rows, cols: 1, data: y } : zeros(rows, 1) });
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
