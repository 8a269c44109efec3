import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { columnsAt } from "../mean.ts";
import type { PosteriorSource } from "../methods/method.ts";
import { addTrend, type Moments, type Trend } from "../trend.ts";
import { krigedOf, questionOf, unexplainedOf } from "./posterior.ts";
import { type Projection, project } from "./projection.ts";

const CHUNK = 512;

/** The slope and minus the curvature of one observation's log likelihood, at the posterior mean. */
export type SiteOf = (
  entry: number,
  mean: number,
  unexplained: number,
) => readonly [slope: number, precision: number];

/**
 * Takes each observation's Gaussian site back out of the posterior at its point. With `apart`, the
 * variance that the features do not carry was never informed by it, and stays as it is.
 */
export async function cavities(
  source: Omit<PosteriorSource, "state">,
  projection: Projection,
  trend: Trend,
  siteOf: SiteOf,
  apart: boolean,
  run: Run,
): Promise<Moments> {
  const { x, mean: prior, responses } = source.data;
  const question = questionOf(source, projection);
  const [mean, variance, all] = [
    new Float64Array(x.rows * responses),
    new Float64Array(x.rows * responses),
    indexRange(x.rows),
  ];
  for (let first = 0; first < x.rows; first += CHUNK) {
    await pause(run.signal);
    const points = takeRows(x, all.subarray(first, first + CHUNK));
    const projected = project(question, points);
    const unexplained = apart ? unexplainedOf(question, points, projected) : new Float64Array(points.rows);
    const fitted = addTrend(
      krigedOf(question, { x: points, columns: columnsAt(prior, points) }, projected),
      responses,
      trend,
    );
    fitted.mean.forEach((centre, at) => {
      const [entry, left] = [first * responses + at, unexplained[Math.floor(at / responses)]];
      const [slope, precision] = siteOf(entry, centre, Math.max(0, left));
      const informed = fitted.variance[at] - left;
      const widened = informed / Math.max(1 - precision * informed, 1e-12);
      mean[entry] = centre - widened * slope;
      variance[entry] = Math.max(0, widened + left);
    });
    run.report((first + points.rows) / x.rows);
  }
  return { mean, variance };
}
