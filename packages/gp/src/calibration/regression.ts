// A distributional regression of withheld standardised errors on the features. It has three linear predictors: the
// logarithm of the scale, the weight of the tails, and their imbalance. The mean stays that of the GP.

import { type Matrix, zeros } from "@covary/core";
import { indexList } from "@covary/core/internal";
import { lbfgs } from "@covary/inference";
import { multiply } from "@covary/linalg";
import { TAIL_RANGE, tailedLogDensity, tailedMean } from "@covary/predictive/internal";
import type { Adjustment } from "../observation/observation-model.ts";
import { FEATURE, FEATURES } from "./features.ts";

export const PREDICTORS = 3;
const SCALE = 0;
const TAILS = 1;
const SKEW = 2;

interface Term {
  readonly predictor: number;
  readonly feature: number;
  /** Of its normal prior about 0. */
  readonly sd: number;
}

const termsOf = (predictor: number, features: readonly number[], sd: number): Term[] =>
  features.map((feature) => ({ predictor, feature, sd }));

const LOCAL = [FEATURE.gap, FEATURE.variance, FEATURE.rank, FEATURE.extremity, FEATURE.roughness + 1];
const LEVEL = termsOf(SCALE, [FEATURE.constant], 0.5);
/** Each group is added only if it gains enough, so that a model which is right is left as it is. */
const GROUPS: ReadonlyArray<readonly Term[]> = [
  termsOf(TAILS, [FEATURE.constant], 2),
  termsOf(SCALE, indexList(FEATURES).slice(1), 0.5),
  termsOf(SKEW, [FEATURE.constant], 1),
  [...termsOf(TAILS, LOCAL, 0.7), ...termsOf(SKEW, LOCAL, 0.7)],
];
/** In log likelihood: for a group, and for each of its terms. */
const GROUP_COST = 2;
const TERM_COST = 0.7;
const STEP = 1e-5;

/** A logistic map onto the weights of a tail, with a normal tail at 0. */
function tailWeight(predictor: number): number {
  const [lightest, heaviest] = TAIL_RANGE;
  return lightest + (heaviest - lightest) / (1 - (heaviest / lightest) * Math.exp(-predictor));
}

function logDensity(error: number, logScale: number, left: number, right: number): number {
  return tailedLogDensity(error * Math.exp(-logScale) + tailedMean(left, right), left, right) - logScale;
}

const predictorsOf = (features: Matrix, coefficients: Float64Array): Float64Array =>
  multiply(features, { rows: FEATURES, cols: PREDICTORS, data: coefficients }).data;

export function adjustmentOf(features: Matrix, coefficients: Float64Array): Adjustment {
  const predictors = features.rows > 0 ? predictorsOf(features, coefficients) : new Float64Array(0);
  const each = (of: (first: number) => number): Float64Array =>
    new Float64Array(features.rows).map((_, i) => of(i * PREDICTORS));
  return {
    scale: each((first) => Math.exp(predictors[first + SCALE])),
    left: each((first) => tailWeight(predictors[first + TAILS] - predictors[first + SKEW])),
    right: each((first) => tailWeight(predictors[first + TAILS] + predictors[first + SKEW])),
  };
}

/** Withheld rows, with their errors in units of the GP's sd. */
export interface Residuals {
  readonly features: Matrix;
  readonly errors: Float64Array;
  readonly weights: Float64Array;
}

interface Fitted {
  readonly terms: readonly Term[];
  readonly coefficients: Float64Array;
  /** Minus the log posterior. */
  readonly value: number;
}

async function fitTerms(
  { features, errors, weights }: Residuals,
  terms: readonly Term[],
  from: Float64Array,
): Promise<Fitted> {
  const size = terms.length;
  const places = terms.map(({ feature, predictor }) => feature * PREDICTORS + predictor);
  const coefficientsAt = (point: Float64Array): Float64Array => {
    const coefficients = new Float64Array(FEATURES * PREDICTORS);
    for (const [p, place] of places.entries()) coefficients[place] = point[p];
    return coefficients;
  };
  const scores = zeros(errors.length, size);
  const slopes = new Float64Array(PREDICTORS);
  const evaluate = (point: Float64Array, gradient: Float64Array): number => {
    const predictors = predictorsOf(features, coefficientsAt(point));
    gradient.set(point.map((value, p) => value / terms[p].sd ** 2));
    let total = point.reduce((sum, value, p) => sum + (value * gradient[p]) / 2, 0);
    for (let i = 0, first = 0; i < errors.length; i++, first += PREDICTORS) {
      const logScale = predictors[first + SCALE];
      const lower = predictors[first + TAILS] - predictors[first + SKEW];
      const upper = predictors[first + TAILS] + predictors[first + SKEW];
      const left = tailWeight(lower);
      const right = tailWeight(upper);
      const value = logDensity(errors[i], logScale, left, right);
      const forLeft = logDensity(errors[i], logScale, tailWeight(lower + STEP), right) - value;
      const forRight = logDensity(errors[i], logScale, left, tailWeight(upper + STEP)) - value;
      slopes[SCALE] = (logDensity(errors[i], logScale + STEP, left, right) - value) / STEP;
      slopes[TAILS] = (forRight + forLeft) / STEP;
      slopes[SKEW] = (forRight - forLeft) / STEP;
      total -= weights[i] * value;
      for (let p = 0; p < size; p++) {
        const feature = features.data[i * FEATURES + terms[p].feature];
        gradient[p] -= weights[i] * slopes[terms[p].predictor] * feature;
        // An outlier's gradient would swamp the estimate of the information.
        scores.data[i * size + p] = Math.max(-5, Math.min(5, slopes[terms[p].predictor])) * feature;
      }
    }
    return total;
  };
  const curvature = (): Matrix => {
    const information = multiply(scores, scores, { transposeA: true });
    for (const [p, { sd }] of terms.entries()) information.data[p * (size + 1)] += sd ** -2;
    return information;
  };
  const { point, value } = await lbfgs({ tolerance: 0.01, maxStep: 1, maxIterations: 60 }).minimize(
    { evaluate, curvature },
    places.map((place) => from[place]),
  );
  return { terms, coefficients: coefficientsAt(point), value };
}

/** The coefficients, a row per feature and a column per predictor. */
export async function fitAdjustment(residuals: Residuals): Promise<Float64Array> {
  let best = await fitTerms(residuals, LEVEL, new Float64Array(FEATURES * PREDICTORS));
  for (const group of GROUPS) {
    const larger = await fitTerms(residuals, [...best.terms, ...group], best.coefficients);
    if (best.value - larger.value > GROUP_COST + TERM_COST * group.length) best = larger;
  }
  return best.coefficients;
}

export const usesRoughness = (coefficients: Float64Array): boolean =>
  coefficients.subarray(FEATURE.roughnessInGap * PREDICTORS).some(Boolean);
