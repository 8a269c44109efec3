import { type Matrix, type Warning, zeros } from "@covary/core";
import { indexRange, takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { portion } from "@covary/parallel/internal";
import { compiledCovariance } from "../compiled.ts";
import { exactPosterior } from "../exact/posterior.ts";
import { blend, gapWeight } from "../gap-blend.ts";
import { columnsAt, offsetsAt } from "../mean.ts";
import { entryOf, noiseOf } from "../model.ts";
import { notACovariance } from "../search.ts";
import { addTrend, type Moments } from "../trend.ts";
import type { FitRecord, Process } from "./record.ts";

/** The GP at some points, on its own scale, with the noise that an observation there would have. */
export interface Latent extends Moments {
  readonly noise: number | Float64Array;
  readonly warnings: readonly Warning[];
}

/** A variance below zero by less than this share of the prior variance is rounding error. */
const ROUNDING = 1e-8;

/** One process, or one for each draw of the parameters. Those are conditioned when asked for, so that only one is in memory. */
export function processesOf({ data, main, sampled }: FitRecord): Array<() => Process> {
  const { model } = main;
  return (
    sampled?.draws.map((parameters) => () => ({
      model,
      parameters,
      posterior: exactPosterior({ data, model, parameters }),
    })) ?? [() => main]
  );
}

/** With `term`, it is that term of the kernel alone, without the mean. `errors` are those of the kriging. */
export async function momentsOf(
  { data }: FitRecord,
  { model, parameters, posterior }: Process,
  x: Matrix,
  run: Run,
  term?: number,
): Promise<Latent & { readonly errors: Matrix }> {
  const { responses } = data;
  const columns = term === undefined ? columnsAt(data.mean, x) : zeros(x.rows, data.columns.cols);
  if (x.rows === 0) return { mean: x.data, variance: x.data, noise: 0, warnings: [], errors: columns };
  const kriged = await posterior.krige({ x, columns }, run, term);
  const { mean, variance } = addTrend(kriged, responses, posterior.trend);
  const offsets = term === undefined ? offsetsAt(data.mean, x).data : undefined;
  const negative: number[] = [];
  for (let at = 0; at < mean.length; at++) {
    if (!Number.isFinite(mean[at] + variance[at])) throw notACovariance(model);
    if (variance[at] < 0) negative.push(at);
    if (offsets) mean[at] += offsets[at];
  }

  const rows = negative.map((at) => Math.floor(at / responses));
  const prior =
    rows.length > 0 ? compiledCovariance(model.covariance).diagonal(takeRows(x, rows), parameters) : [];
  const serious = rows.filter((_, i) => variance[negative[i]] < -ROUNDING * prior[i]);
  for (const at of negative) variance[at] = 0;
  const message = `The variance came out below zero at ${serious.length} of the points, first at row ${serious[0]}, and was set to zero. The system is ill-conditioned, or the kernel is not a valid covariance. Check the kernel, or give a larger noiseSd.`;
  return {
    mean,
    variance,
    noise: noiseOf(model, parameters, { x }),
    errors: kriged.errors,
    warnings: serious.length > 0 ? [{ code: "ill-conditioned", message }] : [],
  };
}

/** The mean and variance of an equal mixture. */
function pooled(parts: readonly Latent[]): Latent {
  if (parts.length === 1) return parts[0];
  const average = (of: (part: Latent) => number): number =>
    parts.reduce((sum, part) => sum + of(part), 0) / parts.length;
  const [{ mean: first, noise }] = parts;
  const mean = first.map((_, at) => average((part) => part.mean[at]));
  const noiseAt = (row: number): number => average((part) => entryOf(part.noise, row));
  return {
    mean,
    variance: mean.map((centre, at) => average((part) => part.variance[at] + (part.mean[at] - centre) ** 2)),
    noise: typeof noise === "number" ? noiseAt(0) : noise.map((_, row) => noiseAt(row)),
    warnings: parts.flatMap(({ warnings }) => warnings).slice(0, 1),
  };
}

/** Mixes the runner-up in where the variance is high. */
export async function blendInGaps(record: FitRecord, x: Matrix, own: Latent, run: Run): Promise<Latent> {
  const { gaps } = record;
  if (!gaps) return own;
  const [mean, variance] = [own.mean.slice(), own.variance.slice()];
  const weights = variance.map((value, i) => gapWeight(value + entryOf(own.noise, i), gaps.threshold));
  const rows = indexRange(x.rows).filter((i) => weights[i] > 0);
  const other = await momentsOf(record, gaps, takeRows(x, rows), run);
  rows.forEach((row, i) => {
    const mixed = blend(
      { mean: mean[row], variance: variance[row] },
      { mean: other.mean[i], variance: other.variance[i] },
      weights[row],
    );
    mean[row] = mixed.mean;
    variance[row] = mixed.variance;
  });
  return { ...own, mean, variance };
}

export async function latentAt(record: FitRecord, x: Matrix, run: Run, term?: number): Promise<Latent> {
  const processes = processesOf(record);
  const blends = record.gaps !== undefined && term === undefined;
  const share = (blends ? 0.6 : 1) / processes.length;
  const parts: Latent[] = [];
  for (const [i, process] of processes.entries())
    parts.push(await momentsOf(record, process(), x, portion(run, i * share, (i + 1) * share), term));
  const result = blends ? await blendInGaps(record, x, parts[0], portion(run, 0.6, 1)) : pooled(parts);
  run.report(1);
  return result;
}

/** At each training row, given the others. The parameters and the trend stay those of the whole fit. */
export async function latentLeftOut(
  { data, main }: Pick<FitRecord, "data" | "main">,
  run: Run,
): Promise<Latent> {
  const { mean, variance } = await main.posterior.leaveOneOut(run);
  const offsets = offsetsAt(data.mean, data.x).data;
  return {
    mean: mean.map((value, at) => value + offsets[at]),
    variance: variance.map((value) => Math.max(value, 0)),
    noise: noiseOf(main.model, main.parameters, data),
    warnings: [],
  };
}
