import * as v from "valibot";
import type { Rows } from "../training-set.ts";
import type { Trend } from "../trend.ts";

export const finiteArray = () =>
  v.custom<Float64Array>((value) => value instanceof Float64Array && value.every(Number.isFinite));

export const trendSchema = () => v.object({ coefficients: finiteArray(), covariance: finiteArray() });

export function fitsTrend({ coefficients, covariance }: Trend, { columns, responses }: Rows): boolean {
  const size = columns.cols - responses;
  return coefficients.length === size * responses && covariance.length === size * size;
}
