import { CovaryError, type Points, toMatrix } from "@covary/core";
import { checkFraction, checkOptions } from "@covary/core/internal";
import { beta } from "@covary/distributions";
import { essOf, evened, rankNormalised, rHatOf } from "./mixing.ts";
import { meanOf, quantileOf, varianceOf } from "./moments.ts";

/** What the draws of one number say. A diagnostic is null where it is not available. */
export interface Summary {
  readonly mean: number;
  readonly sd: number;
  /** The shortest interval that holds the given share of the draws. */
  readonly hdiLow: number;
  readonly hdiHigh: number;
  /** The Monte Carlo standard errors of `mean` and `sd`. */
  readonly mcseMean: number | null;
  readonly mcseSd: number | null;
  readonly essBulk: number | null;
  readonly essTail: number | null;
  /** The larger of the rank-normalised split R-hats of the draws and of their distances from the median. */
  readonly rHat: number | null;
}

export interface Diagnosis extends Summary {
  readonly median: number;
  readonly mcseMedian: number | null;
  readonly essMean: number | null;
  /** Split R-hat without ranks. */
  readonly rHatBasic: number | null;
  /** Why the diagnostics are not available, if so. */
  readonly unavailable?: string;
}

export interface IntervalOptions {
  /** Of the interval. Default 0.95. */
  readonly probability?: number;
}

/** Each half of a chain needs three draws for an autocorrelation. */
const FEWEST_DRAWS = 6;

export function checkProbability({ probability = 0.95 }: IntervalOptions): number {
  return checkFraction("probability", probability);
}

export function whyUnavailable(draws: Float64Array, chains: number): string | undefined {
  if (draws.length / chains < FEWEST_DRAWS) return `a chain has fewer than ${FEWEST_DRAWS} draws`;
  if (!draws.every(Number.isFinite)) return "some draws are not finite";
  return draws.every((value) => value === draws[0]) ? "all the draws are equal" : undefined;
}

function shortestInterval(sorted: Float64Array, probability: number): { hdiLow: number; hdiHigh: number } {
  const span = Math.min(Math.floor(probability * sorted.length), sorted.length - 1);
  let best = 0;
  for (let i = 1; i + span < sorted.length; i++)
    if (sorted[i + span] - sorted[i] < sorted[best + span] - sorted[best]) best = i;
  return { hdiLow: sorted[best], hdiHigh: sorted[best + span] };
}

const splitEss = (draws: Float64Array, chains: number): number | null =>
  essOf(evened(draws, chains), 2 * chains);

const quantileEss = (draws: Float64Array, chains: number, quantile: number): number | null =>
  splitEss(
    draws.map((value) => Number(value <= quantile)),
    chains,
  );

function extreme(pick: (...values: number[]) => number, values: ReadonlyArray<number | null>): number | null {
  const present = values.filter((value) => value !== null);
  return present.length > 0 ? pick(...present) : null;
}

/** For chains that lie end to end. */
export function summarise(draws: Float64Array, chains: number, probability: number): Summary {
  const sorted = draws.toSorted();
  const [mean, sd] = [meanOf(draws), Math.sqrt(varianceOf(draws))];
  const estimates = { mean, sd, ...shortestInterval(sorted, probability) };
  if (whyUnavailable(draws, chains))
    return { ...estimates, mcseMean: null, mcseSd: null, essBulk: null, essTail: null, rHat: null };

  const median = quantileOf(sorted, 0.5);
  const [bulk, folded] = [draws, draws.map((value) => Math.abs(value - median))].map((each) =>
    rankNormalised(evened(each, chains)),
  );
  const squares = draws.map((value) => (value - mean) ** 2);
  const [essMean, essSquares] = [draws, squares].map((each) => splitEss(each, chains));
  const spreadOfSquares = varianceOf(squares) * (1 - 1 / draws.length);
  return {
    ...estimates,
    mcseMean: essMean && sd / Math.sqrt(essMean),
    mcseSd: essSquares && Math.sqrt(spreadOfSquares / (4 * meanOf(squares) * essSquares)),
    essBulk: essOf(bulk, 2 * chains),
    essTail: extreme(
      Math.min,
      [0.05, 0.95].map((p) => quantileEss(draws, chains, quantileOf(sorted, p))),
    ),
    rHat: extreme(
      Math.max,
      [bulk, folded].map((each) => rHatOf(each, 2 * chains)),
    ),
  };
}

/** Summarises the draws of one number from any sampler, given as a row per chain. */
export function diagnose(
  chains: Exclude<Points, ArrayLike<number>>,
  options: IntervalOptions = {},
): Diagnosis {
  checkOptions("diagnose", options, ["probability"]);
  const { rows, cols, data } = toMatrix(chains, "chains");
  if (data.length === 0) throw new CovaryError("invalid-data", "There are no draws. Give a list of chains.");
  const count = cols === 1 ? 1 : rows;
  const sorted = data.toSorted();
  const basics = { ...summarise(data, count, checkProbability(options)), median: quantileOf(sorted, 0.5) };
  const unavailable = whyUnavailable(data, count);
  if (unavailable) return { ...basics, mcseMedian: null, essMean: null, rHatBasic: null, unavailable };

  const ess = quantileEss(data, count, basics.median);
  // The ranks one standard error to each side of the median's.
  const [low, high] = ess ? beta(ess / 2 + 1, ess / 2 + 1).quantile([0.1586553, 0.8413447]) : [];
  return {
    ...basics,
    mcseMedian:
      ess &&
      (sorted[Math.ceil(high * data.length) - 1] - sorted[Math.max(Math.floor(low * data.length), 1) - 1]) /
        2,
    essMean: splitEss(data, count),
    rHatBasic: rHatOf(evened(data, count), 2 * count),
  };
}
