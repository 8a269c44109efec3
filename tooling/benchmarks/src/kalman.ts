import { randomStream } from "@covary/core";
import { type Figure, growth, inProcess, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

const series = (): number[] => [...randomStream(0).fillNormal(new Float64Array(10_000))];

export const kalmanFitTimings = (rows: number): Timings => ({
  "fit and predict": inProcess("kalman-once", ["fit", rows]).seconds,
});

export const kalmanGradientTimings = (): Timings => ({
  gradient: inProcess("kalman-once", ["likelihood"], series()).seconds,
});

export const kalmanScaling = async (): Promise<Figure[]> =>
  growth(
    ["100,000", "1,000,000"],
    [1e5, 1e6].map((rows) => inProcess("kalman-once", ["fit", rows])),
    12,
  );

/** A local linear trend on 10,000 rows. Covary's time includes the gradient. */
export async function againstStatsmodels(): Promise<Figure[]> {
  const y = series();
  const ours = inProcess("kalman-once", ["likelihood"], y);
  const theirs = runPeer("kalman.py", y);
  return [
    { name: "Covary, with the gradient, ms", value: 1000 * ours.seconds },
    { name: "statsmodels, ms", value: 1000 * theirs.seconds },
    { name: "ratio", value: theirs.seconds / ours.seconds, atLeast: 2 },
    {
      name: "relative difference of the likelihoods",
      value: Math.abs(ours.value / theirs.value - 1),
      atMost: 1e-8,
    },
  ];
}
