import { applyGraph, inputShapes, parseGraph } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { damagedModelFile } from "@covary/core/internal";
import * as v from "valibot";
import type { Projection } from "../features/projection.ts";
import type { PosteriorSource } from "../method.ts";
import { finiteArray, fitsTrend, trendSchema } from "../state-schema.ts";
import { inducingFeatures } from "./inducing-features.ts";

const stateSchema = () =>
  v.object({
    /** The inducing points, or a series. */
    features: v.union([
      finiteArray(),
      v.object({
        graph: v.pipe(v.unknown(), v.transform(parseGraph)),
        owners: v.custom<Int32Array>((value) => value instanceof Int32Array),
      }),
    ]),
    weights: finiteArray(),
    precisions: v.array(finiteArray()),
    trend: trendSchema(),
    logLikelihood: v.number(),
    /** Whether the variance that the features leave counted as noise. */
    asNoise: v.optional(v.boolean()),
    /** For a likelihood: each observation's gradient, and then its precision. */
    sites: v.optional(finiteArray()),
  });

/** A posterior over the weights of some features, as plain data. */
export type WeightState = v.InferOutput<ReturnType<typeof stateSchema>>;

const sizeOf = ({ features }: WeightState, cols: number): number =>
  features instanceof Float64Array ? features.length / cols : features.owners.length;

export function parseWeightState({ state, data, parameters }: PosteriorSource): WeightState {
  const parsed = v.safeParse(stateSchema(), state);
  if (parsed.success) {
    const { features, weights, precisions, trend, sites } = parsed.output;
    const size = sizeOf(parsed.output, data.x.cols);
    const seriesFits = (): boolean => {
      if (features instanceof Float64Array) return true;
      const { x, parameters: shape } = inputShapes(features.graph);
      if (x?.[1] !== data.x.cols || `${shape}` !== `${parameters.length}`) return false;
      return (
        `${applyGraph(features.graph, { x: placeholder(x), parameters }).features?.shape}` ===
        `${[size, x[0]]}`
      );
    };
    const sized =
      size >= 1 &&
      weights.length === size * data.columns.cols &&
      precisions.every(({ length }) => length === size * size);
    const counted =
      [1, data.responses].includes(precisions.length) &&
      (!sites || sites.length === 2 * data.x.rows * data.responses);
    if (Number.isInteger(size) && sized && counted && fitsTrend(trend, data) && seriesFits())
      return parsed.output;
  }
  throw damagedModelFile("its weights are malformed");
}

export function projectionOf(source: Omit<PosteriorSource, "state">, state: WeightState): Projection {
  const { cols } = source.data.x;
  const rows = sizeOf(state, cols);
  const { features } = state;
  return {
    features:
      features instanceof Float64Array
        ? inducingFeatures(source, { rows, cols, data: features })
        : { kind: "series", ...features },
    weights: { rows, cols: source.data.columns.cols, data: state.weights },
    precisions: state.precisions.map((data) => ({ rows, cols: rows, data })),
  };
}
