// Inducing points that are too far apart miss the function's fine structure. A learned kernel then grows smooth enough to
// suit them, and hides the loss from its own variances. So the residuals are examined too.

import type { Matrix, Warning } from "@covary/core";
import { takeRows, warning } from "@covary/core/internal";
import { kdTree } from "@covary/neighbors";
import { compiledCovariance } from "../../compilation/cache.ts";
import { evenlySpaced } from "../../data/evenly-spaced.ts";
import type { PosteriorSource } from "../method.ts";
import { searchSpace } from "../neighbors/systems/search-space.ts";
import { unexplainedVariance } from "./unexplained.ts";

const PROBES = 1000;
const NEAREST = 8;
/** Of the kernel's variance. */
const MOST_UNEXPLAINED = 0.25;
/** A correlation between the residuals of near rows must be this large, and this many standard errors. */
const LEAST_CORRELATION = 0.15;
const STANDARD_ERRORS = 5;

/** The correlation of each probe's residual with the sum of those of its nearest rows, and its standard error. */
function residualCorrelation(
  { data: { x }, model, parameters }: PosteriorSource,
  probes: Int32Array,
  residualsAt: (rows: Int32Array) => Float64Array,
) {
  const { points } = searchSpace(model, parameters, x);
  const count = Math.min(NEAREST, x.rows - 1);
  const { indices } = kdTree(points).search(takeRows(points, probes), count, {
    exclude: probes,
    sorted: false,
  });
  const own = residualsAt(probes);
  const near = residualsAt(indices);
  const width = own.length / probes.length;
  const sums = { products: 0, squaredProducts: 0, own: 0, near: 0 };
  own.forEach((residual, at) => {
    let total = 0;
    for (let k = 0; k < count; k++)
      total += near[(Math.floor(at / width) * count + k) * width + (at % width)];
    sums.products += residual * total;
    sums.squaredProducts += (residual * total) ** 2;
    sums.own += residual ** 2;
    sums.near += total ** 2;
  });
  const unit = Math.sqrt(sums.own * sums.near);
  return { correlation: sums.products / unit, standardError: Math.sqrt(sums.squaredProducts) / unit };
}

/** `residualsAt` gives a row of residuals, or of the log likelihood's gradients, for each listed training row. */
export function coarsenessWarnings(
  source: PosteriorSource,
  inducing: Matrix,
  residualsAt: (rows: Int32Array) => Float64Array,
): Warning[] {
  const { data, model, parameters } = source;
  if (inducing.rows >= data.x.rows) return [];
  const probes = Int32Array.from(evenlySpaced(data.x.rows, PROBES));
  const some = takeRows(data.x, evenlySpaced(data.x.rows, PROBES / 5));
  const prior = compiledCovariance(model.covariance).diagonal(some, parameters);
  const share =
    (unexplainedVariance(model, parameters, inducing, some) * prior.length) / prior.reduce((a, b) => a + b);
  const { correlation, standardError } = residualCorrelation(source, probes, residualsAt);
  const sign =
    share > MOST_UNEXPLAINED && share < Infinity
      ? `they leave ${Math.round(100 * share)}% of the kernel's variance unexplained`
      : correlation > Math.max(LEAST_CORRELATION, STANDARD_ERRORS * standardError)
        ? `the residuals of near rows still have a correlation of ${correlation.toFixed(2)}`
        : undefined;
  if (!sign) return [];
  return [
    warning(
      "coarse-basis",
      `The ${inducing.rows} inducing points are too coarse for the function: ${sign}. Fine structure is lost, and its intervals cannot be trusted.`,
      "Use more inducing points, or leave the method to the default.",
      { options: ["inducing", "method"] },
    ),
  ];
}
