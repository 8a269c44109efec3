import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { pause } from "@covary/parallel/internal";
import { columnsAt } from "../../data/mean.ts";
import { addTrend, type Moments, type Trend } from "../../data/trend.ts";
import type { PosteriorSource } from "../method.ts";
import { krigedOf, queryOf, unexplainedOf } from "./posterior.ts";
import { type Projection, project } from "./projection.ts";

const CHUNK = 512;

/** The gradient and minus the curvature of one observation's log likelihood, at the posterior mean. */
export type SiteOf = (
  entry: number,
  mean: number,
  unexplained: number,
) => readonly [gradient: number, precision: number];

/**
 * Leave-one-out by cavity distributions: divides each observation's Gaussian site out of the posterior at its point.
 * With `keepsRemainder`, the variance that the features do not carry is left as it is, since no site informed it.
 */
export async function cavities(
  source: Omit<PosteriorSource, "state">,
  projection: Projection,
  trend: Trend,
  siteOf: SiteOf,
  keepsRemainder: boolean,
  run: Run,
): Promise<Moments> {
  const { x, mean: prior, responses } = source.data;
  const query = queryOf(source, projection);
  const [mean, variance, all] = [
    new Float64Array(x.rows * responses),
    new Float64Array(x.rows * responses),
    indexRange(x.rows),
  ];
  for (let first = 0; first < x.rows; first += CHUNK) {
    await pause(run.signal);
    const points = takeRows(x, all.subarray(first, first + CHUNK));
    const projected = project(query, points);
    const unexplained = keepsRemainder
      ? unexplainedOf(query, points, projected)
      : new Float64Array(points.rows);
    const fitted = addTrend(
      krigedOf(query, { x: points, columns: columnsAt(prior, points) }, projected),
      responses,
      trend,
    );
    fitted.mean.forEach((centre, at) => {
      const [entry, left] = [first * responses + at, unexplained[Math.floor(at / responses)]];
      const [gradient, precision] = siteOf(entry, centre, Math.max(0, left));
      const informed = fitted.variance[at] - left;
      const widened = informed / Math.max(1 - precision * informed, 1e-12);
      mean[entry] = centre - widened * gradient;
      variance[entry] = Math.max(0, widened + left);
    });
    run.report((first + points.rows) / x.rows);
  }
  return { mean, variance };
}
