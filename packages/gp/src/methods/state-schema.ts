import { savedSchemas } from "@covary/inference/internal";
import * as v from "valibot";
import type { Rows } from "../data/training-set.ts";
import type { Trend } from "../data/trend.ts";

export const finiteArray = () => savedSchemas().finiteArray;

export const trendSchema = () => v.object({ coefficients: finiteArray(), covariance: finiteArray() });

export function fitsTrend({ coefficients, covariance }: Trend, { columns, responses }: Rows): boolean {
  const size = columns.cols - responses;
  return coefficients.length === size * responses && covariance.length === size * size;
}
