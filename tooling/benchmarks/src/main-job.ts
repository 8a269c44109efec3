import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Scores } from "@covary/gp";
import { covary } from "./command.ts";
import { dataPath } from "./data.ts";
import { alternate, type Figure, secondsOf, type Timings } from "./measure.ts";
import { runPeer } from "./peers.ts";

/** `covary gp` and then `covary score`, as whole processes. */
function fitAndScore(name: string, ...options: string[]): Scores & { megabytes: number } {
  const folder = mkdtempSync(join(tmpdir(), "covary-"));
  try {
    const model = join(folder, "m.covary");
    const fitted = covary("gp", dataPath(`${name}_train`), "--y", "temp", "-o", model, ...options);
    const scored = covary("score", model, dataPath(`${name}_test`), "--json");
    return { ...JSON.parse(scored.stdout), megabytes: Math.max(fitted.megabytes, scored.megabytes) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const timeMainJob = secondsOf(() => fitAndScore("heaton"));

export const mainJobTimings = async (): Promise<Timings> => ({ "fit and score": await timeMainJob() });

export async function mainJob(): Promise<Figure[]> {
  const scores = fitAndScore("heaton");
  const seeds = [scores, ...[1, 2, 3, 4].map((seed) => fitAndScore("heaton", `--seed=${seed}`))];
  const medianOf = (name: keyof Scores): number => Float64Array.from(seeds, (each) => each[name]).sort()[2];
  const [theirs, ours] = await alternate(5, [async () => runPeer("local_gp.py").seconds, timeMainJob]);
  const exponential = fitAndScore(
    "heaton",
    "--kernel=matern12",
    "--anisotropy=full",
    "--mean=linear",
    "--neighbors=60",
  );
  return [
    { name: "MAE", value: scores.mae },
    { name: "RMSE", value: scores.rmse, atMost: 1.64 },
    { name: "CRPS", value: scores.crps },
    { name: "CRPS, median of five seeds", value: medianOf("crps"), atMost: 0.8 },
    { name: "interval score", value: scores.intervalScore },
    { name: "coverage", value: scores.coverage },
    { name: "coverage, median of five seeds", value: medianOf("coverage"), atLeast: 0.93, atMost: 0.975 },
    { name: "fit and score, seconds", value: ours },
    { name: "NumPy's prediction alone, seconds", value: theirs },
    { name: "ratio", value: ours / theirs, atMost: 5 },
    { name: "peak memory, MB", value: scores.megabytes, atMost: 500 },
    { name: "RMSE, exponential with a linear mean", value: exponential.rmse, atMost: 1.42 },
    {
      name: "coverage on the simulated set",
      value: fitAndScore("heaton_sim").coverage,
      atLeast: 0.93,
      atMost: 0.97,
    },
  ];
}
