import {
  type Coordinate,
  type Graph,
  type Hyperparameter,
  interpret,
  ParameterSet,
  positive,
} from "@covary/autodiff";
import { type DataScale, type InputRange, instantiateKernel, type Kernel } from "@covary/kernels";

/**
 * The noise variance is never taken to be less than this share of the kernel's variance. That is far
 * above the rounding error of a factorisation, so every valid kernel has one, even with no noise.
 */
export const JITTER = 1e-10;

/** A kernel with Gaussian noise, as graphs over one unconstrained vector of `parameters`. It is plain data. */
export interface GpModel {
  readonly kernel: string;
  /** (x, y, parameters) → covariance */
  readonly covariance: Graph;
  /** (x, parameters) → the point at which to search for neighbours */
  readonly embedding: Graph;
  /** (parameters) → noiseVariance, logPrior */
  readonly scalars: Graph;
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
}

/** Starts, as length scales relative to the data's extent and noise relative to the response's sd. */
const STARTS = [
  { reach: 1, noise: 0.3 },
  { reach: 0.2, noise: 0.1 },
  { reach: 0.04, noise: 0.1 },
  { reach: 0.005, noise: 0.1 },
  { reach: 1, noise: 0.03 },
];

export function buildModel(
  kernel: Kernel,
  noiseSd: Hyperparameter | undefined,
  scale: Omit<DataScale, "reach">,
): TrainableModel {
  const dimension = scale.spread.length;
  const instances = STARTS.map(({ reach, noise }) => {
    const parameters = new ParameterSet();
    const functions = instantiateKernel(kernel, parameters, dimension, { ...scale, reach });
    const declaration = positive(noise * Math.sqrt(scale.variance), {
      valid: [0, Infinity],
      search: [1e-6 / noise, 10 / noise],
    });
    return { parameters, functions, noise: parameters.add("noiseSd", noiseSd, declaration) };
  });
  const [{ parameters, functions, noise }] = instances;
  const { coordinates } = parameters;
  const indexOf = (name: string): number => coordinates.findIndex((coordinate) => coordinate.name === name);
  const point = [dimension];
  return {
    kernel: `${kernel}`,
    covariance: parameters.trace({ x: point, y: point }, ({ x, y }) => ({
      covariance: functions.covariance(x, y),
    })),
    embedding: parameters.trace({ x: point }, ({ x }) => ({ point: functions.embed(x) })),
    scalars: parameters.trace({}, () => ({ noiseVariance: noise.square(), logPrior: parameters.logPrior })),
    values: parameters.trace({}, () => Object.fromEntries(parameters.values)),
    ranges: functions.ranges,
    coordinates,
    starts: [...new Map(instances.map(({ parameters: { start } }) => [`${start}`, start])).values()],
    amplitudes: functions.amplitudes
      .map((names) => names.map(indexOf))
      .find((indices) => !indices.includes(-1)),
  };
}

export function scalarsOf(
  model: GpModel,
  parameters: Float64Array,
): { noiseVariance: number; logPrior: number } {
  const { noiseVariance, logPrior } = interpret(model.scalars, { parameters });
  return { noiseVariance: noiseVariance[0], logPrior: logPrior[0] };
}

/** How each coordinate moves when the kernel's variance, and the noise's if it is learned, grow by a factor of e. */
export function varianceDirection({ amplitudes, coordinates }: TrainableModel): number[] {
  return coordinates.map(({ name }, p) => (amplitudes?.includes(p) ? 1 : name === "noiseSd" ? 0.5 : 0));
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
export function graphsOf({ kernel, covariance, embedding, scalars, values, ranges }: GpModel): GpModel {
  return { kernel, covariance, embedding, scalars, values, ranges };
}
