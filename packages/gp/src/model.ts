import {
  type Coordinate,
  type Graph,
  type Hyperparameter,
  interpret,
  positive,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import { checkCount, checkOptions } from "@covary/core/internal";
import { type PriorUse, withDefaultPriors } from "@covary/gp-priors/internal";
import type { DataScale, InputRange, Kernel, KernelInstance, ParameterSource } from "@covary/kernels";
import { instantiateKernel } from "@covary/kernels/internal";
import { compiledPointwise } from "./compiled.ts";
import type { LatentPart } from "./latent/latent-part.ts";
import type { Rows } from "./training-set.ts";

/** A kernel with its noise, as graphs over one unconstrained vector of `parameters`. It is plain data. */
export interface GpModel {
  readonly kernel: string;
  /** (x, y, parameters) → covariance */
  readonly covariance: Graph;
  /** The terms of a sum, each like `covariance`. Any other kernel is its own one term. */
  readonly terms: ReadonlyArray<{ readonly name: string; readonly covariance?: Graph }>;
  /** (x, parameters) → the point at which to search for neighbours */
  readonly embedding: Graph;
  /** (x, parameters) → noiseVariance */
  readonly noise: Graph;
  /** (parameters) → logPrior */
  readonly prior: Graph;
  /** (parameters) → every named value, in the user's units */
  readonly values: Graph;
  readonly ranges: readonly InputRange[];
}

/** A model with what is needed to learn it. */
export interface TrainableModel extends GpModel {
  readonly coordinates: readonly Coordinate[];
  /** Vectors from which a search might start; just one if nothing depends on the data's scale. */
  readonly starts: readonly Float64Array[];
  /** Learned coordinates that scale the kernel together, if there are any. */
  readonly amplitudes: readonly number[] | undefined;
  /** For methods that trace graphs of their own. */
  readonly set: ParameterSet;
  readonly functions: KernelInstance;
  noiseAt(x: Traced): Traced;
  readonly latent: LatentPart | undefined;
}

/** One standard deviation for each value of the last column of the points, which is the index of an output. */
export interface NoiseByOutput {
  readonly outputs: number;
  readonly values?: Hyperparameter;
}

export const isByOutput = (noise: unknown): noise is NoiseByOutput =>
  typeof noise === "object" && noise !== null && "outputs" in noise;

/** Starts, as length scales relative to the data's extent and noise relative to the response's sd. */
const STARTS = [
  { reach: 1, noise: 0.3 },
  { reach: 0.2, noise: 0.1 },
  { reach: 0.04, noise: 0.1 },
  { reach: 0.005, noise: 0.1 },
  { reach: 1, noise: 0.03 },
];

function addNoise(
  set: ParameterSource,
  given: Hyperparameter | NoiseByOutput | undefined,
  scale: DataScale,
  share: number,
): (x: Traced) => Traced {
  const declare = (start: number | number[]) =>
    positive(start, { valid: [0, Infinity], search: [1e-6 / share, 10 / share] });
  const start = share * Math.sqrt(scale.variance);
  if (!isByOutput(given)) {
    const variance = set.add("noiseSd", given, declare(start)).square();
    return () => variance;
  }
  checkOptions("noiseSd", given, ["outputs", "values"]);
  const variances = set
    .add(
      "noiseSd",
      given.values,
      declare(new Array<number>(checkCount("outputs", given.outputs)).fill(start)),
    )
    .square();
  return (x) => variances.take(x.at(x.shape[0] - 1));
}

/** `observed` is the noise, or a function that adds a likelihood's parameters in its place. */
export function buildModel(
  kernel: Kernel,
  observed: Hyperparameter | NoiseByOutput | undefined | ((set: ParameterSource) => LatentPart),
  scale: DataScale,
  priors?: PriorUse,
): TrainableModel {
  const dimension = scale.spread.length;
  const instances = STARTS.map(({ reach, noise }) => {
    const set = new ParameterSet();
    const source = priors ? withDefaultPriors(set, priors, scale) : set;
    const functions = instantiateKernel(kernel, source, dimension, { ...scale, reach });
    return typeof observed === "function"
      ? { set, functions, noiseAt: () => toTraced(0), latent: observed(source) }
      : { set, functions, noiseAt: addNoise(source, observed, scale, noise), latent: undefined };
  });
  const [{ set, functions, noiseAt }] = instances;
  const { coordinates } = set;
  const indexOf = (name: string): number => coordinates.findIndex((coordinate) => coordinate.name === name);
  const point = [dimension];
  const pairGraph = (covariance: KernelInstance["covariance"]): Graph =>
    set.trace({ x: point, y: point }, ({ x, y }) => ({ covariance: covariance(x, y) }));
  const outputs: InputRange[] = isByOutput(observed)
    ? [
        {
          column: dimension - 1,
          bounds: [0, observed.outputs - 1],
          whole: true,
          meaning: "the index of an output",
        },
      ]
    : [];
  return {
    ...instances[0],
    kernel: `${kernel}`,
    covariance: pairGraph(functions.covariance),
    terms: functions.terms?.map(({ name, covariance }) => ({ name, covariance: pairGraph(covariance) })) ?? [
      { name: `${kernel}` },
    ],
    embedding: set.trace({ x: point }, ({ x }) => ({ point: functions.embed(x) })),
    noise: set.trace({ x: point }, ({ x }) => ({ noiseVariance: noiseAt(x) })),
    prior: set.trace({}, () => ({ logPrior: set.logPrior })),
    values: set.trace({}, () => Object.fromEntries([...set.values].filter(([name]) => name !== "trend"))),
    // A series adds the range of its domain when a method asks for it.
    get ranges() {
      return [...functions.ranges, ...outputs];
    },
    coordinates,
    starts: [...new Map(instances.map(({ set: { start } }) => [`${start}`, start])).values()],
    amplitudes: functions.amplitudes
      .map((names) => names.map(indexOf))
      .find((indices) => !indices.includes(-1)),
  };
}

export const logPriorOf = ({ prior }: GpModel, parameters: Float64Array): number =>
  interpret(prior, { parameters }).logPrior[0];

export const noiseVaries = ({ noise }: GpModel): boolean =>
  noise.nodes.some(({ args }) => args.includes(noise.inputs.x));

/** The variance of the noise at each point, or one number if it is the same at all. */
export function noiseOf(
  model: GpModel,
  parameters: Float64Array,
  { x, knownNoise }: Pick<Rows, "x" | "knownNoise">,
): number | Float64Array {
  const own = noiseVaries(model)
    ? compiledPointwise(model.noise)(x, parameters).data
    : interpret(model.noise, { parameters, x: new Float64Array(x.cols) }).noiseVariance[0];
  return knownNoise?.map((known, i) => known + entryOf(own, i)) ?? own;
}

export const entryOf = (values: number | Float64Array, index: number): number =>
  typeof values === "number" ? values : values[index];

export const isNoise = ({ name }: Coordinate): boolean => /^noiseSd(\[|$)/.test(name);

/** How each coordinate moves when the kernel's variance, and the noise's if it is learned, grow by a factor of e. */
export function varianceDirection({ amplitudes, coordinates }: TrainableModel): number[] {
  return coordinates.map((coordinate, p) => (amplitudes?.includes(p) ? 1 : isNoise(coordinate) ? 0.5 : 0));
}

/** Multiplies those variances by a factor, as far as the bounds allow. Entries beyond the model's stay as they are. */
export function scaleVariances(model: TrainableModel, point: Float64Array, logFactor: number): Float64Array {
  const direction = varianceDirection(model);
  return point.map((value, p) => {
    if (!direction[p]) return value;
    const { lower, upper } = model.coordinates[p];
    return Math.min(Math.max(value + logFactor * direction[p], lower), upper);
  });
}

/** The model without what only training needs. */
export function graphsOf({
  kernel,
  covariance,
  terms,
  embedding,
  noise,
  prior,
  values,
  ranges,
}: GpModel): GpModel {
  return { kernel, covariance, terms, embedding, noise, prior, values, ranges };
}

/** The graph of one term, or of the whole kernel. */
export const covarianceOf = (model: GpModel, term: number | undefined): Graph =>
  model.terms[term ?? -1]?.covariance ?? model.covariance;
