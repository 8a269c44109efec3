import { evaluate, toTraced } from "@covary/autodiff";
import { type Matrix, zeros } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import type { Likelihood } from "@covary/likelihoods";
import type { Run } from "@covary/parallel";
import { classOf } from "../local/balanced-batch.ts";
import { type Latent, latentLeftOut } from "../result/latent.ts";
import { runOnRows } from "../result/observation.ts";
import { someRows } from "../result/observed.ts";
import { predictorsOf } from "../result/predict.ts";
import type { FitRecord } from "../result/record.ts";
import { evenlySpaced } from "../spacing.ts";
import type { TrainingSet } from "../training-set.ts";

/** A rule that flags predictions as ambiguous, with how it did on the training rows, each left out in turn. */
export interface Cutoff {
  /** What it minimises, where α is the share of wrong predictions that are not flagged, and β the share of right ones that are. */
  readonly objective: string;
  /** A prediction is ambiguous within this many standard deviations of a tie. */
  readonly cutoff: number;
  /** The share that is flagged, and the accuracy on each side. An empty side has none. */
  readonly flagged: number;
  readonly accuracyFlagged: number | null;
  readonly accuracyUnflagged: number | null;
}

export interface Classes {
  /** The factor from the GP's values to the likelihood's predictors. It is 1 unless the classes were fitted as codes. */
  readonly gain: number;
  /** The value of a lone predictor at which two classes tie. */
  readonly tie: number;
  readonly cutoffs: readonly Cutoff[];
}

const GAIN_ROWS = 4000;

export const labelsOf = (data: TrainingSet): Float64Array =>
  data.coded
    ? Float64Array.from({ length: data.x.rows }, (_, row) => classOf({ ...data, columns: data.y }, row))
    : data.y.data;

/** The leading class of each row, and its lead in standard deviations. */
export function leads(
  { mean, variance }: Latent,
  width: number,
  tie: number,
): { labels: Int32Array; margins: Float64Array } {
  const rows = mean.length / width;
  const [labels, margins] = [new Int32Array(rows), new Float64Array(rows)];
  for (let i = 0; i < rows; i++) {
    const scores =
      width === 1 ? [tie - mean[i], mean[i] - tie] : [...mean.subarray(i * width, (i + 1) * width)];
    const [first, second] = [...scores.keys()].sort((a, b) => scores[b] - scores[a]);
    const spread =
      width === 1 ? variance[i] : (variance[i * width + first] + variance[i * width + second]) / 2;
    labels[i] = first;
    margins[i] = (scores[first] - scores[second]) / 2 / Math.sqrt(spread) || 0;
  }
  return { labels, margins };
}

/** The five objectives of MuyGPs' classifier, over cut-offs from 0.01 to 20. Rows with no variance are never flagged, and play no part. */
function chooseCutoffs(margins: Float64Array, right: readonly boolean[]): Cutoff[] {
  const order = indexRange(margins.length)
    .filter((i) => margins[i] < Infinity)
    .sort((a, b) => margins[a] - margins[b]);
  const [hits, allHits] = [order.filter((i) => right[i]).length, right.filter(Boolean).length];
  const misses = order.length - hits;
  let [flagged, flaggedHits] = [0, 0];
  const trials = Array.from({ length: 2000 }, (_, k) => {
    const cutoff = (k + 1) / 100;
    while (flagged < order.length && margins[order[flagged]] < cutoff)
      flaggedHits += Number(right[order[flagged++]]);
    return {
      cutoff,
      flagged,
      flaggedHits,
      alpha: 1 - (flagged - flaggedHits) / misses || 0,
      beta: flaggedHits / hits || 0,
    };
  });
  const objectives = [
    ["α + β", 1, 1],
    ["2α + β", 2, 1],
    ["4α + β", 4, 1],
    ["10α + β", 10, 1],
    ["wrong·α + right·β", misses, hits],
  ] as const;
  const share = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);
  return objectives.map(([objective, a, b]) => {
    const best = trials.reduce((holder, trial) =>
      a * trial.alpha + b * trial.beta < a * holder.alpha + b * holder.beta ? trial : holder,
    );
    return {
      objective,
      cutoff: best.cutoff,
      flagged: best.flagged / margins.length,
      accuracyFlagged: share(best.flaggedHits, best.flagged),
      accuracyUnflagged: share(allHits - best.flaggedHits, margins.length - best.flagged),
    };
  });
}

/** Golden-section search for the gain with the best log score. The weak penalty keeps it finite when no row is wrong. */
function bestGain(logScore: (gain: number) => number): number {
  const value = (logGain: number): number => logScore(Math.exp(logGain)) - Math.exp(logGain) / 5;
  const ratio = (Math.sqrt(5) - 1) / 2;
  let [far, near] = [-3, 4];
  let inner = far + ratio * (near - far);
  let best = value(inner);
  for (let step = 0; step < 16; step++) {
    const trial = far + ratio * (inner - far);
    const found = value(trial);
    if (found > best) [near, inner, best] = [inner, trial, found];
    else [far, near] = [near, trial];
  }
  return Math.exp(inner);
}

/** Calibrates a classifier on its own training rows, each left out in turn. */
export async function calibrateClasses(
  record: Pick<FitRecord, "data" | "main" | "observation">,
  likelihood: Likelihood,
  run: Run,
): Promise<Classes> {
  const { data, observation } = record;
  const latent = await latentLeftOut(record, run);
  const truth = labelsOf(data);
  const known: Matrix = zeros(data.x.rows, 1);
  const some = evenlySpaced(data.x.rows, GAIN_ROWS);
  const labels = Float64Array.from(some, (row) => truth[row]);
  const gain =
    data.coded && observation
      ? bestGain((each) =>
          runOnRows(
            observation.logDensity,
            someRows(predictorsOf(record, latent, known, each), some),
            labels,
          ).data.reduce((a, b) => a + b),
        )
      : 1;
  const tie =
    data.responses === 1 ? evaluate(likelihood.parameters[0].link.link(toTraced(0.5)))[0] / gain : 0;
  const found = leads(latent, data.responses, tie);
  return {
    gain,
    tie,
    cutoffs: chooseCutoffs(
      found.margins,
      Array.from(truth, (label, i) => label === found.labels[i]),
    ),
  };
}
