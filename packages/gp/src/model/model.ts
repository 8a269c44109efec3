import {
  type Coordinate,
  type Graph,
  type Hyperparameter,
  interpret,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { ParameterSet } from "@covary/autodiff/internal";
import type { DataScale, InputRange, Kernel, KernelInstance } from "@covary/kernels";
import { instantiateKernel, localScale } from "@covary/kernels/internal";
import type { LatentPart } from "./likelihood-parameters.ts";
import { addNoise, isByOutput, isNoise, type NoiseByOutput } from "./noise.ts";
import { addNoiseField, type NoiseBasis } from "./noise-field.ts";
import { type ModelSource, modelSource, type PriorPlan } from "./priors.ts";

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

/** The starts of a search: length scales as a share of the data's extent, and the noise's sd as a share of the response's. */
const STARTS = [
  { lengthScale: 1, noise: 0.3 },
  { lengthScale: 0.2, noise: 0.1 },
  { lengthScale: 0.04, noise: 0.1 },
  { lengthScale: 0.005, noise: 0.1 },
  { lengthScale: 1, noise: 0.03 },
];

/** The further starts for points that lie in clusters, on the scale within those. */
const LOCAL_STARTS = STARTS.slice(0, 3);

export interface ModelExtras {
  readonly noiseBasis?: NoiseBasis | undefined;
  /** A factor on the starting length scale of each input. */
  readonly stretches?: readonly number[] | undefined;
}

/** `observed` is the noise, or a function that adds a likelihood's parameters in its place. */
export function buildModel(
  kernel: Kernel,
  observed: Hyperparameter | NoiseByOutput | undefined | ((source: ModelSource) => LatentPart),
  scale: DataScale,
  priors: PriorPlan,
  { noiseBasis, stretches }: ModelExtras = {},
): TrainableModel {
  const dimension = scale.spread.length;
  const instantiate = ({ spread }: DataScale, { lengthScale, noise }: (typeof STARTS)[number]) => {
    const set = new ParameterSet();
    const source = modelSource(set, scale, priors);
    const functions = instantiateKernel(kernel, source, dimension, { ...scale, spread, reach: lengthScale });
    const parts =
      typeof observed === "function"
        ? { noiseAt: () => toTraced(0), latent: observed(source) }
        : { noiseAt: addNoise(source, observed, scale, noise), latent: undefined };
    const factorAt = noiseBasis && addNoiseField(source, noiseBasis, dimension);
    source.checkNames();
    const noiseAt = factorAt ? (x: Traced) => parts.noiseAt(x).mul(factorAt(x)) : parts.noiseAt;
    return { set, functions, ...parts, noiseAt };
  };
  const local = localScale(scale);
  const instances = [
    ...STARTS.map((start) => instantiate(scale, start)),
    ...(local === scale ? [] : LOCAL_STARTS.map((start) => instantiate(local, start))),
  ];
  const stretched = stretches && { ...local, spread: local.spread.map((each, j) => each * stretches[j]) };
  const starting = stretched ? LOCAL_STARTS.map((start) => instantiate(stretched, start)) : instances;
  const [{ set, functions, noiseAt, latent }] = instances;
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
    values: set.trace({}, () => ({
      ...Object.fromEntries([...set.values].filter(([name]) => name !== "trend")),
      ...latent?.reported,
    })),
    // A series adds the range of its domain when a method asks for it.
    get ranges() {
      return [...functions.ranges, ...outputs];
    },
    coordinates,
    starts: [...new Map(starting.map(({ set: { start } }) => [`${start}`, start])).values()],
    amplitudes: functions.amplitudes
      .map((names) => names.map(indexOf))
      .find((indices) => !indices.includes(-1)),
  };
}

export const isLengthScale = ({ name }: Coordinate): boolean => /(^|\.)lengthScale(\[|$)/.test(name);

export const logPriorOf = ({ prior }: GpModel, parameters: Float64Array): number =>
  interpret(prior, { parameters }).logPrior[0];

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
