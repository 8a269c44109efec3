import { type Figure, growth, inProcess, median } from "./measure.ts";
import { runPeer } from "./peers.ts";

const once = (...args: ReadonlyArray<string | number>): Record<string, number> =>
  inProcess("regression-once", args);

export async function againstRstanarm(): Promise<Figure[]> {
  return Object.entries(runPeer("rstanarm.R")).flatMap(([name, theirs]) => {
    const ours = median([1, 2, 3].map((seed) => once("rate", name, seed).rate));
    return [
      { name: `${name}: Covary, ESS per second`, value: ours },
      { name: `${name}: rstanarm`, value: theirs },
      { name: `${name}: ratio`, value: ours / theirs, atLeast: 3 },
    ];
  });
}

export async function regressionScaling(): Promise<Figure[]> {
  return growth(["10,000", "100,000"], [once("gradient", 10_000, 100), once("gradient", 100_000, 1000)], 12);
}
