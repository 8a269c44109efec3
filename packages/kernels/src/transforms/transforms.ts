import {
  type Bounds,
  concat,
  type Hyperparameter,
  isParam,
  matmul,
  type Operand,
  positive,
  real,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Points, randomStream } from "@covary/core";
import {
  checkCount,
  checkOptions,
  checkPositive,
  describeValue,
  takeRows,
  viewMatrix,
} from "@covary/core/internal";
import { type DataScale, unitScale, unitsOf } from "../data-scale.ts";
import type { Transform } from "../kernel.ts";
import { type Declarations, type HyperparameterOptions, OwnParameters } from "../own-parameters.ts";

/** Picks columns, from a function of how many there are. */
export function pickColumns(description: string, pick: (dimension: number) => readonly number[]): Transform {
  return {
    parts: [],
    toString: () => description,
    build({ dimension }) {
      const picked = pick(dimension);
      if (picked.length > 0 && picked.every((column) => column < dimension))
        return { columns: picked, apply: (x) => x.take(picked) };
      throw new CovaryError(
        "shape-mismatch",
        `A kernel is on ${description}, but the points have only ${dimension} columns, counted from 0.`,
      );
    },
  };
}

/** The listed columns, counted from 0. */
export function columns(indices: readonly number[]): Transform {
  if (!Array.isArray(indices) || indices.length === 0)
    throw new CovaryError(
      "invalid-option",
      `columns got ${describeValue(indices)}. Give a list such as [0, 2].`,
    );
  const picked = indices.map((index) => checkCount("A column", index, 0));
  return pickColumns(`columns([${picked.join(", ")}])`, () => picked);
}

/**
 * Defines a transform from any function of one point.
 *
 * @example
 * const logWarp = defineTransform("logWarp", (x, { shift }) => x.add(shift).log(), { shift: positive(1) });
 */
export function defineTransform<Name extends string = never>(
  name: string,
  apply: (x: Traced, parameters: Record<Name, Traced>, scale: DataScale) => Operand,
  declarations?: Declarations<Name>,
): (options?: HyperparameterOptions<Name>) => Transform {
  const own = new OwnParameters(name, apply, declarations, []);
  return (given = {}) => {
    const options = own.accept(given);
    return {
      parts: declarations ? [name] : [],
      toString: () => own.describe(options),
      build(context) {
        const values = own.addDeclared(declarations && context.beginPart(), context, options);
        return {
          apply(x) {
            const point = toTraced(apply(toTraced(x), values, context.scale ?? unitScale(context.dimension)));
            if (point.shape.length > 1)
              throw new CovaryError(
                "shape-mismatch",
                `The transform ${name} must return a number or a vector.`,
              );
            return point.reshape([point.shape[0] ?? 1]);
          },
        };
      },
    };
  };
}

/** Multiplies each column by its `factor`. One number fixes them all. */
export const scaling = defineTransform(
  "scaling",
  (x, { factor }) => x.mul(factor),
  (scale: DataScale) => ({
    factor: positive(unitsOf(scale).map((unit) => 1 / unit)),
  }),
);

/** Wraps each column round a unit circle. A stationary kernel on it is periodic. */
export const circle = defineTransform(
  "circle",
  (x, { period }) =>
    concat([
      x
        .mul(2 * Math.PI)
        .div(period)
        .sin(),
      x
        .mul(2 * Math.PI)
        .div(period)
        .cos(),
    ]),
  (scale: DataScale) => ({ period: positive(unitsOf(scale).map((unit) => unit * scale.reach)) }),
);

/** Small random weights, so that the units differ from the start. */
function startingWeights(label: string, outputs: number, units: readonly number[]): number[] {
  const random = randomStream(0, label);
  return Array.from(
    { length: outputs * units.length },
    (_, at) => random.normal() / units[at % units.length] / Math.sqrt(units.length),
  );
}

/** A x. Give the `matrix` A as rows, or the number of `outputs` to learn it; a `param` lists its entries row by row. */
export function linearMap(options: {
  readonly matrix?: Hyperparameter | readonly (readonly number[])[];
  readonly outputs?: number;
}): Transform {
  checkOptions("linearMap", options, ["matrix", "outputs"]);
  const given =
    options.matrix === undefined || isParam(options.matrix) ? undefined : toTraced(options.matrix);
  const outputs = checkCount(
    "outputs",
    options.outputs ?? (given?.shape.length === 2 ? given.shape[0] : undefined),
  );
  const make = defineTransform(
    "linearMap",
    (x, { matrix }) => matmul(matrix.reshape([outputs, x.shape[0]]), x),
    (scale: DataScale) => {
      const units = unitsOf(scale);
      const start = startingWeights("linearMap", outputs, units);
      const plausible = start.map(
        (_, at): Bounds => [-5 / units[at % units.length], 5 / units[at % units.length]],
      );
      return { matrix: { ...real(start), plausible } };
    },
  );
  const entries = given?.reshape([given.shape.reduce((a, b) => a * b, 1)]);
  return make({ matrix: isParam(options.matrix) ? options.matrix : entries });
}

/**
 * A small network on the standardised inputs, with the given widths: tanh layers, and then a linear
 * one. A kernel on it is a deep kernel. The weights have standard normal priors, times `weightSd`.
 */
export function network(
  widths: readonly number[],
  options: { readonly weightSd?: number; readonly seed?: number } = {},
): Transform {
  checkOptions("network", options, ["weightSd", "seed"]);
  if (!Array.isArray(widths) || widths.length === 0)
    throw new CovaryError(
      "invalid-option",
      `network got ${describeValue(widths)}. Give its widths, such as [16, 2].`,
    );
  const sizes = widths.map((width) => checkCount("A width", width));
  const sd = checkPositive("weightSd", options.weightSd ?? 2);
  const prior = {
    logDensity: (value: Traced) =>
      value
        .div(sd)
        .square()
        .div(-2)
        .sub(Math.log(sd * Math.sqrt(2 * Math.PI))),
  };
  const last = sizes.length - 1;
  // A bias is the weight of one more input, which is always 1. The last layer needs none.
  const inputsOf = (layer: number, dimension: number): number =>
    (sizes[layer - 1] ?? dimension) + Number(layer < last);
  const make = defineTransform<string>(
    "network",
    (x, layers, scale) =>
      sizes.reduce(
        (units, size, i) => {
          const inputs = i < last ? concat([units, [1]]) : units;
          const sums = matmul(layers[`layer${i}`].reshape([size, inputs.shape[0]]), inputs);
          // tanh, through the logistic function, which compiles to SIMD.
          return i < last ? sums.mul(2).logistic().mul(2).sub(1) : sums;
        },
        x.sub(scale.centre).div(unitsOf(scale)),
      ),
    ({ spread }: DataScale) =>
      Object.fromEntries(
        sizes.map((size, i) => {
          const start = startingWeights(
            `network ${options.seed ?? 0} ${i}`,
            size,
            new Array<number>(inputsOf(i, spread.length)).fill(1),
          );
          return [`layer${i}`, { ...real(start), prior }];
        }),
      ),
  );
  return { ...make(), toString: () => `network([${sizes.join(", ")}])` };
}

/** Pairs among at most this many points. */
const MEDIAN_SAMPLE = 1000;

/** The median distance between points, which is a common choice of length scale. `distance` is Euclidean by default. */
export function medianDistance(
  points: Points,
  options: { readonly distance?: (x: Float64Array, y: Float64Array) => number } = {},
): number {
  checkOptions("medianDistance", options, ["distance"]);
  const { distance = (x, y) => Math.sqrt(x.reduce((sum, value, j) => sum + (value - y[j]) ** 2, 0)) } =
    options;
  const all = viewMatrix(points);
  if (all.rows < 2) throw new CovaryError("invalid-data", "medianDistance needs at least two points.");
  const { rows, cols, data } = takeRows(all, randomStream(0, "median").permutation(all.rows, MEDIAN_SAMPLE));
  const row = (i: number): Float64Array => data.subarray(i * cols, (i + 1) * cols);
  const distances = new Float64Array((rows * (rows - 1)) / 2);
  for (let i = 1, at = 0; i < rows; i++)
    for (let j = 0; j < i; j++) distances[at++] = distance(row(i), row(j));
  distances.sort();
  return (distances[(distances.length - 1) >> 1] + distances[distances.length >> 1]) / 2;
}
