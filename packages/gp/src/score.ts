import { compile, type Program, trace } from "@covary/autodiff";
import { CovaryError, type Points, toVector } from "@covary/core";

/** The 97.5% point of the standard normal. */
export const Z_95 = 1.959963984540054;

/** How well normal predictions match the truth. All but `n` and `coverage` are in the response's units; lower is better. */
export interface Scores {
  readonly n: number;
  readonly mae: number;
  readonly rmse: number;
  /** The mean continuous ranked probability score. */
  readonly crps: number;
  /** The mean width of the 95% interval, plus 40 times the distance by which it misses. */
  readonly intervalScore: number;
  /** The share of the truths inside their 95% intervals. */
  readonly coverage: number;
}

const CHUNK = 256;
let erfProgram: Program | undefined;

function erf(values: Float64Array): Float64Array {
  erfProgram ??= compile(trace({ x: [CHUNK] }, ({ x }) => ({ y: x.erf() })));
  const result = new Float64Array(values.length);
  const [x, y] = [new Float64Array(CHUNK), new Float64Array(CHUNK)];
  for (let first = 0; first < values.length; first += CHUNK) {
    x.set(values.subarray(first, first + CHUNK));
    erfProgram.run({ x }, { y });
    result.set(y.subarray(0, values.length - first), first);
  }
  return result;
}

/** Scores predictions against the truth, by the rules of Gneiting and Raftery (2007), eqs. 21 and 43. */
export function score(prediction: { readonly mean: Points; readonly sd: Points }, truth: Points): Scores {
  const [mean, sd, y] = [
    toVector(prediction?.mean, "mean"),
    toVector(prediction.sd, "sd"),
    toVector(truth, "truth"),
  ];
  const n = y.length;
  if (n === 0 || mean.length !== n || sd.length !== n) {
    throw new CovaryError(
      "shape-mismatch",
      `There are ${mean.length} means, ${sd.length} sds and ${n} true values. Give one of each for every row, and at least one row.`,
    );
  }
  const negative = sd.findIndex((value) => value < 0);
  if (negative >= 0)
    throw new CovaryError(
      "invalid-data",
      `Row ${negative} of sd is ${sd[negative]}. Give values of at least 0.`,
    );

  const misses = y.map((value, i) => Math.abs(value - mean[i]));
  const standardised = misses.map((miss, i) => (miss === 0 ? 0 : miss / sd[i]));
  const central = erf(standardised.map((z) => z * Math.SQRT1_2));
  const totals = { absolute: 0, squared: 0, crps: 0, interval: 0, covered: 0 };
  misses.forEach((miss, i) => {
    const density = Math.exp(-0.5 * standardised[i] ** 2) / Math.sqrt(2 * Math.PI);
    const outside = Math.max(0, miss - Z_95 * sd[i]);
    totals.absolute += miss;
    totals.squared += miss * miss;
    totals.crps += miss * central[i] + sd[i] * (2 * density - 1 / Math.sqrt(Math.PI));
    totals.interval += 2 * Z_95 * sd[i] + 40 * outside;
    totals.covered += Number(outside === 0);
  });
  return {
    n,
    mae: totals.absolute / n,
    rmse: Math.sqrt(totals.squared / n),
    crps: totals.crps / n,
    intervalScore: totals.interval / n,
    coverage: totals.covered / n,
  };
}
