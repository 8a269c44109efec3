// Fits the sizes on standard input in a new process, and prints the time and the smallest bulk ESS per second.
import { readFileSync } from "node:fs";
import { inline } from "@covary/parallel";
import { fitPowerLaw } from "@covary/point-process";
import { timed } from "./measure.ts";

const size: number[] = JSON.parse(readFileSync(0, "utf8"));
const { result, seconds } = await timed(() =>
  fitPowerLaw(
    { size },
    { chains: 2, warmup: 500, draws: 1000, thin: 1, seed: Number(process.argv[2]), executor: inline() },
  ),
);
const rows = result.posterior.summary({ variables: ["alpha", "x0", "sigma"] });
console.log(
  JSON.stringify({ seconds, rate: Math.min(...rows.map(({ essBulk }) => essBulk ?? 0)) / seconds }),
);
