// The warps that a response may be given.

import type { Matrix } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import type { Warp } from "@covary/predictive/internal";
import { type Encoding, entriesOf } from "./encoding.ts";
import { outputTransform } from "./output-transform.ts";
import { type TrainingSet, trainingSet } from "./training-set.ts";

/** An origin below the data lies this share of the way from the lowest value to the mean below it. */
const CLEARANCE = 0.05;
const LEAST_SKEWNESS = 0.25;
/** Positive values that vary by this share of their mean may have noise in proportion, even if they are not skewed. */
const LEAST_VARIATION = 0.4;

interface Shape {
  readonly lowest: number;
  readonly mean: number;
  readonly sd: number;
  readonly skewness: number;
}

function shapeOf(values: Float64Array): Shape {
  let lowest = Infinity;
  let mean = 0;
  for (let i = 0; i < values.length; i++) {
    lowest = Math.min(lowest, values[i]);
    mean += values[i] / values.length;
  }
  let second = 0;
  let third = 0;
  for (let i = 0; i < values.length; i++) {
    const offset = values[i] - mean;
    second += (offset * offset) / values.length;
    third += (offset * offset * offset) / values.length;
  }
  return { lowest, mean, sd: Math.sqrt(second), skewness: third / second ** 1.5 };
}

/** Whether 0 is a floor that the values come near. */
const restsOnZero = ({ lowest, mean }: Shape): boolean => lowest >= 0 && lowest < mean / 2;

function warpOf(values: Float64Array, lambda: number): Warp {
  const shape = shapeOf(values);
  const { lowest, mean } = shape;
  const isAmount = restsOnZero(shape);
  const origin = isAmount && lowest > 0 ? 0 : lowest - CLEARANCE * (mean - lowest);
  const centre =
    origin + Math.exp(values.reduce((sum, value) => sum + Math.log(value - origin), 0) / values.length);
  return {
    lambda,
    origin,
    centre,
    ...((origin !== 0 || lambda > 0) && { straightBelow: lowest, ...(isAmount && { floor: 0 }) }),
  };
}

/** The values of one output, in the user's units. */
export function responsesOf(data: TrainingSet, encoding: Encoding, output: number): Float64Array {
  const { toUser, isIdentity } = outputTransform({ ...encoding.outputs[output], warp: undefined });
  const { data: values } = data.unwarped ?? data.y;
  if (isIdentity && encoding.outputs.length === 1) return values.slice();
  return Float64Array.from(entriesOf(data, encoding, output), (at) => toUser(values[at]));
}

/** The outputs for which a warp is worth a trial. With `all`, every one that varies and has no transform. */
export function warpableOutputs(data: TrainingSet, encoding: Encoding, all: boolean): number[] {
  return [...indexRange(encoding.outputs.length)].filter((output) => {
    if (encoding.outputs[output].transform) return false;
    const shape = shapeOf(responsesOf(data, encoding, output));
    const varies = restsOnZero(shape) && shape.sd > LEAST_VARIATION * shape.mean;
    return shape.sd > 0 && (all || varies || shape.skewness > LEAST_SKEWNESS);
  });
}

/** The data with some outputs under the warp of one power. */
export function warped(
  data: TrainingSet,
  encoding: Encoding,
  outputs: readonly number[],
  lambda: number,
): { data: TrainingSet; encoding: Encoding } {
  const y: Matrix = { ...data.y, data: data.y.data.slice() };
  const all = encoding.outputs.map((output, r) => {
    if (!outputs.includes(r)) return output;
    const values = responsesOf(data, encoding, r);
    const own = { ...output, warp: warpOf(values, lambda) };
    const { fromUser } = outputTransform(own);
    for (const [i, at] of entriesOf(data, encoding, r).entries()) y.data[at] = fromUser(values[i]);
    return own;
  });
  return { data: trainingSet({ ...data, y, unwarped: data.y }), encoding: { ...encoding, outputs: all } };
}

/** Leaves the values as they are, but keeps predictions from going below 0. Undefined if some values do. */
export function floorAtZero(values: Float64Array): Warp | undefined {
  const shape = shapeOf(values);
  return restsOnZero(shape) ? { lambda: 1, origin: 0, centre: shape.mean, floor: 0 } : undefined;
}
