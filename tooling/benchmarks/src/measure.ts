import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** One measured figure, with the range that it should lie in. */
export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly atLeast?: number;
  readonly atMost?: number;
}

/** The seconds that each part of a workload takes. */
export type Timings = Record<string, number>;

/** A shorter run of a sampler than the benchmark's own. */
export interface Iterations {
  readonly chains?: number;
  readonly warmup: number;
  readonly draws: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function timed<T>(work: () => T | Promise<T>): Promise<{ seconds: number; result: T }> {
  const start = performance.now();
  const result = await work();
  return { seconds: (performance.now() - start) / 1000, result };
}

export const secondsOf = (work: () => unknown) => async (): Promise<number> => (await timed(work)).seconds;

export const medianSeconds = async (rounds: number, work: () => unknown): Promise<number> =>
  (await alternate(rounds, [secondsOf(work)]))[0];

/** Runs the contenders in turn, again and again, so that a slow spell of the machine falls on all alike. */
export async function alternate(
  rounds: number,
  contenders: ReadonlyArray<() => Promise<number>>,
): Promise<number[]> {
  const seconds = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, contender] of contenders.entries()) seconds[i].push(await contender());
  }
  return seconds.map(median);
}

/** Runs one of the scripts beside this in a new process, and returns the figures that it prints. */
export function inProcess(
  script: string,
  args: ReadonlyArray<string | number>,
  input?: unknown,
): Record<string, number> {
  const path = fileURLToPath(new URL(`./${script}.js`, import.meta.url));
  return JSON.parse(
    execFileSync(process.execPath, [path, ...args.map(String)], {
      encoding: "utf8",
      input: JSON.stringify(input ?? null),
    }),
  );
}

/** Each measure at two sizes, and the factor between them. */
export function growth(
  sizes: readonly string[],
  [small, large]: ReadonlyArray<Record<string, number>>,
  atMost: number,
): Figure[] {
  return Object.keys(small).flatMap((unit) => [
    { name: `${sizes[0]} rows: ${unit}`, value: small[unit] },
    { name: `${sizes[1]} rows: ${unit}`, value: large[unit] },
    { name: `growth in ${unit}`, value: large[unit] / small[unit], atMost },
  ]);
}
