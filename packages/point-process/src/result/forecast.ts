import { CovaryError, randomStream } from "@covary/core";
import { checkPositive } from "@covary/core/internal";
import { poisson } from "@covary/distributions";
import { evenRule } from "@covary/likelihoods/internal";
import { type Estimate, estimateOf } from "./estimates.ts";
import type { Draw, Formulas } from "./formulas.ts";

/** Of all events in a period, detected or not. Each is worked out per draw. */
export interface Forecast {
  readonly expectedCount: Estimate;
  /** With Poisson noise. */
  readonly count: Estimate;
  readonly probabilityOfEvent: Estimate;
  /** The expected wait from the start of the period. */
  readonly wait: Estimate;
  /** The share of the period in which an event is under way. */
  readonly activeShare: Estimate;
  /** The visit that is likeliest to meet an event, by the posterior mean of that chance. */
  readonly bestVisit: { readonly start: number; readonly probability: Estimate };
  /** With marks. The total is the expected one. */
  readonly massPerEvent?: Estimate;
  readonly totalMass?: Estimate;
  /** With a `threshold`: the chance that an event is larger, and that any in the period is. */
  readonly exceedance?: Estimate;
  readonly anyExceedance?: Estimate;
}

export interface Period {
  readonly from: number;
  readonly to: number;
  readonly duration: number;
  readonly probability: number;
  readonly threshold?: number;
  readonly visit?: number;
  readonly seed?: number;
}

const CELLS = 384;
const MOST_PANELS = 20_000;

const grid = (from: number, width: number, length: number): Float64Array =>
  Float64Array.from({ length }, (_, k) => from + k * width);
const average = (values: ArrayLike<number>): number =>
  Float64Array.from(values).reduce((a, b) => a + b) / values.length;
const anyOf = (expected: number): number => -Math.expm1(-expected);

export const countsBetween = (
  formulas: Formulas,
  draws: readonly Draw[],
  from: number,
  to: number,
): number[] =>
  draws.map(formulas.integrator(Float64Array.of(from), Float64Array.of(to))).map(([count]) => count);

/** The mean over all sizes of some values at them. */
export function overSizes(
  formulas: Formulas,
  draws: readonly Draw[],
  valuesAt: (size: Float64Array, draw: Draw) => Float64Array,
): number[] {
  const { nodes, weights } = evenRule(256, 8.5);
  return draws.map((draw) =>
    valuesAt(formulas.at("atScore", draw, { score: nodes }), draw).reduce(
      (sum, value, i) => sum + value * weights[i],
      0,
    ),
  );
}

/** The integral of the survival function, over stretches that double. What survives the last goes on at its mean rate. */
function waits(formulas: Formulas, draws: readonly Draw[], from: number, firstWidth: number): Float64Array {
  const [totals, survivals] = [new Float64Array(draws.length), new Float64Array(draws.length).fill(1)];
  for (
    let start = from, width = firstWidth, round = 0;
    survivals.some((each) => each > 0);
    round++, start += CELLS * width, width *= 2
  ) {
    const isLast = round === 40 || (2 * CELLS * width) / formulas.traces.step > MOST_PANELS;
    const integrate = formulas.integrator(grid(start, width, CELLS), grid(start + width, width, CELLS));
    for (const [d, draw] of draws.entries()) {
      if (survivals[d] === 0) continue;
      const counts = integrate(draw);
      for (const count of counts) {
        totals[d] += survivals[d] * width * (count > 0 ? anyOf(count) / count : 1);
        survivals[d] *= Math.exp(-count);
      }
      if (survivals[d] < 1e-10) survivals[d] = 0;
      else if (isLast) [totals[d], survivals[d]] = [totals[d] + (survivals[d] * width) / average(counts), 0];
    }
  }
  return totals;
}

export function forecastOf(formulas: Formulas, draws: readonly Draw[], period: Period): Forecast {
  const { from, to, duration, threshold, visit = Math.min(1 / 24, to - from) } = period;
  if (checkPositive("visit", visit) > to - from)
    throw new CovaryError(
      "invalid-option",
      `The visit of ${visit} is longer than the period. Give a shorter one.`,
    );
  const estimate = (values: ArrayLike<number>): Estimate => estimateOf(values, period.probability);
  const counts = countsBetween(formulas, draws, from, to);
  const spans = (starts: Float64Array, length: number): Float64Array[] =>
    draws
      .map(
        formulas.integrator(
          starts,
          starts.map((start) => start + length),
        ),
      )
      .map((row) => row.map(anyOf));
  // Steps of the golden ratio sample every hour of the day alike, whatever the period.
  const moments = grid(0.5, (Math.sqrt(5) - 1) / 2, CELLS).map(
    (share) => from + (share % 1) * (to - from) - duration / 24,
  );
  let [low, high, best] = [from, to - visit, { start: from, chances: [0] }];
  for (let round = 0; round < 2; round++) {
    const count = round > 0 ? 32 : Math.min(4096, Math.max(CELLS, Math.ceil((high - low) / visit)));
    const starts = grid(low, (high - low) / count, count + 1);
    const rows = spans(starts, visit);
    const means = starts.map((_, k) => average(rows.map((row) => row[k])));
    const most = Math.max(...means);
    const k = means.findIndex((mean) => mean >= (1 - 1e-9) * most);
    [low, high, best] = [
      starts[k - 1] ?? low,
      starts[k + 1] ?? high,
      { start: starts[k], chances: rows.map((row) => row[k]) },
    ];
  }
  const masses = formulas.has("atScore")
    ? overSizes(formulas, draws, (size) => size).map((size) => size * duration)
    : undefined;
  if (threshold !== undefined && !masses)
    throw new CovaryError("invalid-option", "threshold needs events with sizes. Leave it out.");
  const larger =
    threshold === undefined
      ? undefined
      : draws.map(
          (draw) => formulas.at("survival", draw, { size: checkPositive("threshold", threshold) })[0],
        );
  return {
    expectedCount: estimate(counts),
    count: estimate(poisson(counts).draw(randomStream(period.seed ?? 0, "count"))),
    probabilityOfEvent: estimate(counts.map(anyOf)),
    wait: estimate(waits(formulas, draws, from, Math.min(1, 4 / average(counts)) * ((to - from) / CELLS))),
    activeShare: estimate(spans(moments, duration / 24).map(average)),
    bestVisit: { start: best.start, probability: estimate(best.chances) },
    ...(masses && {
      massPerEvent: estimate(masses),
      totalMass: estimate(masses.map((mass, d) => mass * counts[d])),
    }),
    ...(larger && {
      exceedance: estimate(larger),
      anyExceedance: estimate(larger.map((share, d) => anyOf(share * counts[d]))),
    }),
  };
}
