import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { placesOf, pooled } from "../data/sites.ts";
import type { TrainingSet } from "../data/training-set.ts";
import type { Moments } from "../data/trend.ts";
import type { Posterior } from "../methods/method.ts";
import { entryOf } from "../model/noise.ts";

/** Up to this share of the rows, leaving out only those costs less than leaving out all. */
const FEW = 1 / 3;

async function atRows(
  posterior: Posterior,
  total: number,
  rows: Int32Array | undefined,
  run: Run,
): Promise<Moments> {
  if (rows && posterior.leaveOut && rows.length <= FEW * total) return posterior.leaveOut(rows, run);
  const all = await posterior.leaveOneOut(run);
  if (!rows) return all;
  const pick = (data: Float64Array): Float64Array =>
    takeRows({ rows: total, cols: data.length / total, data }, rows).data;
  return { mean: pick(all.mean), variance: pick(all.variance) };
}

/**
 * The GP at some training rows, or all, given the other rows. `noise` is at those rows. Where a method has seen only
 * the means of sites, it leaves out the whole site, and the site's other readings then update that prediction.
 */
export async function leftOutMoments(
  data: TrainingSet,
  posterior: Posterior,
  noise: number | Float64Array,
  rows: Int32Array | undefined,
  run: Run,
): Promise<Moments> {
  const { sites, columns, responses } = data;
  const { x, columns: means, replicates } = pooled(data);
  if (!sites || !replicates) return atRows(posterior, x.rows, rows, run);
  const wanted = rows ?? indexRange(data.x.rows);
  const places = wanted.map((row) => placesOf(sites)[row]);
  const { mean, variance } = await atRows(posterior, x.rows, places, run);
  wanted.forEach((row, i) => {
    const others = replicates[places[i]] - 1;
    for (let r = 0, at = i * responses; r < responses && others > 0; r++, at++) {
      const rest =
        ((others + 1) * means.data[places[i] * means.cols + r] - columns.data[row * columns.cols + r]) /
        others;
      const gain = variance[at] / (variance[at] + entryOf(noise, i) / others) || 0;
      mean[at] += gain * (rest - mean[at]);
      variance[at] *= 1 - gain;
    }
  });
  return { mean, variance };
}
