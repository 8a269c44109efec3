import { CovaryError, type Matrix, takeRows, zeros } from "@covary/core";
import { cholesky, choleskyInverse, multiply } from "@covary/linalg";
import { kdTree, maxMinOrder } from "@covary/neighbors";
import { perObject } from "../memo.ts";
import type { Problem, Validation } from "../method.ts";
import { standardised } from "../standardised.ts";
import { factorise, invert } from "./factorisation.ts";

const PATCHES = 32;

/** Splits the rows into compact patches: the cells around evenly spread centres. */
const patchesOf = perObject((x: Matrix): number[][] => {
  const points = standardised(x);
  const centres = maxMinOrder(points, Math.min(PATCHES, Math.ceil(x.rows / 4)));
  const patches = Array.from(centres, (): number[] => []);
  for (const [row, patch] of kdTree(takeRows(points, centres)).search(points, 1).indices.entries())
    patches[patch].push(row);
  return patches.filter((rows) => rows.length > 0);
});

/**
 * Withholds every row in turn, and every patch in turn, without refitting: given all other rows,
 * the errors of a group B are ((C⁻¹)_BB)⁻¹ α_B, with covariance ((C⁻¹)_BB)⁻¹.
 */
export function validateExactly({ data, model }: Problem, parameters: Float64Array): Validation {
  const n = data.x.rows;
  const failed = { errors: new Float64Array(n).fill(Number.NaN), variances: new Float64Array(n) };
  const factorisation = factorise(data, model, parameters);
  if (!factorisation) return { lonePoints: failed, patches: failed };
  const { alpha, precision } = invert(factorisation);

  const loneVariances = alpha.map((_, i) => 1 / precision.data[i * n + i]);
  const lonePoints = { errors: alpha.map((value, i) => value * loneVariances[i]), variances: loneVariances };

  const errors = new Float64Array(n);
  const variances = new Float64Array(n);
  try {
    for (const rows of patchesOf(data.x)) {
      const block = zeros(rows.length, rows.length);
      block.data.set(rows.flatMap((i) => rows.map((j) => precision.data[i * n + j])));
      const covariance = choleskyInverse(cholesky(block));
      const missed = multiply(covariance, takeRows({ rows: n, cols: 1, data: alpha }, rows)).data;
      rows.forEach((row, i) => {
        errors[row] = missed[i];
        variances[row] = covariance.data[i * rows.length + i];
      });
    }
  } catch (error) {
    if (error instanceof CovaryError && error.code === "not-positive-definite")
      return { lonePoints, patches: failed };
    throw error;
  }
  return { lonePoints, patches: { errors, variances } };
}
