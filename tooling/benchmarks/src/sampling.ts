import { alternate, type Figure, type Iterations, inProcess, median, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";
import { STAN_MODELS } from "./stan-models.ts";

const sampleOnce = (
  name: string,
  seed: number,
  threads: number,
  iterations?: Iterations,
): Record<string, number> =>
  inProcess("sample-once", [name, seed, threads, JSON.stringify(iterations ?? {})]);

export const nutsTimings = (shortened: Readonly<Record<string, Iterations>>): Timings =>
  Object.fromEntries(
    Object.keys(STAN_MODELS).map((name) => [name, sampleOnce(name, 1, 1, shortened[name]).seconds]),
  );

export const chainTimings = (iterations: Iterations): Timings => ({
  "two threads": sampleOnce("gp", 1, 2, iterations).seconds,
});

/** The smallest bulk ESS per second, on one thread. Ours is the median over three seeds. */
export async function againstStan(): Promise<Figure[]> {
  const figures: Figure[] = [];
  const names = Object.keys(STAN_MODELS);
  let product = 1;
  for (const name of names) {
    const theirs = runPeer("stan.R", undefined, [name]).essPerSecond;
    const ours = median(
      [1, 2, 3].map((seed) => sampleOnce(name, seed, 1)).map(({ ess, seconds }) => ess / seconds),
    );
    product *= ours / theirs;
    figures.push(
      { name: `${name}: Stan's ESS per second`, value: theirs },
      { name: `${name}: Covary's ESS per second`, value: ours },
      { name: `${name}: ratio`, value: ours / theirs, atLeast: 2 },
    );
  }
  return [
    ...figures,
    { name: "geometric mean of the ratios", value: product ** (1 / names.length), atLeast: 5 },
  ];
}

export async function parallelChains(): Promise<Figure[]> {
  const [one, two] = await alternate(
    3,
    [1, 2].map((threads) => async () => sampleOnce("gp", 1, threads).seconds),
  );
  return [
    { name: "four chains on one thread, seconds", value: one, atLeast: 2 },
    { name: "on two threads, seconds", value: two },
    { name: "ratio", value: two / one, atMost: 0.65 },
  ];
}
