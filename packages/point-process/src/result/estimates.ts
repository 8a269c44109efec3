/** A quantity over the posterior's draws, with its central interval. */
export interface Estimate {
  readonly mean: number;
  readonly sd: number;
  readonly median: number;
  readonly lower: number;
  readonly upper: number;
}

/** The same at several points. */
export type Estimates = { readonly [Key in keyof Estimate]: Float64Array };

export function estimateOf(draws: ArrayLike<number>, probability: number): Estimate {
  const ordered = Float64Array.from(draws).sort();
  const mean = ordered.reduce((a, b) => a + b) / ordered.length;
  const sd = Number.isFinite(mean)
    ? Math.sqrt(ordered.reduce((sum, value) => sum + (value - mean) ** 2, 0) / ordered.length)
    : Infinity;
  const [median, lower, upper] = [0.5, (1 - probability) / 2, (1 + probability) / 2].map(
    (p) => ordered[Math.round(p * (ordered.length - 1))],
  );
  return { mean, sd, median, lower, upper };
}

const PIECE = 1024;

/** `valuesAt` gives, for each draw, the values from `first` to `end`. Points go in pieces, to bound the memory. */
export function estimatesOf(
  length: number,
  probability: number,
  valuesAt: (first: number, end: number) => Float64Array[],
): Estimates {
  const [mean, sd, median, lower, upper] = [0, 1, 2, 3, 4].map(() => new Float64Array(length));
  for (let first = 0; first < length; first += PIECE) {
    const rows = valuesAt(first, first + PIECE);
    for (let i = first; i < first + rows[0].length; i++)
      ({
        mean: mean[i],
        sd: sd[i],
        median: median[i],
        lower: lower[i],
        upper: upper[i],
      } = estimateOf(
        rows.map((row) => row[i - first]),
        probability,
      ));
  }
  return { mean, sd, median, lower, upper };
}
