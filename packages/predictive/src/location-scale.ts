import { compile, evaluate, type Program, special, toTraced, trace } from "@covary/autodiff";
import { studentT } from "@covary/distributions";
import { crpsOverScores } from "./normal-scores.ts";
import type { Predictive } from "./predictive.ts";
import { scoreOfValue, tailedLogDensity, tailedMean, tailedSd, valueAtScore } from "./tails.ts";

/** Stands in for a scale of 0. */
const LEAST_SCALE = 1e-150;
const CHUNK = 256;

export const normalQuantile = (p: number): number => evaluate(special.normalQuantile(p))[0];

let erfProgram: Program | undefined;

function erf(values: Float64Array): Float64Array {
  erfProgram ??= compile(trace({ x: [CHUNK] }, ({ x }) => ({ y: x.erf() })));
  const result = new Float64Array(values.length);
  const x = new Float64Array(CHUNK);
  const y = new Float64Array(CHUNK);
  for (let first = 0; first < values.length; first += CHUNK) {
    x.set(values.subarray(first, first + CHUNK));
    erfProgram.run({ x }, { y });
    result.set(y.subarray(0, values.length - first), first);
  }
  return result;
}

function locationScale(location: Float64Array, scale: Float64Array) {
  return {
    standardise: (values: Float64Array): Float64Array =>
      values.map((value, i) => (value - location[i]) / Math.max(scale[i], LEAST_SCALE) || 0),
    at(z: number): Float64Array {
      const values = new Float64Array(location.length);
      for (let i = 0; i < values.length; i++) values[i] = location[i] + z * scale[i];
      return values;
    },
    logScale: (i: number): number => Math.log(Math.max(scale[i], LEAST_SCALE)),
  };
}

export function normalPredictive(
  mean: Float64Array,
  sd: Float64Array,
): Required<Omit<Predictive, "roughQuantile">> {
  const { standardise, at, logScale } = locationScale(mean, sd);
  return {
    family: "normal",
    discrete: false,
    mean,
    sd,
    quantile: (p) => at(normalQuantile(p)),
    cdf: (values) => evaluate(special.normalCdf(toTraced(standardise(values)))),
    logDensity: (values) =>
      standardise(values).map((z, i) => -(z * z + Math.log(2 * Math.PI)) / 2 - logScale(i)),
    atScore: (entry, z) => mean[entry] + z * sd[entry],
    scoresOf: standardise,
    // Gneiting and Raftery (2007), eq. 21.
    crps(values) {
      const errors = values.map((value, i) => Math.abs(value - mean[i]));
      const z = errors.map((error, i) => (error === 0 ? 0 : error / sd[i]));
      const central = erf(z.map((each) => each * Math.SQRT1_2));
      return errors.map((error, i) => {
        const density = Math.exp(-0.5 * z[i] ** 2) / Math.sqrt(2 * Math.PI);
        return error * central[i] + sd[i] * (2 * density - 1 / Math.sqrt(Math.PI));
      });
    },
  };
}

/** `nu` is above 2. */
export function studentPredictive(nu: number, location: Float64Array, scale: Float64Array): Predictive {
  const { standardise, at, logScale } = locationScale(location, scale);
  const standard = studentT(nu, 0, 1);
  return {
    family: "studentT",
    discrete: false,
    mean: location,
    sd: scale.map((value) => value * Math.sqrt(nu / (nu - 2))),
    quantile: (p) => at(standard.quantile(p)),
    cdf: (values) => evaluate(special.studentCdf(nu, toTraced(standardise(values)))),
    logDensity: (values) =>
      evaluate(standard.logDensity(toTraced(standardise(values)))).map((value, i) => value - logScale(i)),
  };
}

/** With these means, these scales at the median, and a weight for each tail, which is 0 for a normal one. */
export function tailedPredictive(
  mean: Float64Array,
  scale: Float64Array,
  left: Float64Array,
  right: Float64Array,
): Required<Omit<Predictive, "roughQuantile">> {
  const median = mean.map((value, i) => value - scale[i] * tailedMean(left[i], right[i]));
  const { standardise, logScale } = locationScale(median, scale);
  const atScore = (i: number, z: number): number => median[i] + scale[i] * valueAtScore(z, left[i], right[i]);
  const scoresOf = (values: Float64Array): Float64Array =>
    standardise(values).map((value, i) => scoreOfValue(value, left[i], right[i]));
  return {
    family: "calibrated",
    discrete: false,
    mean,
    sd: scale.map((value, i) => value * tailedSd(left[i], right[i])),
    atScore,
    scoresOf,
    quantile(p) {
      const z = normalQuantile(p);
      return mean.map((_, i) => atScore(i, z));
    },
    cdf: (values) => evaluate(special.normalCdf(toTraced(scoresOf(values)))),
    logDensity: (values) =>
      standardise(values).map((value, i) => tailedLogDensity(value, left[i], right[i]) - logScale(i)),
    crps: (values) => crpsOverScores(atScore, values, scoresOf(values)),
  };
}
