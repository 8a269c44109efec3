import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Figure, median } from "./measure.ts";
import { runPeer } from "./peers.ts";

const once = (...args: ReadonlyArray<string | number>): Record<string, number> =>
  JSON.parse(
    execFileSync(
      process.execPath,
      [fileURLToPath(new URL("./regression-once.js", import.meta.url)), ...args.map(String)],
      { encoding: "utf8" },
    ),
  );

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
  const [small, large] = [once("gradient", 10_000, 100), once("gradient", 100_000, 1000)];
  return ["microseconds", "megabytes"].flatMap((unit) => [
    { name: `10,000 rows: ${unit}`, value: small[unit] },
    { name: `100,000 rows: ${unit}`, value: large[unit] },
    { name: `growth in ${unit}`, value: large[unit] / small[unit], atMost: 12 },
  ]);
}
