import { type Matrix, randomStream, zeros } from "@covary/core";
import { takeRows } from "@covary/core/internal";
import type { Run } from "@covary/parallel";
import { likeliestClasses } from "@covary/predictive/internal";
import { evenlySpaced } from "../../data/evenly-spaced.ts";
import { type TrainingSet, takeTrainingRows } from "../../data/training-set.ts";
import { type ClassCalibration, chooseCutoffs, marginsOf, tiesOf } from "../../observation/ambiguity.ts";
import { labelsOf } from "../../observation/label-regression.ts";
import type { OutputMarginals } from "../../observation/observation-model.ts";
import { runOnRows, someRows } from "../../observation/row-graphs.ts";
import type { TracedLikelihood } from "../../observation/traced-likelihood.ts";
import { type ConditionedGp, marginalsOf } from "../../posterior/latent-posterior.ts";
import { scaleMarginals } from "../../posterior/scaled.ts";
import { singlePosterior } from "../../posterior/single.ts";

const GAIN_ROWS = 4000;
/** Of a method that pays for each row that it leaves out. Regression on labels takes them all. */
const MOST_ROWS = 10_000;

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
  whole: TrainingSet,
  main: ConditionedGp,
  traced: TracedLikelihood,
  run: Run,
): Promise<ClassCalibration> {
  const { parameters } = main;
  const isSampled = main.posterior.leaveOut && !whole.coded && whole.x.rows > MOST_ROWS;
  const picked = isSampled
    ? randomStream(0, "classes").permutation(whole.x.rows, Math.min(MOST_ROWS, Math.floor(whole.x.rows / 3)))
    : undefined;
  const data = picked ? takeTrainingRows(whole, picked) : whole;
  const { rows } = data.x;
  const leftOut = await singlePosterior(whole, main).leaveOneOut(run, picked);
  const at = (gain: number): OutputMarginals => marginalsOf(scaleMarginals(leftOut, gain), data.responses);
  const truth = labelsOf(data);
  const known = data.known ?? zeros(rows, 1);
  const some = evenlySpaced(rows, GAIN_ROWS);
  const labels = Float64Array.from(some, (row) => truth[row]);
  const logScore = (gain: number): number =>
    runOnRows(traced.logDensity, someRows({ ...at(gain), known, parameters }, some), labels).data.reduce(
      (a, b) => a + b,
    );
  const gain = data.coded ? bestGain(logScore) : 1;

  const classesAt = (mean: Matrix, own: Matrix): Int32Array => {
    const expected = runOnRows(traced.expected, { mean, variance: mean, known: own, parameters });
    return expected.cols === 1
      ? Int32Array.from(expected.data, (p) => Number(p > 0.5))
      : likeliestClasses(expected);
  };
  // Where rows have data of their own, those of the first stand for all.
  const ties =
    data.responses === 1
      ? tiesOf((values) =>
          classesAt(
            { rows: values.length, cols: 1, data: values },
            takeRows(known, new Int32Array(values.length)),
          ),
        )
      : [0];
  const latent = at(gain);
  const predicted = classesAt(latent.mean, known);
  return {
    gain,
    tie: (ties[0] ?? 0) / gain,
    ...(ties.length !== 1 && { ties: ties.map((tie) => tie / gain) }),
    cutoffs: chooseCutoffs(
      marginsOf(latent, ties),
      Array.from(truth, (label, i) => label === predicted[i]),
    ),
  };
}
