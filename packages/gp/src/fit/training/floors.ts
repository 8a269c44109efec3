import { indexRange } from "@covary/core/internal";
import { normalPredictive } from "@covary/predictive/internal";
import type { Encoding } from "../../data/encoding.ts";
import { floorAtZero, responsesOf } from "../../data/warps.ts";
import type { Learned } from "./learn.ts";

/** 0 is taken as a floor if the model expects this many values below it, and there are none. */
const EXPECTED_BELOW = 1.5;

/** Gives the outputs that have no warp a floor at 0, where the data show one. */
export function withFloors({ data, encoding, problem, best }: Learned): Encoding {
  const { errors, variances, rows } = best?.validation.lonePoints ?? {};
  if (!errors || !variances || !rows) return encoding;
  const { x, y, responses } = problem.data;
  const outputs = encoding.outputs.map((output, r) => {
    const warp = output.warp || output.transform ? undefined : floorAtZero(responsesOf(data, encoding, r));
    const rowOf = (at: number): number => rows[Math.floor(at / responses)];
    const own = indexRange(warp ? errors.length : 0).filter(
      (at) => (encoding.stacked ? x.data[(rowOf(at) + 1) * x.cols - 1] : at % responses) === r,
    );
    if (own.length === 0) return output;
    const below = normalPredictive(
      Float64Array.from(own, (at) => y.data[rowOf(at) * responses + (at % responses)] - errors[at]),
      Float64Array.from(own, (at) => Math.sqrt(variances[at])),
    ).cdf(new Float64Array(own.length).fill(-output.centre / output.scale));
    return (below.reduce((a, b) => a + b) * x.rows) / rows.length > EXPECTED_BELOW
      ? { ...output, warp }
      : output;
  });
  return { ...encoding, outputs };
}
