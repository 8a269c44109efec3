import {
  type Coordinate,
  type Graph,
  type Hyperparameter,
  interpret,
  positive,
  type Traced,
} from "@covary/autodiff";
import { checkCount, checkOptions } from "@covary/core/internal";
import type { DataScale, ParameterSource } from "@covary/kernels";
import { compiledPointwise } from "../compilation/cache.ts";
import type { Rows } from "../data/training-set.ts";

/** One standard deviation for each value of the last column of the points, which is the index of an output. */
export interface NoiseByOutput {
  readonly outputs: number;
  readonly values?: Hyperparameter;
}

export const isByOutput = (noise: unknown): noise is NoiseByOutput =>
  typeof noise === "object" && noise !== null && "outputs" in noise;

export function addNoise(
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

export const noiseVaries = ({ noise }: { readonly noise: Graph }): boolean =>
  noise.nodes.some(({ args }) => args.includes(noise.inputs.x));

/** The variance of the noise at each point, or one number if it is the same at all. */
export function noiseVariances(
  model: { readonly noise: Graph },
  parameters: Float64Array,
  { x, knownNoise, replicates }: Pick<Rows, "x" | "knownNoise" | "replicates">,
): number | Float64Array {
  const own = noiseVaries(model)
    ? compiledPointwise(model.noise)(x, parameters).data
    : interpret(model.noise, { parameters, x: new Float64Array(x.cols) }).noiseVariance[0];
  if (replicates) return replicates.map((count, i) => entryOf(own, i) / count);
  return knownNoise?.map((known, i) => known + entryOf(own, i)) ?? own;
}

export const entryOf = (values: number | Float64Array, index: number): number =>
  typeof values === "number" ? values : values[index];

export const isNoise = ({ name }: Coordinate): boolean => /^noiseSd(\[|$)/.test(name);
