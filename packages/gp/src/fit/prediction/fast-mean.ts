import type { Matrix } from "@covary/core";
import { entryOf, noiseVariances } from "../../model/noise.ts";
import type { Fitted } from "../state.ts";
import { fromLatent } from "./joint.ts";
import { predictiveOf } from "./marginal.ts";
import type { PredictionRequest } from "./request.ts";

/** From the latent means alone. Under a learned warp the mean depends on the variance, for which a usual one stands in. */
export function meanFromLatent(fitted: Fitted, request: PredictionRequest, mean: Matrix): Float64Array {
  const { main, calibrations, encoding, transforms, adjust } = fitted;
  if (!transforms.some(({ isLearned }) => isLearned)) return fromLatent(fitted, request, mean);
  const { x } = request;
  const noise = noiseVariances(main.model, main.parameters, { x });
  const variance = mean.data.map((_, at) => {
    const row = Math.floor(at / mean.cols);
    const output = encoding.stacked ? x.data[(row + 1) * x.cols - 1] : at % mean.cols;
    return Math.max(0, (calibrations?.[output].reference.variances[1] ?? 0) - entryOf(noise, row));
  });
  const latent = adjust(x, { mean: mean.data, variance, noise, warnings: [] });
  return predictiveOf(fitted, { ...request, target: "observation" }, latent).mean;
}
