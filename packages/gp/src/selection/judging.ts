import { columnMoments, indexRange } from "@covary/core/internal";
import { meanCrps, normalPredictive } from "@covary/predictive/internal";
import type { Encoding } from "../data/encoding.ts";
import { outputTransform } from "../data/output-transform.ts";
import type { HeldOutResiduals, Problem, Validation } from "../methods/method.ts";

/** Mean CRPS in the response's units, or under a likelihood the mean log loss, in point cross-validation and in block cross-validation. */
export interface WithheldScores {
  readonly lonePoints: number;
  readonly patches: number;
}

/** Scores validations in the user's units, so that models on different scales can be compared. */
export interface Judge {
  /** A fit that broke down scores Infinity. With several outputs, a score is the geometric mean of theirs. */
  scoresOf(validation: Validation): WithheldScores;
  /** The RMSE of the predictive mean, as the geometric mean over the two kinds of withheld rows. */
  rmseOf(validation: Validation): number;
  /** The mean error of the lone rows, as a share of the height of their mean above their least. It needs a transform or a warp. */
  biasOf(validation: Validation): number;
  /** The spread of the responses, in the same units. */
  readonly unit: number;
  /** Both scores as one positive number, of which a share means about the same for any data. */
  overall(scores: WithheldScores): number;
}

/**
 * Under a likelihood. A perplexity is a width, as the CRPS is, and that of counts or classes is measured from its least, 1.
 * Every row is a lone point, so that score is the steadier, and counts for more.
 */
export function logLossJudge(discrete: boolean): Judge {
  const lossOf = ({ logDensities }: HeldOutResiduals): number => {
    const loss = logDensities
      ? -logDensities.reduce((a, b) => a + b, 0) / (logDensities.length || 1)
      : Number.NaN;
    return Number.isNaN(loss) ? Infinity : loss;
  };
  return {
    scoresOf: ({ lonePoints, patches }) => ({ lonePoints: lossOf(lonePoints), patches: lossOf(patches) }),
    rmseOf: () => 0,
    biasOf: () => 0,
    unit: 0,
    overall: ({ lonePoints, patches }) => (discrete ? Math.expm1 : Math.exp)((3 * lonePoints + patches) / 4),
  };
}

/**
 * Under a likelihood, where one row says little: whether the challenger's lead is under two standard errors, both on the
 * lone rows and on the patches. A change of neighbours alone makes such a lead.
 */
export function isWithinNoise(incumbent: Validation, challenger: Validation): boolean {
  return (["lonePoints", "patches"] as const).every((kind) => {
    const [before, after] = [incumbent[kind].logDensities, challenger[kind].logDensities];
    if (!before || before.length !== after?.length) return false;
    const data = after.map((value, i) => value - before[i]);
    const { mean, sd } = columnMoments({ rows: data.length, cols: 1, data });
    return mean[0] < (2 * sd[0]) / Math.sqrt(data.length);
  });
}

const geometricMean = (values: readonly number[]): number =>
  values.reduce((product, value) => product * value ** (1 / values.length), 1);

const rmse: typeof meanCrps = ({ mean }, y) =>
  Math.sqrt(mean.reduce((sum, value, i) => sum + (value - y[i]) ** 2, 0) / y.length);

const relativeBias: typeof meanCrps = ({ mean }, y) => {
  const least = y.reduce((a, b) => Math.min(a, b));
  return (
    Math.abs(mean.reduce((sum, value, i) => sum + value - y[i], 0)) /
    y.reduce((sum, value) => sum + value - least, 0)
  );
};

export function judgeOf(
  { data: { x, y, responses }, summary }: Pick<Problem, "data" | "summary">,
  { outputs, stacked }: Encoding,
): Judge {
  const transforms = outputs.map(outputTransform);
  const isPlain = outputs.length === 1 && transforms[0].isIdentity;
  const outputAt = (row: number, response: number): number =>
    stacked ? x.data[(row + 1) * x.cols - 1] : response;

  /** The entries of each output that has some, with the place of each in `y`. */
  const byOutput = (rows: Int32Array) =>
    transforms
      .map((transform, output) => {
        const entries = indexRange(rows.length * responses).filter(
          (at) => outputAt(rows[Math.floor(at / responses)], at % responses) === output,
        );
        const truth = Float64Array.from(
          entries,
          (at) => y.data[rows[Math.floor(at / responses)] * responses + (at % responses)],
        );
        return { transform, entries, truth };
      })
      .filter(({ entries }) => entries.length > 0);

  const scoreOf = ({ errors, variances, rows }: HeldOutResiduals, score: typeof meanCrps): number => {
    const sd = variances.map((value) => Math.sqrt(Math.max(value, 0)));
    if (![errors, sd].every((values) => values.every(Number.isFinite))) return Infinity;
    if (isPlain || !rows) return score(normalPredictive(errors, sd), new Float64Array(errors.length));
    const each = byOutput(rows).map(({ transform, entries, truth }) => {
      const predicted = normalPredictive(
        truth.map((value, k) => value - errors[entries[k]]),
        Float64Array.from(entries, (at) => sd[at]),
      );
      return score(transform.predictive(predicted), truth.map(transform.toUser));
    });
    return each.some(Number.isNaN) ? Infinity : geometricMean(each);
  };
  const both = ({ lonePoints, patches }: Validation, score: typeof meanCrps): WithheldScores => ({
    lonePoints: scoreOf(lonePoints, score),
    patches: scoreOf(patches, score),
  });

  const spreadOf = ({ transform, truth }: ReturnType<typeof byOutput>[number]): number =>
    columnMoments({ rows: truth.length, cols: 1, data: truth.map(transform.toUser) }).sd[0];
  return {
    scoresOf: (validation) => both(validation, meanCrps),
    biasOf: ({ lonePoints }) => scoreOf(lonePoints, relativeBias),
    rmseOf: (validation) => overall(both(validation, rmse)),
    overall,
    unit: isPlain ? Math.sqrt(summary.variance) : geometricMean(byOutput(indexRange(x.rows)).map(spreadOf)),
  };
}

/** Their geometric mean, so that a gain of 1% counts the same in either. */
export function overall({ lonePoints, patches }: WithheldScores): number {
  return Math.sqrt(lonePoints * patches);
}
