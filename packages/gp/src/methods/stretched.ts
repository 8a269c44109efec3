import type { Joint } from "./method.ts";

/** With each point's deviations multiplied by a factor. */
export function stretched(joint: Joint, stretch: (row: number) => number): Joint {
  return {
    covariance(response) {
      const { rows, data } = joint.covariance(response);
      return {
        rows,
        cols: rows,
        data: data.map((value, at) => value * stretch(Math.floor(at / rows)) * stretch(at % rows)),
      };
    },
    deviations(response, count, random) {
      const { rows, data } = joint.deviations(response, count, random);
      return { rows, cols: count, data: data.map((value, at) => value * stretch(Math.floor(at / count))) };
    },
  };
}

/** The same correlations, with the variances `wanted` in place of its `own`. */
export const rescaled = (joint: Joint, own: Float64Array, wanted: Float64Array): Joint =>
  stretched(joint, (row) => (own[row] > 0 ? Math.sqrt(Math.max(wanted[row], 0) / own[row]) : 1));
