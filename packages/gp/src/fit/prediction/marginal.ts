import type { Matrix, Warning } from "@covary/core";
import { columnOf, sideBySide, takeRows } from "@covary/core/internal";
import { interleave, type Predictive } from "@covary/predictive/internal";
import type { OutputMarginals } from "../../observation/observation-model.ts";
import { type LatentMarginals, marginalsOf } from "../../posterior/latent-posterior.ts";
import type { FitState, Fitted } from "../state.ts";
import { type PredictionRequest, transformsFor } from "./request.ts";

/** Each array has an entry per point. With several outputs, or more than two classes, it has a row of them per point. */
export interface Prediction {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The ends of the central interval. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly warnings: readonly Warning[];
}

/** The part of the latent values, and of the rows' data, that belongs to the k-th output of a request. */
function partFor(
  { encoding, data }: FitState,
  { outputs, known }: Omit<PredictionRequest, "x">,
  latent: LatentMarginals,
  k: number,
): { latent: OutputMarginals; known: Matrix } {
  const whole = marginalsOf(latent, data.responses);
  if (encoding.outputs.length === 1) return { latent: whole, known };
  const { mean, variance, noise } = whole;
  if (!encoding.stacked) {
    const column = (values: Matrix): Matrix => sideBySide([columnOf(values, outputs[k])]);
    return { latent: { ...whole, mean: column(mean), variance: column(variance) }, known };
  }
  const rows = Int32Array.from({ length: mean.rows / outputs.length }, (_, i) => i * outputs.length + k);
  return {
    latent: {
      ...whole,
      mean: takeRows(mean, rows),
      variance: takeRows(variance, rows),
      noise: typeof noise === "number" ? noise : Float64Array.from(rows, (row) => noise[row]),
    },
    known: takeRows(known, rows),
  };
}

/** Takes the latent marginals through the observation model and the output transforms. */
export function predictiveOf(
  fitted: Fitted,
  request: Omit<PredictionRequest, "x">,
  latent: LatentMarginals,
): Predictive {
  return interleave(
    transformsFor(fitted, request).map((transform, k) => {
      const part = partFor(fitted, request, latent, k);
      return transform.predictive(fitted.observations.predictive(part.latent, request.target, part.known));
    }),
  );
}
