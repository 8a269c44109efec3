/** If the intensity is right, its integrals between detections are independent unit exponentials. */
export interface Rescaling {
  /** Their posterior means. The gaps between windows are left out of the clock. */
  readonly intervals: Float64Array;
  /** 1 − exp(−interval), which should be uniform. */
  readonly cdf: Float64Array;
  /** Kolmogorov and Smirnov's. The p-value errs on the high side, since the same events were fitted. */
  readonly statistic: number;
  readonly pValue: number;
}

export function rescalingOf(intervals: Float64Array): Rescaling {
  const cdf = intervals.map((interval) => -Math.expm1(-interval));
  const count = cdf.length;
  const statistic = cdf
    .toSorted()
    .reduce((most, value, i) => Math.max(most, value - i / count, (i + 1) / count - value), 0);
  // Stephens (1970) for the sample's size.
  const scaled = statistic * (Math.sqrt(count) + 0.12 + 0.11 / Math.sqrt(count));
  let pValue = 0;
  for (let k = 100; k >= 1; k--) pValue = 2 * Math.exp(-2 * (k * scaled) ** 2) - pValue;
  return { intervals: intervals.slice(), cdf, statistic, pValue: scaled > 0.2 ? Math.min(1, pValue) : 1 };
}
