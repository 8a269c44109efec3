import { addTrend } from "../data/trend.ts";
import { noiseVariances } from "../model/noise.ts";
import type { GpMethod } from "./method.ts";
import { splitOf } from "./neighbors/conditioning/validation.ts";

/** Validates any method by conditioning it on the kept rows. It withholds the rows that the neighbour methods do, so the scores compare. */
export const validationByRefitting =
  ({ condition }: GpMethod): Required<GpMethod>["validate"] =>
  async (problem, parameters, run) => {
    const { data, model, seed } = problem;
    const { kept, withheld, validation } = splitOf(data, seed);
    const posterior = await condition({ ...problem, data: kept }, parameters, run);
    // With the true values in the columns, the "mean" is the prediction less the truth.
    const { mean, variance } = addTrend(
      await posterior.krige(withheld, run),
      data.responses,
      posterior.trend,
    );
    return validation(
      mean.map((miss) => -miss),
      variance,
      noiseVariances(model, parameters, withheld),
    );
  };
