import { type Matrix, zeros } from "@covary/core";
import { indexRange, perObject, standardised, takeRows } from "@covary/core/internal";
import { choleskyInverse, multiply, tryCholesky } from "@covary/linalg";
import { kdTree, maxMinOrder } from "@covary/neighbors";
import type { Problem, Validation } from "../method.ts";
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
  const { responses } = data;
  const failed = {
    errors: new Float64Array(n * responses).fill(Number.NaN),
    variances: new Float64Array(n * responses),
  };
  const factorisation = factorise(data, model, parameters);
  if (!factorisation) return { lonePoints: failed, patches: failed };
  const { alpha, precision } = invert(factorisation);

  const loneVariances = alpha.data.map((_, at) => 1 / precision.data[Math.floor(at / responses) * (n + 1)]);
  const lonePoints = {
    errors: alpha.data.map((value, at) => value * loneVariances[at]),
    variances: loneVariances,
    rows: indexRange(n),
  };

  const [errors, variances] = [new Float64Array(n * responses), new Float64Array(n * responses)];
  for (const rows of patchesOf(data.x)) {
    const block = zeros(rows.length, rows.length);
    block.data.set(rows.flatMap((i) => rows.map((j) => precision.data[i * n + j])));
    const factor = tryCholesky(block);
    if (!factor) return { lonePoints, patches: failed };
    const covariance = choleskyInverse(factor);
    const missed = multiply(covariance, takeRows(alpha, rows)).data;
    rows.forEach((row, i) => {
      errors.set(missed.subarray(i * responses, (i + 1) * responses), row * responses);
      variances.fill(covariance.data[i * rows.length + i], row * responses, (row + 1) * responses);
    });
  }
  return { lonePoints, patches: { errors, variances, rows: lonePoints.rows } };
}
