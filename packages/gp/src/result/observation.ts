import {
  compile,
  type Graph,
  inputShapes,
  type Program,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { Substitution } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import { ifSupported, traceDraw } from "@covary/inference/internal";
import { type Likelihood, predictive } from "@covary/likelihoods";
import { atPredictor } from "@covary/likelihoods/internal";
import { compilationCache } from "../compiled.ts";
import { classCount } from "../fitting/observing.ts";
import type { TrainableModel } from "../model.ts";

const BLOCK = 64;

/**
 * A likelihood as graphs over a block of rows, so that a saved model needs no code. Their inputs are the predictors'
 * `mean` and `variance`, the `known` values, an observation `y`, uniform `noise`, and the model's `parameters`.
 */
export interface Observation {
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

export function traceObservation(likelihood: Likelihood, { set, latent }: TrainableModel): Observation {
  const [{ size, link }] = likelihood.parameters;
  const byRow = latent?.byRow ?? [];
  const predictor = size ? [BLOCK, size] : [BLOCK];
  const shapes = { mean: predictor, variance: predictor, known: [BLOCK, byRow.length + 1], y: [BLOCK] };
  type Inputs = Record<keyof typeof shapes, Traced>;
  const at = ({ mean, known }: Inputs) => atPredictor(likelihood, mean, latent?.others(known));
  const averaged = ({ mean, variance, known }: Inputs) =>
    predictive(likelihood, { mean, variance, parameters: latent?.others(known) });
  const graph = (body: (inputs: Inputs) => Traced): Graph =>
    set.trace(shapes, (inputs) => ({ values: body(inputs) }));
  const labels = Array.from({ length: size ?? 0 }, (_, label) => toTraced(label));

  let [discrete, noiseLength] = [false, 1];
  const draw = ifSupported(() => {
    graph((inputs) => {
      discrete = at(inputs).support.discrete === true;
      [noiseLength] = traceDraw(at(inputs), [BLOCK]).noise.shape;
      return inputs.y;
    });
    return set.trace({ ...shapes, noise: [noiseLength] }, (inputs) => {
      const { noise, draw: value } = traceDraw(at(inputs), [BLOCK]);
      return { values: new Substitution(new Map([[noise, inputs.noise]])).apply(value) };
    });
  });
  return {
    name: `${likelihood}`,
    discrete,
    classes: classCount(likelihood),
    known: byRow.map(({ name, given, init, support }) => ({
      name,
      value:
        typeof given === "number" ? given : support === "count" && given === undefined ? init : undefined,
    })),
    expected: graph((inputs) =>
      size
        ? stack(labels.map((label) => at(inputs).logDensity(label).exp())).transpose()
        : (ifSupported(() => toTraced(at(inputs).mean())) ?? link.inverse(inputs.mean)),
    ),
    draw,
    logDensity: graph((inputs) => averaged(inputs).logDensity(inputs.y)),
    ...(classCount(likelihood) === 0 && {
      cdf: ifSupported(() => graph((inputs) => averaged(inputs).cdf(inputs.y))),
      moments: ifSupported(() =>
        graph((inputs) => stack([averaged(inputs).mean(), averaged(inputs).variance()]).transpose()),
      ),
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
