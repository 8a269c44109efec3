// The posterior predictive distribution of a regression, and its scores.
import { CovaryError, type Matrix } from "@covary/core";
import type { CensoredRanges } from "@covary/likelihoods/internal";
import type { FitScores } from "@covary/predictive";
import {
  classPredictive,
  empiricalPredictive,
  type Predictive,
  pitRanges,
  poolScores,
  scorePredictive,
} from "@covary/predictive/internal";
import { badCell } from "../design/scope.ts";
import { fromRows, rowsOf } from "../smooths/subspaces.ts";
import { type Family, runFamily } from "./family.ts";
import {
  average,
  type Chunk,
  checkDefined,
  chunksOf,
  commonNoise,
  eachChunk,
  newObservations,
  type PredictionRequest,
  type Summary,
  summarise,
} from "./predict.ts";

export interface Scores extends FitScores {
  /** For each row, the predictive probability of a value up to its own, and of one below it. Classes count in their order. */
  readonly cdf: Float64Array;
  readonly cdfBelow: Float64Array;
}

/** The most simulated values that a distribution keeps. A larger one simulates them again for each call. */
const MOST_KEPT = 2 ** 23;

/** The log of the mean, over the draws, of the density of one observation. */
function logPredictiveDensity(family: Family, inputs: Float64Array[], y: ArrayLike<number>): number {
  const logs = runFamily(family.logDensity, inputs, { y }).data;
  let most = -Infinity;
  for (let s = 0; s < logs.length; s++) most = Math.max(most, logs[s]);
  if (!Number.isFinite(most)) return most;
  let sum = 0;
  for (let s = 0; s < logs.length; s++) sum += Math.exp(logs[s] - most);
  return most + Math.log(sum / logs.length);
}

function fromSummaries(
  summaries: readonly Summary[],
  known: Pick<Predictive, "family" | "discrete" | "logDensity">,
): Predictive {
  return empiricalPredictive(summaries.length, (entry) => summaries[entry].sorted, {
    ...known,
    mean: Float64Array.from(summaries, ({ mean }) => mean),
    sd: Float64Array.from(summaries, ({ sd }) => (Number.isNaN(sd) ? Infinity : sd)),
  });
}

const noDensity = (reason: string) => (): never => {
  throw new CovaryError("unsupported", `${reason} Use cdf or quantile.`);
};

const nameOf = ({ name }: Family): string => name.replace(/\(link=.*/s, "");

/** A row of probabilities for each row, and whether the family has a prediction for each class. */
function classProbabilities(
  family: Family,
  { first, inputs }: Chunk,
): [probabilities: Matrix, perClass: boolean] {
  let perClass = false;
  const rows = inputs.map((own, i) => {
    const means = rowsOf(checkDefined(runFamily(family.expected, own), first + i)).map(average);
    perClass = means.length > 1;
    if (perClass) return means;
    // Near 1, the complement keeps its digits only through the density.
    return [means[0] < 0.999 ? 1 - means[0] : Math.exp(logPredictiveDensity(family, own, [0])), means[0]];
  });
  return [fromRows(rows), perClass];
}

/** Of new observations at the rows of a chunk. */
function observationsAt(family: Family, chunk: Chunk, noise: ReturnType<typeof commonNoise>): Predictive {
  if (family.traits.classes > 0) return classPredictive(...classProbabilities(family, chunk));
  const { inputs } = chunk;
  const summaries = newObservations(family, chunk, noise).flat();
  return fromSummaries(summaries, {
    family: nameOf(family),
    discrete: family.discrete,
    logDensity:
      summaries.length > inputs.length
        ? noDensity("An observation is several numbers, which have a density only together.")
        : (values) => values.map((value, i) => logPredictiveDensity(family, inputs[i], [value])),
  });
}

/** The distribution of new observations, or else of the draws that `quantity` gives at each row. */
export async function distributionOf(
  request: PredictionRequest,
  quantity: ((inputs: Float64Array[], row: number) => Float64Array[]) | undefined,
): Promise<Predictive> {
  const { family, draws, scope } = request;
  if (scope.rows === 0)
    throw new CovaryError("invalid-data", "There are no rows to predict. Give at least one.");
  const noise = commonNoise(request.seed);
  const partOf = (chunk: Chunk): Predictive =>
    quantity
      ? fromSummaries(
          chunk.inputs.flatMap((own, i) => quantity(own, chunk.first + i).map(summarise)),
          {
            family: "draws",
            discrete: false,
            logDensity: noDensity("This quantity is known only through its draws, so it has no density."),
          },
        )
      : observationsAt(family, chunk, noise);
  const isSmall =
    (!quantity && family.traits.classes > 0) || scope.rows * draws.chains * draws.drawsPerChain <= MOST_KEPT;
  const chunks = chunksOf(request);
  const kept: Predictive[] = [];
  let hasCrps = true;
  const moments: Array<Pick<Predictive, "family" | "discrete" | "mean" | "sd">> = [];
  await eachChunk(
    request,
    (chunk) => {
      const part = partOf(chunk);
      moments.push({ family: part.family, discrete: part.discrete, mean: part.mean, sd: part.sd });
      hasCrps &&= part.crps !== undefined;
      if (isSmall) kept.push(part);
    },
    chunks,
  );
  const [mean, sd] = (["mean", "sd"] as const).map((name) =>
    Float64Array.from(moments.flatMap((part) => [...part[name]])),
  );
  const join = (at: (part: Predictive, start: number, end: number) => Float64Array): Float64Array => {
    const all = new Float64Array(mean.length);
    let start = 0;
    const add = (part: Predictive): void => {
      all.set(at(part, start, start + part.mean.length), start);
      start += part.mean.length;
    };
    if (isSmall) kept.forEach(add);
    else for (const chunk of chunks) add(partOf(chunk));
    return all;
  };
  return {
    ...moments[0],
    mean,
    sd,
    quantile: (p) => join((part) => part.quantile(p)),
    cdf: (values) => join((part, start, end) => part.cdf(values.subarray(start, end))),
    logDensity: (values) => join((part, start, end) => part.logDensity(values.subarray(start, end))),
    crps: hasCrps
      ? (values) => join((part, start, end) => part.crps?.(values.subarray(start, end)) ?? new Float64Array())
      : undefined,
  };
}

/** Simulations cannot show that a tail is empty, so each keeps half of one. */
const withLeastTail = (predictive: Predictive, draws: number): Predictive => ({
  ...predictive,
  cdf: (values) =>
    predictive.cdf(values).map((p, i) => (Number.isFinite(values[i]) ? (p * draws + 0.5) / (draws + 1) : p)),
});

/** Scores a chunk at a time. Of an observation that is several numbers, the log loss is that of all, and the rest are those of the first. */
export async function scoreRows(
  request: PredictionRequest,
  y: Matrix,
  censored: CensoredRanges | undefined,
): Promise<Scores> {
  const { family } = request;
  const { classes } = family.traits;
  if (y.rows === 0) throw new CovaryError("invalid-data", "There are no rows to score.");
  // Checked here, where the row is that of the whole table.
  const stray =
    classes > 0 ? y.data.findIndex((label) => !Number.isInteger(label) || label < 0 || label >= classes) : -1;
  if (stray >= 0)
    throw badCell(
      request.design.response.name,
      stray,
      y.data[stray],
      `Give a class from 0 to ${classes - 1}.`,
    );
  const noise = commonNoise(request.seed);
  const observed = rowsOf(y);
  const cdf = new Float64Array(y.rows);
  const cdfBelow = new Float64Array(y.rows);
  const parts: FitScores[] = [];
  await eachChunk(request, (chunk) => {
    const { first, inputs } = chunk;
    const truth = Float64Array.from(inputs, (_, i) => observed[first + i][0]);
    if (classes > 0) {
      const [probabilities, perClass] = classProbabilities(family, chunk);
      parts.push(scorePredictive(classPredictive(probabilities, perClass), truth, classes));
      for (const [i, own] of rowsOf(probabilities).entries()) {
        cdfBelow[first + i] = own.subarray(0, truth[i]).reduce((a, b) => a + b, 0);
        cdf[first + i] = Math.min(1, cdfBelow[first + i] + own[truth[i]]);
      }
      return;
    }
    const predictive = fromSummaries(
      newObservations(family, chunk, noise).map(([summary]) => summary),
      {
        family: nameOf(family),
        discrete: family.discrete,
        logDensity: () => truth.map((_, i) => logPredictiveDensity(family, inputs[i], observed[first + i])),
      },
    );
    const part = (values: Float64Array): Float64Array => values.subarray(first, first + truth.length);
    const ranges = censored && { from: part(censored.from), to: part(censored.to) };
    const own = ranges ? withLeastTail(predictive, inputs[0][0].length) : predictive;
    parts.push(scorePredictive(own, truth, 0, ranges));
    const { below, upTo } = pitRanges(predictive, truth, ranges);
    cdf.set(upTo, first);
    cdfBelow.set(below, first);
  });
  return { ...poolScores(parts), cdf, cdfBelow };
}
